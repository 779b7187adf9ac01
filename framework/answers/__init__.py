"""Matchings and certificates as users give and store them, and their verification."""
