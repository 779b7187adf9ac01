"""From whatever a user gives to a graph or a sequence of updates: whole, streamed, or in parts."""
