import subprocess
import sys
import tracemalloc

import pytest

from mpcsim.errors import InputError
from mpcsim.generators import generate, is_generator
from mpcsim.inputs.load import load_graph


@pytest.mark.parametrize("text", ["gnm:n=5,m=3", "gmn:n=5", "gnm", "gnm:5,3", "power_law: n = 5"])
def test_text_meant_as_a_generator_is_recognised(text):
    assert is_generator(text)


@pytest.mark.parametrize("text", ["", "-", "gnm.txt", r"C:\n=5.txt", "C:n=5", "runs/gnm:n=5", "at:noon.csv"])
def test_a_path_is_no_generator(text):
    assert not is_generator(text)


def test_numbers_may_be_written_as_in_python():
    assert load_graph("GNM: m=1_500, n=1e3,").description == "gnm:n=1000,m=1500,seed=0"


def test_a_long_seed_stays_exact():
    assert generate(f"gnm:n=1,m=0,seed={2**63 + 1}").description.endswith(f"seed={2**63 + 1}")


def test_the_description_spells_out_derived_defaults():
    assert generate("grid:n=10").description == "grid:n=10,width=4,diagonals=0,holes=0.0,seed=0"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("gmn:n=5,m=3", "no generator 'gmn'. Did you mean 'gnm'"),
        ("powerlaw:n=5,m=3", "Did you mean 'power-law'"),
        ("xyz:n=5", "There are: gnm, regular"),
        ("gnm:n=5,m=3,sead=1", "no parameter 'sead'. Did you mean 'seed'"),
        ("regular:n=6,d=3", "Did you mean 'degree'"),
        ("gnm", "n and m must be given"),
        ("gnm:n=5", "gnm: m must be given"),
        ("gnm:n=5,n=6,m=1", "n is given twice"),
        ("gnm:n=100,000,m=5", "1_000_000"),
        ("gnm:n=five,m=3", "n must be a number"),
        ("gnm:n=,m=3", "n must be a number"),
        ("gnm:n=2.5,m=1", "n must be a whole number"),
        ("gnm:n=-1,m=0", "n must be from 0"),
        ("gnm:n=5,m=11", "m must be from 0 to 10"),
        ("gnm:n=5,m=1,seed=-1", "seed must be from 0"),
        ("gnm:n=1e999999999,m=1", "far beyond its limit"),
        ("gnm:n=1e9,m=1", "the limit on vertices"),
        ("gnm:n=1e8,m=1e12", "edges are over the limit"),
        ("regular:n=5,degree=3", "cannot both be odd"),
        ("regular:n=4,degree=4", "degree must be from 0 to 3"),
        ("regular:n=1e8,degree=4", "edges are over the limit"),
        ("power-law:n=9,m=9,exponent=1", "exponent must be from 1.5"),
        ("grid:n=9,holes=40", "holes must be from 0 to 1"),
        ("grid:n=9,holes=nan", "holes must be a number"),
        ("grid:n=9,width=0", "width must be from 1"),
        ("grid:n=2e8,diagonals=1", "edges are over the limit"),
        ("bipartite:n=5,m=7", "m must be from 0 to 6"),
        ("bipartite:n=5,m=0,left=6", "left must be from 0 to 5"),
        ("paths:n=71", "n must be at least 72"),
        ("paths:n=1000,shortest=17", "shortest must be from 1 to 16"),
        ("layers:n=2e8,width=1e4", "longest gadget"),
        ("blossoms:n=1000,depth=0", "depth must be from 1"),
    ],
)
def test_a_bad_text_is_refused_with_its_cause(text, message):
    with pytest.raises(InputError, match=message):
        generate(text)


@pytest.mark.parametrize(
    "text",
    ["gnm:n=1e8,m=4e8", "power-law:n=1e8,m=4e8", "grid:n=1e8", "regular:n=1e7,degree=8", "layers:n=5e7"],
)
def test_a_huge_graph_is_counted_without_being_made(text):
    tracemalloc.start()
    try:
        assert generate(text).m >= 40_000_000
        assert tracemalloc.get_traced_memory()[1] < 1_000_000
    finally:
        tracemalloc.stop()


def test_naming_a_graph_does_not_import_numba():
    script = (
        "import sys; from mpcsim.generators import generate, is_generator;"
        "assert is_generator('gnm:n=9,m=9') and generate('gnm:n=9,m=9').m == 9;"
        "assert 'numba' not in sys.modules"
    )
    subprocess.run([sys.executable, "-c", script], check=True)
