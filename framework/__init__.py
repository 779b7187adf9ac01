"""Matching algorithms."""
