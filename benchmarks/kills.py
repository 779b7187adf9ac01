"""Kills a part of a cluster at seeded random moments, and compares each result with the undisturbed one.

As root, in the repository's folder: python -m benchmarks.kills [--kills 50] [--seed 0] [--transport ray]
"""

import argparse
import random
import sys
from collections import Counter

from tests.cluster.kills import VICTIMS, Trial
from tests.cluster.namespaces import cluster_running, obstacle

RUN = {"graph": "gnm:n=2000,m=3000", "epsilon": 0.05}
MODELS = ("mpc", "congest")
SHARES = dict(zip(VICTIMS, (4, 2, 3, 1), strict=True))
WHILE_STARTING = 0.1


def main(kills: int, seed: int, transport: str) -> int:
    if reason := obstacle():
        sys.exit(f"No cluster can be made here: {reason}.")
    draws = random.Random(seed)
    turn = [victim for victim, share in SHARES.items() for _ in range(share)]
    draws.shuffle(turn)
    counts: Counter[tuple[str, str]] = Counter()
    with cluster_running(nodes=2, cpus=2) as cluster:
        trials = {model: Trial(cluster, 2, transport, model=model, **RUN) for model in MODELS}
        for number in range(kills):
            victim, model = turn[number % len(turn)], draws.choice(MODELS)
            early = draws.random() < WHILE_STARTING
            ending = trials[model].kill(victim, draws, early)
            same = ending.answer == trials[model].expected
            resumed = any("after" in remark for remark in ending.remarks)
            counts.update({(victim, "kills"): 1, (victim, "resumed"): resumed, (victim, "same"): same})
            verdict = "same" if same else "DIFFERENT"
            print(number + 1, victim, model, verdict, *ending.remarks, sep=": ", file=sys.stderr)
    print("| Killed | Kills | Went on from a phase boundary | Same matching, certificate and ledger |")
    print("|---|---|---|---|")
    for victim in VICTIMS:
        print("|", victim, *(f"| {counts[victim, name]}" for name in ("kills", "resumed", "same")), "|")
    return int(sum(counts[victim, "same"] for victim in VICTIMS) < kills)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--kills", type=int, default=50)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--transport", default="ray")
    sys.exit(main(**vars(parser.parse_args())))
