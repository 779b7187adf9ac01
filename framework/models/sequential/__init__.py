"""Boosting on one processor that sees the whole graph."""
