"""Bhattacharya, Henzinger and Nanongkai: New deterministic approximation algorithms for fully dynamic
matching. The numbers of theorems, definitions and figures in this package are those of the full version.

Every part counts its own steps in `work`. A part that has `settle` takes any number of changes, and
restores its invariants when that is called.
"""
