"""Seeded families of graphs, named by texts such as "gnm:n=100000,m=150000,seed=1"."""

from mpcsim.generators.generated import Generated
from mpcsim.generators.parsing import follows_epsilon, generate, is_generator, with_epsilon

__all__ = ["Generated", "follows_epsilon", "generate", "is_generator", "with_epsilon"]
