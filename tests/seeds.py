"""Seeds for a property test, of which each `make` target runs a part."""

import pytest


def seeds(*, quick, slow, exhaustive):
    """`make quick` runs those below `quick`, `make test` those below `slow`, `make exhaustive` the rest."""
    return [
        *range(quick),
        *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(quick, slow)),
        *(pytest.param(seed, marks=pytest.mark.exhaustive) for seed in range(slow, exhaustive)),
    ]
