"""Records the messages and variables of a user's program, round by round, from outside the model."""
