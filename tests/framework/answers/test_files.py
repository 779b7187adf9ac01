import csv

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from framework.answers.files import read_certificate, read_matching, write_certificate, write_matching
from mpcsim.errors import InputError
from mpcsim.graphs.graph import Graph

NAMES = st.text(' \t\r\n"#%,;\\a1é\xa0\x1a\x85\u2028', max_size=4) | st.text(
    st.characters(codec="utf-8", exclude_characters="\0"), max_size=4
)


@pytest.mark.slow
@settings(derandomize=True, database=None, deadline=None, max_examples=200)
@given(st.lists(NAMES, min_size=4, max_size=4, unique=True))
def test_any_name_survives_and_is_plain_csv(tmp_path_factory, names):
    path = tmp_path_factory.getbasetemp() / "answer.tsv"
    graph = Graph([(0, 1), (2, 3)], names=names)
    write_matching(path, [names[:2], names[2:]])
    assert read_matching(path, graph).tolist() == [[0, 1], [2, 3]]
    with path.open(newline="", encoding="utf-8") as file:
        assert list(csv.reader(file, delimiter="\t")) == [names[:2], names[2:]]
    write_certificate(path, names)
    assert read_certificate(path, graph).tolist() == [0, 1, 2, 3]


@pytest.mark.parametrize("content", ["1 2\n3 4", "1,2\r\n3,4\r\n", "\ufeff# typed\n1\t2\t\n\n 3 \t4\n"])
def test_a_typed_matching_is_read(tmp_path, content):
    (tmp_path / "m").write_bytes(content.encode())
    assert read_matching(tmp_path / "m", Graph([(1, 2), (3, 4)])).tolist() == [[1, 2], [3, 4]]


@pytest.mark.parametrize(
    ("content", "cause"), [("1\t2\n3\n", "expected two"), ("1\t2\n3\t04\n", "no vertex '04'")]
)
def test_a_bad_row_is_named_by_its_line(tmp_path, content, cause):
    (tmp_path / "m").write_text(content)
    with pytest.raises(InputError, match=f"line 2: .*{cause}"):
        read_matching(tmp_path / "m", Graph([(1, 2), (3, 4)]))
