"""Boosting with an oracle for induced subgraphs (Mitrović and Sheu, section 6)."""
