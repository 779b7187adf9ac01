"""`--plot` and `--structures`, the pictures of a single run."""
