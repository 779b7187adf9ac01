"""Sort and group by key, for per-machine programs whose rows and keys may be anything that can be sent."""

import operator
from collections import defaultdict
from collections.abc import Callable, Iterable
from functools import partial, reduce
from itertools import groupby
from typing import TYPE_CHECKING, Any, TypeAlias

from mpcsim.mpc.machine_tree import Combine, MachineTree
from mpcsim.mpc.merge_network import LEAST_SHARE, Pass, passes
from mpcsim.programs.in_step import Subroutine, out_of_step

if TYPE_CHECKING:
    from mpcsim.mpc.machine import Machine

Key: TypeAlias = Callable[[Any], Any]


def sort(machine: "Machine", rows: Iterable[Any], key: Key | None) -> Subroutine[list[Any]]:
    """A prefix sum numbers the rows, and each pass of the merge network is one round.

    No variable holds the rows during a pass: they are all in the mail.
    """
    rows = rows if isinstance(rows, list | tuple) else list(rows)
    before, total = yield from MachineTree(machine, None).prefix_sum(len(rows), operator.add)
    if total == 0:
        return []
    share = max(LEAST_SHARE, -(-total // machine.count))
    placed = list(enumerate(rows, sum(before)))
    del rows
    if key is not None:  # Rows with equal keys may differ. Their first positions keep them in order.
        placed = [(position, (row, position)) for position, row in placed]
        key = partial(_key_then_position, key)
    for number in range(len(passes(total, share))):
        inbox = yield _outbox(passes(total, share)[number], placed)
        placed = _sorted_by_strand(machine.id, passes(total, share)[number], inbox, key)
        del inbox
    return [row if key is None else row[0] for _, row in placed]


def _key_then_position(key: Key, numbered: tuple[Any, int]) -> tuple[Any, int]:
    return key(numbered[0]), numbered[1]


def _outbox(coming: Pass, placed: list[tuple[int, Any]]) -> dict[int, list[Any]]:
    """Empty `placed` into messages. In each, a row follows its slot on the receiving machine."""
    outbox: defaultdict[int, list[Any]] = defaultdict(list)
    for position, row in placed:
        receiver, slot = divmod(coming.slot(position), coming.share)
        outbox[receiver] += slot, row
    placed.clear()
    return outbox


def _sorted_by_strand(id: int, now: Pass, inbox: dict[int, Any], key: Key | None) -> list[tuple[int, Any]]:
    """Within each strand, the smallest row goes to the first position."""
    first = id * now.share
    if sum(map(len, inbox.values())) != 2 * now.rows_on(id):
        raise out_of_step("Rows went missing or came unasked")
    strands: defaultdict[Any, tuple[list[int], list[Any]]] = defaultdict(lambda: ([], []))
    for message in inbox.values():
        for slot, row in zip(message[::2], message[1::2], strict=True):
            position = now.position(first + slot)
            positions, rows = strands[now.strand(position)]
            positions.append(position)
            rows.append(row)
    return [
        pair
        for positions, rows in strands.values()
        for pair in zip(sorted(positions), sorted(rows, key=key), strict=True)
    ]


def whole_groups(machine: "Machine", rows: Iterable[Any], key: Key) -> Subroutine[dict[Any, list[Any]]]:
    """Sort. A prefix sum tells where the group before a machine's rows began, and its rest is sent there."""
    groups = _groups((yield from sort(machine, rows, key)), key)
    before = yield from _run_before(machine, (next(reversed(groups)), machine.id) if groups else None, min)
    goes_on = before is not None and before[0] in groups
    inbox = yield {before[1]: groups.pop(before[0])} if goes_on else {}
    for rest in inbox.values():
        groups[next(reversed(groups))] += rest
    return groups


def combined_groups(
    machine: "Machine", rows: Iterable[Any], key: Key, combine: Combine
) -> Subroutine[dict[Any, Any]]:
    """Sort. A prefix sum carries each group's combination on to its last machine, and the others drop it."""
    groups = _groups((yield from sort(machine, rows, key)), key)
    combined = {name: reduce(combine, groups.pop(name)) for name in list(groups)}
    before = yield from _run_before(machine, next(reversed(combined.items()), None), combine)
    goes_on = before is not None and before[0] in combined
    if goes_on:
        combined[before[0]] = combine(before[1], combined[before[0]])
    if (yield {machine.id - 1: None} if goes_on else {}):
        combined.popitem()
    return combined


def _groups(rows: list[Any], key: Key) -> dict[Any, list[Any]]:
    return {name: list(members) for name, members in groupby(rows, key)}


def _run_before(machine: "Machine", last: tuple[Any, Any] | None, combine: Combine) -> Subroutine[Any]:
    """Each machine gives its last key with a value. Get the last key before, with its values combined."""
    before, _ = yield from MachineTree(machine, None).prefix_sum(last, partial(_later_run, combine))
    return before[0] if before else None


def _later_run(combine: Combine, earlier: tuple[Any, Any] | None, later: tuple[Any, Any] | None) -> Any:
    if earlier is None or later is None:
        return later or earlier
    return (later[0], combine(earlier[1], later[1])) if earlier[0] == later[0] else later
