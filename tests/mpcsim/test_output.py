import pytest

from mpcsim.errors import InputError
from mpcsim.output import check_writable, write_whole


def test_an_interrupted_write_leaves_the_old_file_alone(tmp_path):
    path = tmp_path / "out.tsv"
    path.write_text("old")
    with pytest.raises(KeyboardInterrupt), write_whole(path) as file:
        file.write("half")
        file.flush()
        raise KeyboardInterrupt
    assert path.read_text() == "old"
    assert list(tmp_path.iterdir()) == [path]


def test_a_link_is_written_through(tmp_path):
    (tmp_path / "link").symlink_to(tmp_path / "real")
    with write_whole(tmp_path / "link") as file:
        file.write("new")
    assert (tmp_path / "link").is_symlink() and (tmp_path / "real").read_text() == "new"


def test_checking_leaves_nothing_behind(tmp_path):
    check_writable([tmp_path / "a", None, tmp_path / "b"], ["gnm:n=5,m=5", None])
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize(
    ("outputs", "cause"),
    [
        (["graph"], "also an input"),
        (["soft"], "also an input"),
        (["hard"], "also an input"),
        (["new", "new"], "also another output"),
        (["missing/new"], "does not exist"),
        (["."], "a folder"),
    ],
)
def test_a_bad_output_is_reported_beforehand(tmp_path, outputs, cause):
    graph = tmp_path / "graph"
    graph.write_text("1 2\n")
    (tmp_path / "soft").symlink_to(graph)
    (tmp_path / "hard").hardlink_to(graph)
    with pytest.raises(InputError, match=cause):
        check_writable([tmp_path / name for name in outputs], [graph])
