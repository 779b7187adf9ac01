"""The record of how an input became a simple graph."""

from dataclasses import dataclass, field

from mpcsim.wording import counted


@dataclass
class Provenance:
    """What was found, guessed and dropped."""

    format: str | None = None
    """A value of `--format`, a library's name such as "networkx", or "frame", "sparse" or "array"."""
    compression: str | None = None
    encoding: str | None = None
    records: int | None = None
    """The pairs in the input, loops and repeats included."""
    loops: int = 0
    repeats: int = 0
    """Pairs that repeat or reverse an earlier one."""
    remarks: list[str] = field(default_factory=list)
    """What was guessed or ignored."""
    doubts: list[str] = field(default_factory=list)
    """Signs that the input may not mean what it was read as. Commands print them as warnings."""

    @property
    def notes(self) -> tuple[str, ...]:
        """All of it as short phrases, which joined by "; " make a line."""
        notes = [f"read as {self.format}"] if self.format else []
        notes += self.remarks
        if self.loops:
            notes.append(f"{counted(self.loops, 'loop')} dropped")
        if self.repeats:
            notes.append(f"{counted(self.repeats, 'repeated or reversed edge')} merged")
        return (*notes, *self.doubts)
