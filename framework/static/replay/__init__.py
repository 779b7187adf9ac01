"""`match --replay`: the matching, the structures and the oracle's calls, as a scene of the replay."""
