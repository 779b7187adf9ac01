"""`match` on a fixed graph: its options, the table of models, its result, and its checkpoints."""
