"""The cases of Contract (section 4.5.2). The root is r, and `:` is the arc that closes the blossom."""

from tests.framework.boosting.drawn import Drawn, Structure


def test_contract_a_triangle():
    # r - a = b
    # :.......:
    forest = Drawn("r-a=b-r")
    forest.grow("r-a=b")
    forest.contract("b", "r")
    assert forest.structure("r") == Structure("abr", working="r", modified=True, extended=True)
    assert (forest.blossoms(), forest.bridges(), forest.labels()) == ({"r": "abr"}, {"a": "br"}, {})
    assert (forest.matching(), forest.path_to_root("b")) == ("a=b", "bar")


def test_contract_two_branches_at_the_root():
    # r - a = b
    # |       :
    # c ===== d                      d is working.
    forest = Drawn("r-a=b", "r-c=d-b")
    forest.grow("r-a=b")
    forest.backtrack("r")
    forest.grow("r-c=d")
    forest.contract("d", "b")
    assert forest.structure("r") == Structure("abcdr", working="r", modified=True, extended=True)
    assert forest.blossoms() == {"r": "abcdr"}
    assert forest.bridges() == {"a": "bd", "c": "db"}


def test_contract_below_the_root_keeps_the_stem():
    # r - a = b - c = d - e = f
    #         |               :
    #         g ============= h      h is working, and nearer to the root than f.
    forest = Drawn("r-a=b-c=d-e=f", "b-g=h-f")
    forest.grow("r-a=b-c=d-e=f")
    forest.backtrack("r", times=2)
    forest.grow("b-g=h")
    forest.contract("h", "f")
    assert forest.structure("r") == Structure("abcdefghr", working="b", modified=True, extended=True)
    assert forest.blossoms() == {"b": "bcdefgh"}
    assert forest.bridges() == {"c": "fh", "e": "fh", "g": "hf"}
    assert forest.labels() == {"a": 1}


def test_contract_leaves_a_branch_that_hangs_off_the_cycle():
    # r - a = b - c = d - e = f      r has backtracked to d.
    # :...............:
    forest = Drawn("r-a=b-c=d-e=f", "d-r")
    forest.grow("r-a=b-c=d-e=f")
    forest.backtrack("r")
    forest.contract("d", "r")
    assert forest.structure("r") == Structure("abcdefr", working="r", modified=True, extended=True)
    assert forest.blossoms() == {"r": "abcdr"}
    assert forest.labels() == {"e": 3}


def test_contract_from_the_working_vertex_down_to_a_descendant():
    # r - a = b - c = d              r has backtracked to b.
    #         :.......:
    forest = Drawn("r-a=b-c=d-b")
    forest.grow("r-a=b-c=d")
    forest.backtrack("r")
    forest.contract("b", "d")
    assert forest.structure("r") == Structure("abcdr", working="b", modified=True, extended=True)
    assert (forest.blossoms(), forest.bridges(), forest.labels()) == ({"b": "bcd"}, {"c": "db"}, {"a": 1})


def test_contract_around_a_blossom_keeps_its_bridge():
    # r - a = b                      The blossom b c d is working.
    # :      / \
    # :.... c = d
    forest = Drawn("r-a=b-c=d-b", "c-r")
    forest.grow("r-a=b-c=d")
    forest.contract("d", "b")
    forest.next_bundle()
    forest.contract("c", "r")
    assert forest.structure("r") == Structure("abcdr", working="r", modified=True, extended=True)
    assert forest.blossoms() == {"r": "abcdr"}
    assert forest.bridges() == {"a": "cr", "c": "db"}


def test_contract_into_a_blossom_keeps_its_base():
    # r - a = b                      b c d is a blossom, and f is working.
    #        / \
    #       d = c - e = f
    #       :...........:
    forest = Drawn("r-a=b-c=d-b", "c-e=f-d")
    forest.grow("r-a=b-c=d")
    forest.contract("d", "b")
    forest.grow("c-e=f")
    forest.contract("f", "d")
    assert forest.structure("r") == Structure("abcdefr", working="b", modified=True, extended=True)
    assert forest.blossoms() == {"b": "bcdef"}
    assert forest.bridges() == {"c": "db", "e": "fd"}
    assert forest.labels() == {"a": 1}


def test_an_arc_that_an_earlier_one_swallowed_changes_nothing():
    #         :.......:              Second, d to b.
    # r - a = b - c = d
    # :...............:              First, d to r.
    forest = Drawn("r-a=b-c=d", "d-r", "d-b")
    forest.grow("r-a=b-c=d")
    forest.contract_in_order("dr", "db")
    assert forest.structure("r") == Structure("abcdr", working="r", modified=True, extended=True)
    assert forest.blossoms() == {"r": "abcdr"}
    assert forest.bridges() == {"a": "dr", "c": "dr"}


def test_the_same_arcs_in_the_other_order_nest():
    #         :.......:              First, d to b.
    # r - a = b - c = d
    # :...............:              Second, d to r.
    forest = Drawn("r-a=b-c=d", "d-r", "d-b")
    forest.grow("r-a=b-c=d")
    forest.contract_in_order("db", "dr")
    assert forest.structure("r") == Structure("abcdr", working="r", modified=True, extended=True)
    assert forest.blossoms() == {"r": "abcdr"}
    assert forest.bridges() == {"a": "dr", "c": "db"}
