"""Seeded families of graphs, named by texts such as "gnm:n=100000,m=150000,seed=1"."""

from mpcsim.generators.generated import Generated
from mpcsim.generators.parsing import generate, is_generator

__all__ = ["Generated", "generate", "is_generator"]
