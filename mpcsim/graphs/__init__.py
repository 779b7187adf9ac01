"""`Graph`, the names and numbers of its vertices, and the record of where it came from."""
