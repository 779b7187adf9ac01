"""`--param NAME=VALUE`, `--inputs FILE` and `--crash ID@ROUND`, as the command line gives them."""

import ast
import csv
import json
import re
from contextlib import suppress
from pathlib import Path
from typing import Any

from mpcsim.errors import InputError
from mpcsim.graphs.graph import Graph
from mpcsim.wording import shown

_CRASH = re.compile(r"\s*([0-9]{1,30})\s*@\s*([0-9]{1,30})\s*")
_DELIMITERS = "\t;, "
_WORDS = {"true": True, "false": False, "null": None, "inf": float("inf"), "-inf": float("-inf")}


class _EarlierOutputs(dict[str, Any]):
    """By name, in the order of the earlier run's ids."""


def warnings_on_numbering(inputs: Any, graph: Graph) -> list[str]:
    if not isinstance(inputs, _EarlierOutputs) or list(inputs) == list(
        map(str, graph.names_of(range(graph.n)))
    ):
        return []
    return [
        "The run in --inputs numbered the vertices differently. Each node gets its own output, by name, "
        "but any ids within the outputs mean other nodes now."
    ]


def params_from(texts: list[str]) -> dict[str, Any]:
    params: dict[str, Any] = {}
    for text in texts:
        name, equals, value = text.partition("=")
        if not equals or not name.isidentifier():
            raise InputError(f"--param takes NAME=VALUE, as in limit=5; not {shown(text)}.")
        if name in params:
            raise InputError(f"--param gives {name} twice.")
        params[name] = typed(value)
    return params


def crashes_from(texts: list[str]) -> dict[int, int]:
    """
    >>> crashes_from(["3@10", "0@1"])
    {3: 10, 0: 1}
    """
    crashes: dict[int, int] = {}
    for text in texts:
        if not (form := _CRASH.fullmatch(text)):
            raise InputError(
                f"--crash takes a processor's id and a round, as in 3@10; not {shown(text)}. "
                "Repeat the option for each processor."
            )
        id, round = map(int, form.groups())
        if id in crashes:
            raise InputError(f"--crash names {id:,} twice. A processor crashes only once.")
        crashes[id] = round
    return crashes


def typed(text: str) -> Any:
    """The value that a text spells in Python or JSON, or else the text itself.

    >>> typed("12"), typed("1e3"), typed("true"), typed("[1, 2]"), typed("Rome"), typed("007"), typed("'12'")
    (12, 1000.0, True, [1, 2], 'Rome', '007', '12')
    """
    if text in _WORDS:
        return _WORDS[text]
    if "#" not in text:  # Python would read the rest as a comment.
        with suppress(ValueError, SyntaxError, TypeError, RecursionError, MemoryError):
            return ast.literal_eval(text)
    return text


def inputs_from(file: str) -> Any:
    """JSON by name or by id, what `mpcsim run --json` printed, or lines of a name and a value."""
    try:
        data = Path(file).read_bytes()
        text = data.decode(json.detect_encoding(data))
    except OSError as error:
        raise InputError(f"Cannot read {file}: {str(error.strerror).lower()}.") from None
    except ValueError:
        raise InputError(f"{file} is not text in UTF-8 or UTF-16.") from None
    if "\0" in text or not text.strip():
        raise InputError(f"{file} is empty, or is not text.")
    is_json = file.lower().endswith(".json") or text.lstrip()[0] in "[{"
    return _from_json(file, text) if is_json else _from_lines(file, text)


def _from_json(file: str, text: str) -> Any:
    def without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        members: dict[str, Any] = {}
        for name, value in pairs:
            if name in members:
                raise InputError(f"{file} gives {shown(name)} twice.")
            members[name] = value
        return members

    try:
        inputs = json.loads(text, object_pairs_hook=without_repeats)
    except InputError:
        raise
    except (ValueError, RecursionError) as error:
        raise InputError(f"{file} is not JSON: {error}.") from None
    if not isinstance(inputs, dict | list):
        raise InputError(f"{file} must hold a JSON object by name, or a list by id.")
    if isinstance(inputs, dict) and inputs.keys() >= {"graph", "model", "outputs", "ledger"}:
        return _outputs_of(inputs)
    return inputs


def _outputs_of(run: dict[str, Any]) -> Any:
    """By name where the earlier run's nodes had names, so that a file in another order gets them right."""
    names = run["graph"].get("names") if isinstance(run["graph"], dict) and run["model"] != "mpc" else None
    outputs = run["outputs"]
    if isinstance(names, list) and isinstance(outputs, list) and len(names) == len(outputs):
        return _EarlierOutputs(zip(map(str, names), outputs, strict=True))
    return outputs


def _from_lines(file: str, text: str) -> dict[str, Any]:
    """The first line decides what separates the fields."""
    numbered = enumerate(re.split(r"\r\n?|\n", text), 1)
    lines = [
        (number, line) for number, line in numbered if line.strip(_DELIMITERS) and not line.startswith("#")
    ]
    delimiter = next((mark for mark in _DELIMITERS if lines and mark in lines[0][1]), " ")
    inputs: dict[str, Any] = {}
    for number, line in lines:
        if len(fields := _fields(line, delimiter)) != 2:
            raise InputError(f"{file}, line {number:,}: expected a name and a value, not {shown(line)}.")
        name, value = fields
        if name in inputs:
            raise InputError(f"{file}, line {number:,}: {shown(name)} comes a second time.")
        inputs[name] = typed(value)
    return inputs


def _fields(line: str, delimiter: str) -> list[str]:
    """Without the empty ones, which spreadsheets add. A line with an open quote has none."""
    try:
        (fields,) = csv.reader([line.strip()], delimiter=delimiter, skipinitialspace=True, strict=True)
    except csv.Error:
        return []
    return [field.strip() for field in fields if field.strip()]
