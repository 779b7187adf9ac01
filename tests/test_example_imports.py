"""The examples use public names only, so that a copy of one keeps working in later releases."""

import ast
import importlib
import re
from pathlib import Path

import pytest

EXAMPLES = sorted((Path(__file__).parents[1] / "examples").rglob("*.py"))
PACKAGES = ("mpcsim", "congest", "framework", "framework.dynamic", "framework.online")
PUBLIC = [f"{package}.{name}" for package in PACKAGES for name in importlib.import_module(package).__all__]


def names_used(source):
    """The full dotted name of all that the source imports, and of each attribute that it reads from that."""
    nodes = list(ast.walk(ast.parse(source)))
    used, meanings = set(), {}
    for node in nodes:
        if isinstance(node, ast.Import):
            for alias in node.names:
                package = alias.name.partition(".")[0]
                used.add(alias.name)
                meanings[alias.asname or package] = alias.name if alias.asname else package
        elif isinstance(node, ast.ImportFrom):
            for alias in node.names:
                used.add(f"{node.module}.{alias.name}")
                meanings[alias.asname or alias.name] = f"{node.module}.{alias.name}"
    for node in nodes:
        if isinstance(node, ast.Attribute):
            first, _, rest = ast.unparse(node).partition(".")
            if first in meanings and re.fullmatch(r"[\w.]+", rest):
                used.add(f"{meanings[first]}.{rest}")
    return used


def is_public(name):
    return name in PACKAGES or any(name == public or name.startswith(f"{public}.") for public in PUBLIC)


def private_names(source):
    ours = [name for name in names_used(source) if name.partition(".")[0] in PACKAGES]
    return sorted(name for name in ours if not is_public(name))


def test_the_examples_use_public_names_only():
    found = {path.name: private_names(path.read_text(encoding="utf-8")) for path in EXAMPLES}
    assert "online_paths.py" in found
    assert {example: names for example, names in found.items() if names} == {}


@pytest.mark.parametrize(
    ("source", "private"),
    [
        ("from mpcsim.arrays import Array", ["mpcsim.arrays.Array"]),
        ("import framework.exact", ["framework.exact"]),
        ("from framework import exact, match", ["framework.exact"]),
        ("import mpcsim as m; m.output", ["mpcsim.output"]),
        ("from framework import dynamic; dynamic.registry", ["framework.dynamic.registry"]),
        ("import mpcsim, numpy.linalg; mpcsim.load_graph('a.txt').edges", []),
    ],
)
def test_a_private_name_is_found_however_it_is_reached(source, private):
    assert private_names(source) == private
