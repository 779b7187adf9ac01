"""Other frameworks that turn the same oracles into a (1+ε)-approximation, to compare boosting with."""
