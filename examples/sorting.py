"""Sorting in MPC with Batcher's bitonic network, in O(log² M) rounds on M machines.

A comparator joins two machines: they swap copies of their rows, and one keeps the lower half. A machine
never has more than two shares in hand, however large the input and however skewed its keys.

mpcsim run examples/sorting.py:sorted_rows gnm:n=10000,m=30000 --model mpc --memory 256
"""


def sorted_rows(machine):
    share = yield from largest_share(machine)
    machine.data.sort()
    for level in range((machine.count - 1).bit_length()):
        yield from merge_with(machine, machine.id ^ (2 ** (level + 1) - 1), share)
        for lower in reversed(range(level)):
            yield from merge_with(machine, machine.id ^ 2**lower, share)
    return machine.data


def merge_with(machine, partner, share):
    inbox = yield {partner: machine.data} if partner < machine.count else {}
    rows = sorted([*machine.data, *inbox.get(partner, ())])
    machine.data = rows[:share] if machine.id < partner else rows[share:]


def largest_share(machine):
    """Machine 0 has it. In each round, twice as many machines know."""
    share = len(machine.data)
    for level in range((machine.count - 1).bit_length()):
        pupil = machine.id + 2**level
        inbox = yield {pupil: share} if machine.id < 2**level and pupil < machine.count else {}
        share = max([share, *inbox.values()])
    return share
