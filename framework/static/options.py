"""The options of `match`, checked before any graph is read."""

from collections.abc import Callable
from dataclasses import dataclass, fields
from fractions import Fraction
from numbers import Real
from typing import Any

from framework.epsilon import Epsilon, checked_epsilon
from mpcsim.engine.ray.cluster import check_address
from mpcsim.errors import InputError
from mpcsim.option_checks import one_of, whole_number

MODELS = ("mpc", "congest", "sequential", "stream", "induced")
STOP_RULES = ("certificate", "schedule")

_MODELS_OF = {
    "oracle": ("mpc", "congest", "sequential", "induced"),
    "seed": ("mpc", "congest", "sequential", "induced"),
    "oracle_ratio": ("mpc", "congest", "sequential"),
    "memory": ("mpc",),
    "alpha": ("mpc",),
    "machines": ("mpc",),
    "bandwidth": ("congest",),
    "shards": ("mpc", "congest"),
    "workers": ("mpc", "congest"),
    "address": ("mpc", "congest"),
}
_MOST = {"memory": 2**59, "machines": 10**7, "bandwidth": 2**59, "shards": 10**5, "workers": 10**4}


@dataclass(frozen=True)
class Options:
    """What decides a run's result and ledger, and where it runs."""

    model: str = "mpc"
    epsilon: Epsilon = 0.05
    oracle: str | Callable[..., Any] = "greedy"
    oracle_ratio: float | None = None
    stop: str = "certificate"
    seed: int = 0
    memory: int | None = None
    alpha: float | None = None
    machines: int | None = None
    bandwidth: int | None = None
    shards: int = 1
    workers: int | None = None
    address: str | None = None

    def __post_init__(self) -> None:
        one_of("--model", self.model, MODELS)
        one_of("--stop", self.stop, STOP_RULES)
        if self.fraction == 0 and self.model != "sequential":
            raise InputError("--epsilon 0 asks for the exact maximum, which needs --model sequential.")
        object.__setattr__(self, "seed", whole_number("--seed", self.seed))
        for name, most in _MOST.items():
            if getattr(self, name) is not None or name == "shards":
                object.__setattr__(self, name, whole_number(f"--{name}", getattr(self, name), 1, most))
        if self.alpha is not None and not (isinstance(self.alpha, Real) and 0 < float(self.alpha) <= 1):
            raise InputError(f"--alpha must be above 0 and at most 1, not {self.alpha!r}.")
        if self.alpha is not None and self.memory is not None:
            raise InputError("Give --memory or --alpha, not both: --alpha only sets the default memory.")
        if self.workers is not None and self.shards != 1:
            raise InputError("Give --shards or --workers, not both: each worker is one shard.")
        check_address(self.address, self.workers)
        if self.oracle == "filtering" and self.model != "mpc":
            raise InputError("The filtering oracle needs --model mpc.")
        if self.model == "induced":
            one_of("With --model induced, --oracle", self.oracle, ("lists", "matrix", "greedy"))
        elif self.oracle in ("lists", "matrix"):
            raise InputError(f"The {self.oracle} oracle needs --model induced.")

    @property
    def fraction(self) -> Fraction:
        return checked_epsilon(self.epsilon)

    def unused(self) -> list[str]:
        """The options that were given, but mean nothing to the model."""
        given = [field.name for field in fields(self) if getattr(self, field.name) != field.default]
        if self.fraction == 0:
            return [name for name in given if name not in ("model", "epsilon")]
        return [name for name in given if self.model not in _MODELS_OF.get(name, MODELS)]
