"""Leader election in CONGEST, in O(diameter) rounds. Each node returns the greatest id in its component.

Every node starts a wave, and a greater wave wipes out a smaller one. A node echoes a wave to its parent
once all neighbours have sent it that wave. So only the greatest one comes back to where it began.

mpcsim run examples/leader_election.py:leader gnm:n=1000,m=3000 --model congest
"""

ELECTED = -1


def leader(node):
    wave, parent, silent = node.id, None, set(node.neighbors)
    outbox = {v: wave for v in node.neighbors}
    while silent or parent is not None:
        inbox = (yield outbox) if outbox else (yield from node.wait())
        if ELECTED in inbox.values():
            break
        outbox = {}
        if max(inbox.values(), default=wave) > wave:
            parent = max(inbox, key=inbox.get)
            wave, silent = inbox[parent], set(node.neighbors)
            outbox = {v: wave for v in node.neighbors if v != parent}
        heard = {v for v in inbox if inbox[v] == wave}
        silent -= heard
        if heard and not silent and parent is not None:
            outbox[parent] = wave
    yield {v: ELECTED for v in node.neighbors}
    return wave
