"""Semi-streaming matching: Mitrović, Mukherjee, Sankowski and Sheu, Algorithms 1 to 3."""
