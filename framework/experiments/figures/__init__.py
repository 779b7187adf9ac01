"""Figures for a paper's page: no colour carries a meaning that a marker or a dash does not carry too."""
