"""`--budget`: the length of every loop, for nodes that ask nothing."""

import re
from dataclasses import asdict, dataclass, fields, replace
from fractions import Fraction

from framework.boosting.schedule import Scale, Schedule
from mpcsim.errors import InputError
from mpcsim.option_checks import one_of, whole_number
from mpcsim.wording import shown

_LONGEST = 10**6


@dataclass(frozen=True)
class Budget:
    """The paper's schedule with smaller constants, at a single scale. No default depends on the graph.

    >>> str(Budget.parse("bundles=20, phases=3"))
    'phases=3,bundles=20,stages=6,calls=1,iterations=2,waves=2,scale=4,depth=74,trip=148'
    """

    phases: int = 8
    bundles: int = 24
    """Pass-bundles per phase."""
    stages: int = 6
    """Per pass-bundle."""
    calls: int = 1
    """Oracle calls per stage, and per loop of augmentations."""
    iterations: int = 2
    """Of the oracle, per call."""
    waves: int = 2
    """Of contraction, per pass-bundle."""
    scale: int = 4
    """1/h. A structure of 6/h + 1 vertices is put on hold."""
    depth: int = _LONGEST
    """The deadline, in hops, for combining values within a node of H, and for spreading the result."""
    trip: int = _LONGEST
    """The deadline, in hops, for bringing rows to or from a structure's root."""

    @classmethod
    def parse(cls, text: object) -> "Budget":
        """A deadline that is left out is one that no structure can outgrow."""
        if not isinstance(text, str):
            raise InputError(f"--budget must be a text such as phases=3,bundles=20, not {shown(text)}.")
        lengths: dict[str, int] = {}
        for part in text.split(","):
            form = re.fullmatch(r"\s*(\w+)\s*=\s*(-?[0-9]{1,18})\s*", part)
            if form is None:
                raise InputError(f"Each part of --budget is NAME=NUMBER, as in phases=3; not {shown(part)}.")
            name = one_of("Each name in --budget", form[1], [length.name for length in fields(cls)])
            if name in lengths:
                raise InputError(f"--budget gives {name} twice.")
            least = 0 if name in ("phases", "waves") else 1
            lengths[name] = whole_number(f"In --budget, {name}", int(form[2]), least, _LONGEST)
        return replace(cls(**lengths).with_safe_deadlines(), **lengths)

    def with_safe_deadlines(self) -> "Budget":
        """A tree of s vertices is less than s deep, and at most s rows travel in it."""
        size = self.largest_structure
        return replace(self, depth=min(size, _LONGEST), trip=min(2 * size, _LONGEST))

    @property
    def largest_structure(self) -> int:
        """No structure outgrows this, on any graph. It is the lesser of two bounds.

        An overtaker is not on hold, so it has at most 6/h vertices. A subtree whose top has label ℓ gains
        only a piece whose top had label ℓ + 2 or more. No label exceeds `stages`, and an unvisited edge
        brings two vertices. So a structure has at most ⌈stages/2⌉·6/h + 2.

        In one pass-bundle, a structure takes one piece, and that has not grown in the same pass-bundle. So
        its size goes from s to max(s + 2, 2s − 1) at most, and is at most 2^bundles + 1.
        """
        by_labels = -(-self.stages // 2) * 6 * self.scale + 2
        return min(by_labels, (1 << min(self.bundles, 62)) + 1)

    def __str__(self) -> str:
        return ",".join(f"{name}={length}" for name, length in asdict(self).items())

    def scale_in(self, schedule: Schedule) -> Scale:
        """The paper's constants for this budget's scale. A budget may not be longer than they are."""
        scales = {scale.h: scale for scale in schedule.scales}
        if (scale := scales.get(Fraction(1, self.scale))) is None:
            finest = 1 / schedule.scales[-1].h
            raise InputError(
                f"In --budget, scale must be a power of two from 2 to {finest}, not {self.scale}."
            )
        papers = {
            "phases": scale.phases,
            "bundles": scale.pass_bundles,
            "stages": schedule.max_label,
            "calls": schedule.calls_per_stage,
        }
        for name, most in papers.items():
            if getattr(self, name) > most:
                raise InputError(
                    f"In --budget, {name} must be at most {most:,}, which is the paper's own length."
                )
        return scale
