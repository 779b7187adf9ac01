"""A 3-colouring of a rooted forest after Cole and Vishkin, in log* n + O(1) rounds of LOCAL or CONGEST.

A node's input is its parent's id, or None at a root. `parents` finds those, in O(diameter) rounds:

mpcsim run examples/cole_vishkin.py:parents tree:n=1000 --model local --json > parents.json
mpcsim run examples/cole_vishkin.py:colour tree:n=1000 --model local --inputs parents.json
"""


def parents(node):
    return (yield from node.bfs_tree()).parent


def colour(node):
    own, colours = node.id, node.n
    while colours > 6:  # Name the lowest bit that differs from the parent's, and give its value.
        inbox = yield dict.fromkeys(node.neighbors, own)
        differing = own ^ inbox.get(node.input, own ^ 1)
        place = (differing & -differing).bit_length() - 1
        own, colours = 2 * place + (own >> place & 1), 2 * (colours - 1).bit_length()
    for dropped in (5, 4, 3):  # Take the parent's colour, so that all children agree. Then drop a colour.
        inbox = yield dict.fromkeys(node.neighbors, own)
        own = inbox.get(node.input, 0 if own else 1)
        inbox = yield dict.fromkeys(node.neighbors, own)
        if own == dropped:
            own = min({0, 1, 2} - set(inbox.values()))
    return own
