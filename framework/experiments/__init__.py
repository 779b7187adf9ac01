"""Sweeps of `match` and of users' programs: running them, storing them, and reporting what they measured."""
