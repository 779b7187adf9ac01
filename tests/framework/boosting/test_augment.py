"""The cases of Augment (section 4.5.1). The roots are r, s and t, and `:` joins two structures."""

from tests.framework.boosting.drawn import Drawn, Structure


def test_augment_matches_two_roots():
    # r : s
    forest = Drawn("r-s")
    forest.augment("r", "s")
    assert (forest.matching(), forest.removed()) == ("r=s", "rs")
    assert forest.structure("r") == forest.structure("s") == Structure("", working=None)


def test_augment_flips_two_long_paths():
    # r - a = b - c = d : h = g - f = e - s
    forest = Drawn("r-a=b-c=d-h=g-f=e-s")
    forest.grow("r-a=b-c=d")
    forest.grow("s-e=f-g=h")
    forest.augment("d", "h")
    assert forest.matching() == "a=r b=c d=h e=s f=g"
    assert forest.removed() == "abcdefghrs"


def test_augment_removes_both_structures_whole_and_flips_only_the_path():
    # r - a = b - c = d              d is working, and the path does not reach it.
    #         :
    #         s       t - e = f
    forest = Drawn("r-a=b-c=d", "b-s", "t-e=f")
    forest.grow("r-a=b-c=d")
    forest.grow("t-e=f")
    forest.augment("b", "s")
    assert forest.matching() == "a=r b=s c=d e=f"
    assert forest.removed() == "abcdrs"
    assert forest.structure("t") == Structure("eft", working="f")


def test_augment_goes_round_a_blossom_from_a_vertex_that_was_inner():
    # r - a = b                      The path is s c d b a r.
    #        / \
    #       d = c : s
    forest = Drawn("r-a=b-c=d-b", "c-s")
    forest.grow("r-a=b-c=d")
    forest.contract("d", "b")
    forest.augment("c", "s")
    assert (forest.matching(), forest.removed()) == ("a=r b=d c=s", "abcdrs")


def test_augment_follows_the_tree_from_a_vertex_that_was_always_outer():
    # r - a = b                      The path is s d c b a r.
    #        / \
    #       c = d : s
    forest = Drawn("r-a=b-c=d-b", "d-s")
    forest.grow("r-a=b-c=d")
    forest.contract("d", "b")
    forest.augment("d", "s")
    assert (forest.matching(), forest.removed()) == ("a=r b=c d=s", "abcdrs")


def test_augment_runs_down_one_side_of_a_blossom_and_up_the_other():
    #     s                          The path is s a b c d f e r.
    #     :
    # r - a = b - c = d
    # |               |
    # e ============= f
    forest = Drawn("r-a=b-c=d", "r-e=f-d", "a-s")
    forest.grow("r-a=b-c=d")
    forest.backtrack("r", times=2)
    forest.grow("r-e=f")
    forest.contract("f", "d")
    forest.augment("a", "s")
    assert (forest.matching(), forest.removed()) == ("a=s b=c d=f e=r", "abcdefrs")


def test_augment_crosses_a_blossom_on_the_way_to_the_root():
    # r - a = b                      The path is s f e c d b a r.
    #        / \
    #       d = c - e = f : s
    forest = Drawn("r-a=b-c=d-b", "c-e=f-s")
    forest.grow("r-a=b-c=d")
    forest.contract("d", "b")
    forest.grow("c-e=f")
    forest.augment("f", "s")
    assert (forest.matching(), forest.removed()) == ("a=r b=d c=e f=s", "abcdefrs")


def test_augment_crosses_a_nested_blossom_from_its_base():
    #     s                          b c d lies inside the blossom that c to r closed.
    #     :                          The path is s a b d c r.
    # r - a = b
    # |      / \
    # +---- c = d
    forest = Drawn("r-a=b-c=d-b", "c-r", "a-s")
    forest.grow("r-a=b-c=d")
    forest.contract("d", "b")
    forest.contract("c", "r")
    forest.augment("a", "s")
    assert (forest.matching(), forest.removed()) == ("a=s b=d c=r", "abcdrs")


def test_augment_crosses_two_blossoms_nested_in_a_third():
    #     s                          b c d and f g h lie inside the blossom that g to c closed.
    #     :                          The path is s a b d c g h f e r.
    # r - a = b - d
    # |        \ //
    # |         c
    # |         |
    # |         g
    # |        / \\
    # +-- e = f - h
    forest = Drawn("r-a=b-c=d-b", "r-e=f-g=h-f", "c-g", "a-s")
    forest.grow("r-a=b-c=d")
    forest.contract("d", "b")
    forest.backtrack("r")
    forest.grow("r-e=f-g=h")
    forest.contract("h", "f")
    forest.contract("g", "c")
    forest.augment("a", "s")
    assert (forest.matching(), forest.removed()) == ("a=s b=d c=g e=r f=h", "abcdefghrs")
