"""The loops of MPC machines between two rounds. Each stands for a chain of array operations."""

import numpy as np

from mpcsim.arrays import Array
from mpcsim.columns.hashing import permute
from mpcsim.columns.jit import kernel
from mpcsim.columns.operations import INFINITY


@kernel
def hash_to_machines(key: int, count: int, names: Array, machines: Array) -> None:
    for row in range(len(names)):
        machines[row] = permute(np.int64(names[row]), key, 32) * count >> 32  # type: ignore[arg-type]


@kernel
def address_twins(
    twin: Array, share: int, first_address: int, arcs: Array, senders: Array, to: Array, twins: Array
) -> None:
    """For each of `arcs`, find its own machine, and the machine and address of the opposite arc."""
    for row in range(len(arcs)):
        twins[row] = twin[np.uint32(arcs[row])]
        senders[row] = np.uint32(arcs[row] + first_address) // np.uint32(share)
        to[row] = np.uint32(twins[row]) // np.uint32(share)


@kernel
def address_children(
    owner: Array, name: Array, share: int, fan_out: int, parents: Array, senders: Array, to: Array
) -> None:
    """`parents` has each copy once for each of its children, and `to` gets those children's machines."""
    for row, copy in enumerate(parents):
        senders[row], primary = owner[copy], name[copy] // share
        if row and copy == parents[row - 1]:
            to[row] = to[row - 1] + 1
        else:
            to[row] = primary + (owner[copy] - primary) * fan_out + 1


@kernel
def least_by_machine(
    least: Array, first: int, machines: Array, values: Array, found: Array, own: Array
) -> int:
    """List each of `machines` once in `found`, with its least value in `own`, and count them.

    `least` is `INFINITY` for all machines, before and after.
    """
    count = 0
    for row, machine in enumerate(machines):
        if values[row] < least[machine - first]:
            found[count] = machine
            count += least[machine - first] == INFINITY
            least[machine - first] = values[row]
    for row, machine in enumerate(found[:count]):
        own[row], least[machine - first] = least[machine - first], INFINITY
    return count


@kernel
def list_beaten(first: Array, values: Array, least: Array, rows: Array) -> int:
    """List the rows whose value is above the least of their group, and count them.

    A row's group is named by its `first` row. `least` gets the group's least value for every row.
    """
    for row in range(len(values)):
        least[row] = values[row]
        least[first[row]] = min(least[first[row]], values[row])
    count = 0
    for row in range(len(values)):
        least[row] = least[first[row]]
        rows[count] = row
        count += least[row] != values[row]
    return count
