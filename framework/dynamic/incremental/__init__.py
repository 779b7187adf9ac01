"""A (1+ε)-approximate matching under edge insertions, in constant amortized time.

After Grandoni, Leonardi, Sankowski, Schwiegelshohn and Solomon, *(1+ε)-approximate incremental matching in
constant deterministic amortized time*.
"""
