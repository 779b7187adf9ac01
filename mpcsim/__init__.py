"""Graphs, the round engine and the MPC model."""
