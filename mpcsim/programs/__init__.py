"""Runs users' programs, written for one processor or for a block, in either model."""
