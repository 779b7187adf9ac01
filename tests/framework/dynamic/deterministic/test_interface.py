from random import Random

import numpy as np
import pytest

from framework.dynamic import KernelMatching, LevelsMatching, SkeletonMatching
from mpcsim.errors import InputError
from tests.framework.dynamic.deterministic.adversary import biclique

N = 80
SIDES = np.arange(N) >= 6


def make(algorithm, **parameters):
    return algorithm(N, **({} if algorithm is SkeletonMatching else {"sides": SIDES}) | parameters)


@pytest.mark.parametrize("algorithm", [SkeletonMatching, KernelMatching, LevelsMatching])
def test_batches_and_single_updates_give_one_result(algorithm):
    random = Random(0)
    edges = random.choices(biclique(range(6), range(6, N)), k=900)
    inserts = [random.random() < 0.8 for _ in edges]
    whole, single = make(algorithm), make(algorithm)
    whole.update(edges, inserts)
    present, repeated, absent = set(), 0, 0
    for (u, v), inserted in zip(edges, inserts, strict=True):
        repeated += inserted and (u, v) in present
        absent += not inserted and (u, v) not in present
        (present.add if inserted else present.discard)((u, v))
        (single.insert if inserted else single.delete)(v, u)
    assert whole.ignored == single.ignored == (repeated, absent, 0)
    assert (whole.size, whole.changes, whole.details()) == (single.size, single.changes, single.details())
    assert whole.work == sum(whole.details()["work_by_part"].values()) > len(edges)


@pytest.mark.parametrize("algorithm", [SkeletonMatching, KernelMatching, LevelsMatching])
def test_every_part_counts_its_work_and_an_ignored_update_takes_none(algorithm):
    matching, edges = make(algorithm), biclique(range(6), range(6, N))
    matching.update(edges)
    before = matching.details()["work_by_part"]
    matching.update(edges)
    assert matching.details()["work_by_part"] == before and min(before.values()) > 0
    matching.update(edges, False)
    assert all(work > before[part] for part, work in matching.details()["work_by_part"].items())


@pytest.mark.parametrize("algorithm", [KernelMatching, LevelsMatching])
def test_an_edge_within_one_side_is_refused(algorithm):
    with pytest.raises(InputError, match="bipartite"):
        make(algorithm).insert(0, 1)


@pytest.mark.parametrize(
    ("algorithm", "name", "value"),
    [
        (SkeletonMatching, "epsilon", 0),
        (SkeletonMatching, "degree", 2.5),
        (SkeletonMatching, "degree", True),
        (SkeletonMatching, "big", 0.5),
        (SkeletonMatching, "gamma", float("nan")),
        (SkeletonMatching, "delta", "much"),
        (SkeletonMatching, "delta", 10**400),
        (KernelMatching, "sides", [0, 1]),
        (KernelMatching, "degree", 0),
        (KernelMatching, "slack", None),
        (KernelMatching, "delta", 0.25),
        (LevelsMatching, "levels", 1),
        (LevelsMatching, "steps", 24),
        (LevelsMatching, "growth", 5),
        (LevelsMatching, "degree", 47),
        (LevelsMatching, "ratio", 1),
    ],
    ids=lambda value: getattr(value, "__name__", str(value)[:10]),
)
def test_a_bad_constant_is_named(algorithm, name, value):
    with pytest.raises(InputError, match=name):
        make(algorithm, **{name: value})
