"""`--control fixed`: the algorithm of Corollary A.2, in which every loop has a length that all know."""
