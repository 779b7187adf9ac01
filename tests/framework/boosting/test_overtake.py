"""The cases of Overtake (section 4.5.3). The roots are r and s, and `:` is the arc that overtakes."""

from tests.framework.boosting.drawn import Drawn, Structure


def test_overtake_claims_an_unvisited_edge():
    # r : a = b
    forest = Drawn("r-a=b")
    forest.overtake("r", "a")
    assert forest.structure("r") == Structure("abr", working="b", modified=True, extended=True)
    assert forest.path_to_root("b") == "bar"
    assert forest.labels() == {"a": 1}


def test_overtake_claims_an_unvisited_edge_from_any_vertex_of_the_working_blossom():
    #   r
    #  / \
    # b = a : c = d
    forest = Drawn("r-a=b-r", "a-c=d")
    forest.grow("r-a=b")
    forest.contract("b", "r")
    forest.next_bundle()
    forest.overtake("a", "c")
    assert forest.structure("r") == Structure("abcdr", working="d", modified=True, extended=True)
    assert forest.path_to_root("d") == "dcar"
    assert forest.labels() == {"c": 1}


def test_overtake_within_one_structure_lowers_one_label_and_keeps_those_below():
    # r - a = b - c = d - e = f      r has backtracked to its root.
    # :...........:
    forest = Drawn("r-a=b-c=d-e=f", "r-c")
    forest.grow("r-a=b-c=d-e=f")
    forest.backtrack("r", times=3)
    forest.overtake("r", "c")
    assert forest.structure("r") == Structure("abcdefr", working="d", modified=True, extended=True)
    assert (forest.path_to_root("f"), forest.path_to_root("b")) == ("fedcr", "bar")
    assert forest.labels() == {"a": 1, "c": 1, "e": 3}


def test_overtake_within_one_structure_hangs_a_piece_below_a_younger_branch():
    # r - a = b - c = d - e = f
    # |                   :
    # g = h ..............:          h is working.
    forest = Drawn("r-a=b-c=d-e=f", "r-g=h-e")
    forest.grow("r-a=b-c=d-e=f")
    forest.backtrack("r", times=3)
    forest.grow("r-g=h")
    forest.overtake("h", "e")
    assert forest.structure("r") == Structure("abcdefghr", working="f", modified=True, extended=True)
    assert forest.path_to_root("f") == "fehgr"
    assert forest.labels() == {"a": 1, "c": 2, "e": 2, "g": 1}


def test_overtake_moves_the_victims_working_vertex():
    # s - a = b - c = d - e = f      f is working. r goes on from there, and s from b.
    #             :
    #             r
    forest = Drawn("s-a=b-c=d-e=f", "r-c")
    forest.grow("s-a=b-c=d-e=f")
    forest.overtake("r", "c")
    assert forest.structure("r") == Structure("cdefr", working="f", modified=True, extended=True)
    assert forest.structure("s") == Structure("abs", working="b", modified=True, extended=False)
    assert forest.path_to_root("f") == "fedcr"
    assert forest.labels() == {"a": 1, "c": 1, "e": 3}


def test_overtake_leaves_a_working_vertex_above_the_piece():
    # s - a = b - c = d - e = f      s has backtracked to b.
    #             :
    #             r
    forest = Drawn("s-a=b-c=d-e=f", "r-c")
    forest.grow("s-a=b-c=d-e=f")
    forest.backtrack("s", times=2)
    forest.overtake("r", "c")
    assert forest.structure("r") == Structure("cdefr", working="d", modified=True, extended=True)
    assert forest.structure("s") == Structure("abs", working="b", modified=True, extended=False)


def test_overtake_leaves_a_working_vertex_on_another_branch():
    #         g = h                  h is working.
    #         |
    # s - a = b - c = d
    #             :
    #             r
    forest = Drawn("s-a=b-c=d", "b-g=h", "r-c")
    forest.grow("s-a=b-c=d")
    forest.backtrack("s")
    forest.grow("b-g=h")
    forest.overtake("r", "c")
    assert forest.structure("r") == Structure("cdr", working="d", modified=True, extended=True)
    assert forest.structure("s") == Structure("abghs", working="h", modified=True, extended=False)
    assert forest.labels() == {"a": 1, "c": 1, "g": 2}


def test_overtake_takes_every_branch_of_the_piece():
    #                 g = h          h is working.
    #                 |
    # s - a = b - c = d - e = f
    #             :
    #             r
    forest = Drawn("s-a=b-c=d-e=f", "d-g=h", "r-c")
    forest.grow("s-a=b-c=d-e=f")
    forest.backtrack("s")
    forest.grow("d-g=h")
    forest.overtake("r", "c")
    assert forest.structure("r") == Structure("cdefghr", working="h", modified=True, extended=True)
    assert forest.structure("s") == Structure("abs", working="b", modified=True, extended=False)
    assert (forest.path_to_root("f"), forest.path_to_root("h")) == ("fedcr", "hgdcr")


def test_overtake_takes_a_blossom_whole():
    # s - a = b - c = d              The blossom d e f is working.
    #             :  / \
    #             r e = f
    forest = Drawn("s-a=b-c=d-e=f-d", "r-c")
    forest.grow("s-a=b-c=d-e=f")
    forest.contract("f", "d")
    forest.next_bundle()
    forest.overtake("r", "c")
    assert forest.structure("r") == Structure("cdefr", working="d", modified=True, extended=True)
    assert forest.structure("s") == Structure("abs", working="b", modified=True, extended=False)
    assert (forest.blossoms(), forest.bridges()) == ({"d": "def"}, {"e": "fd"})
    assert forest.labels() == {"a": 1, "c": 1}


def test_overtake_sends_the_victim_back_to_the_base_of_the_blossom_above():
    # s - a = b                      f is working, and hangs below c, which is not the base of b c d.
    #        / \
    #       d = c - e = f
    #               :
    #               r
    forest = Drawn("s-a=b-c=d-b", "c-e=f", "r-e")
    forest.grow("s-a=b-c=d")
    forest.contract("d", "b")
    forest.grow("c-e=f")
    forest.overtake("r", "e")
    assert forest.structure("r") == Structure("efr", working="f", modified=True, extended=True)
    assert forest.structure("s") == Structure("abcds", working="b", modified=True, extended=False)
    assert forest.blossoms() == {"b": "bcd"}


def test_overtake_does_not_wake_an_inactive_victim():
    # s - a = b - c = d - y = z      s has backtracked past its root.
    #             :                  z has the last row, which `NONE` would read if used as an index.
    #             r
    forest = Drawn("s-a=b-c=d-y=z", "r-c")
    forest.grow("s-a=b-c=d-y=z")
    forest.backtrack("s", times=4)
    assert forest.structure("s") == Structure("abcdsyz", working=None)
    forest.overtake("r", "c")
    assert forest.structure("r") == Structure("cdryz", working="d", modified=True, extended=True)
    assert forest.structure("s") == Structure("abs", working=None, modified=True, extended=False)
