"""Constant-approximation matching algorithms: the paper's A_matching."""
