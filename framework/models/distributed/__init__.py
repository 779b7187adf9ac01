"""Boosting in MPC and CONGEST."""
