"""Joins this process to a Ray, and undoes what Ray does to the process that it runs in."""

import logging
import os
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager

from mpcsim.engine.ray.deadline import undisturbed
from mpcsim.engine.ray.internals import overridden, reread_settings
from mpcsim.errors import ClusterError, MpcsimError

_JOIN_SECONDS = 180


@contextmanager
def connected(find_address: Callable[[], str], environment: dict[str, str]) -> Iterator[None]:
    """Be a driver of a running Ray, in silence. Ray takes its settings from `environment`."""
    with ExitStack() as stack:
        try:
            _connect(find_address, environment, stack)
        except MpcsimError:
            raise
        except Exception as error:
            raise ClusterError(f"Ray could not be joined: {type(error).__name__}: {error}") from error
        yield


def _connect(find_address: Callable[[], str], environment: dict[str, str], stack: ExitStack) -> None:
    # Ray keeps what it reads at import, so it is imported under the user's own settings.
    with _environment(dict(os.environ)):
        import ray

        stack.enter_context(overridden())
    logger = logging.getLogger("ray")
    stack.callback(logger.setLevel, logger.level)
    logger.setLevel(logging.CRITICAL)

    address = find_address()
    stack.callback(reread_settings)
    stack.callback(ray.shutdown)
    with undisturbed(_JOIN_SECONDS, "Ray did not answer"), _environment(environment):
        reread_settings()
        # Called in the main thread, Ray would take SIGTERM over.
        with warnings.catch_warnings(action="ignore"), ThreadPoolExecutor(1) as elsewhere:
            elsewhere.submit(ray.init, address, configure_logging=False, log_to_driver=False).result()


@contextmanager
def _environment(variables: dict[str, str]) -> Iterator[None]:
    before = dict(os.environ)
    try:
        _set_environment(variables)
        yield
    finally:
        _set_environment(before)


def _set_environment(variables: dict[str, str]) -> None:
    for name in os.environ.keys() - variables.keys():
        del os.environ[name]
    os.environ.update(variables.items() - os.environ.items())
