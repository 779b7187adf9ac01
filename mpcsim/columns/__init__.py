"""Compiled operations on columns of integers, hashing, and the `kernel` decorator."""
