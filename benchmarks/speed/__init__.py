"""mpcsim and its peers, side by side in one run. Every figure is a ratio of two measurements of that run."""
