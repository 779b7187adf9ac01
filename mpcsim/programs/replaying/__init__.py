"""`run --replay`: makes a page of a recording."""
