"""Runs `match` with the keywords given as JSON. Prints a line once under way, and then the result."""

import json
import signal
import sys
from functools import cache

from framework import match
from tests.cluster.namespaces import PATIENCE


def answer(result):
    """All that must be the same wherever and however a run went."""
    fields = result.as_dict() | {"edges": result.edges, "certificate": result.certificate}
    return json.loads(json.dumps(fields | {"seconds": None, "warnings": None, "transport": None}))


@cache
def announce():
    print("under way", flush=True)


if __name__ == "__main__":
    signal.alarm(PATIENCE)  # A run that hangs must not hold up its reader.
    result = match(**json.loads(sys.argv[1]), progress=lambda _: announce())
    print(
        json.dumps({"answer": answer(result), "remarks": result.warnings, "transport": result.transport}),
        flush=True,
    )
