"""What the tests of the induced and the streaming model both ask of a run."""

from fractions import Fraction

from framework.answers.verification import verify
from framework.boosting.invariants import check_forest
from framework.boosting.schedule import Schedule
from framework.models.setting import Setting
from framework.oracles.greedy import Greedy

EPSILONS = [Fraction(1), Fraction(1, 4), Fraction(1, 8), Fraction(1, 50)]


def setting_for(case, seed, stop):
    return Setting(case.graph.n, Schedule(EPSILONS[seed % len(EPSILONS)]), Greedy(), stop, seed)


def forest_checker(graph, state):
    """A function that checks the invariants of the forest that `state` has at the time, once it has one."""
    edges = set(map(tuple, graph.edges.tolist()))

    def check():
        if len(state.forest.structures):
            check_forest(state.forest, lambda u, v: (min(u, v), max(u, v)) in edges, state.unvisited_label)

    return check


def assert_proven(case, setting, record, answer):
    checked = verify(case.graph, answer.pairs.tolist(), answer.barrier.tolist())
    assert checked.valid and checked.size == record.size
    assert case.maximum <= checked.upper_bound <= record.upper_bound
    assert record.upper_bound <= (1 + setting.schedule.epsilon) * record.size
