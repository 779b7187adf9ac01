def spread(node, hops):
    knows = node.id == 0
    for _ in range(hops):
        inbox = yield dict.fromkeys(node.neighbors, 1) if knows else {}
        knows = knows or bool(inbox)
    return knows


def check(graph, run):
    return {"all": all(run.outputs), "reached": sum(run.outputs)}
