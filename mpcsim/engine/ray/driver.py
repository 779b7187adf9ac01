"""Joins this process to a Ray, and undoes what Ray does to the process that it runs in."""

import logging
import os
import warnings
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

from mpcsim.engine.ray.deadline import undisturbed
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
        from ray._private import ray_constants, utils, worker

    logger = logging.getLogger("ray")
    stack.callback(logger.setLevel, logger.level)
    logger.setLevel(logging.CRITICAL)
    # This constant is what RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER becomes at import. While it is true,
    # Ray finds its own address by asking the system for a route to a public name server.
    _replace(stack, ray_constants, "ENABLE_RAY_CLUSTER", False)
    # Under `uv run`, Ray would copy the working directory and install its packages for the workers.
    _replace(stack, ray_constants, "RAY_ENABLE_UV_RUN_RUNTIME_ENV", False)
    # This thread prints the cluster's warnings on standard output, whatever the options say.
    _replace(stack, worker, "listen_error_messages", lambda *_: None)
    # Ray would take SIGTERM over twice, once to print a native stack trace.
    _replace(stack, utils, "set_sigterm_handler", lambda _: None)
    _replace(stack, ray_constants, "RAY_DISABLE_FAILURE_SIGNAL_HANDLER", True)

    address = find_address()
    stack.callback(_reread_settings)
    stack.callback(ray.shutdown)
    with undisturbed(_JOIN_SECONDS, "Ray did not answer"), _environment(environment):
        _reread_settings()
        with warnings.catch_warnings(action="ignore"):
            ray.init(address, configure_logging=False, log_to_driver=False)


def _reread_settings() -> None:
    """Ray's core reads its settings and its token once, and would keep them for the next cluster."""
    from ray import _raylet

    core: Any = _raylet
    core.Config.initialize("")
    core.AuthenticationTokenLoader.instance().reset_cache()


def _replace(stack: ExitStack, module: object, name: str, value: object) -> None:
    stack.callback(setattr, module, name, getattr(module, name))
    setattr(module, name, value)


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
