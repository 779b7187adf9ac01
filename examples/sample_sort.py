"""Sample sort in MPC, in L + 2 rounds, where L is the height of the tree of `broadcast`.

Machine 0 picks M − 1 splitters from a random sample. The sample must fit one machine, so this needs
S = Ω(M log N). For a smaller S, use `machine.sort`. Each machine returns its part of the sorted whole.

mpcsim run examples/sample_sort.py:sorted_rows gnm:n=10000,m=30000 --model mpc
"""

from bisect import bisect

SAMPLES_PER_MACHINE = 16


def sorted_rows(machine):
    # A random tag sets equal rows apart, so that many of them do not all go to one machine.
    rows = [(row, machine.random(16)) for row in machine.data]
    del machine.data
    with machine.step("choose splitters"):
        inbox = yield {0: machine.random.sample(rows, min(len(rows), SAMPLES_PER_MACHINE))}
        splitters = evenly_spaced(sorted(row for part in inbox.values() for row in part), machine.count)
        del inbox
        fan_in = max(2, machine.memory // (4 * machine.count))  # A splitter takes up to 4 words.
        splitters = yield from machine.broadcast(splitters, fan_in=fan_in)
    with machine.step("send rows"):
        inbox = yield by_bucket(rows, splitters)
    return sorted(row for part in inbox.values() for row in part)


def evenly_spaced(sample, parts):
    return [sample[len(sample) * part // parts] for part in range(1, parts)] if sample else []


def by_bucket(rows, splitters):
    outbox = {}
    for row, tag in rows:
        outbox.setdefault(bisect(splitters, (row, tag)), []).append(row)
    return outbox
