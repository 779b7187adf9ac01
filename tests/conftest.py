from collections.abc import Iterator

import pytest

from mpcsim.engine.private_ray import ray_running


@pytest.fixture(scope="session")
def ray_session() -> Iterator[None]:
    """One private Ray for the whole test run. Everything that asks for workers then shares it."""
    with ray_running(2):
        yield
