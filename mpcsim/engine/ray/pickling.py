"""Pickles jobs, results and exceptions for another process. `pickle.loads` reads them back."""

import io
import pickle
import sys
from contextlib import suppress
from types import FunctionType, ModuleType
from typing import Any


def dumps(value: object) -> bytes:
    """Cloudpickle `value`, including the code of modules that no import would find."""
    from ray import cloudpickle

    cloud: Any = cloudpickle
    seen = set(cloud.list_registry_pickle_by_value())
    registered: list[ModuleType] = []

    class Pickler(cloud.CloudPickler):  # type: ignore[misc]
        def reducer_override(self, item: object) -> Any:
            module = sys.modules.get(item.__module__) if isinstance(item, type | FunctionType) else item
            if isinstance(module, ModuleType) and module.__name__ not in seen:
                seen.add(module.__name__)
                if _loaded_by_path(module):
                    cloud.register_pickle_by_value(module)
                    registered.append(module)
            return super().reducer_override(item)

    try:
        with io.BytesIO() as file:
            Pickler(file, protocol=pickle.HIGHEST_PROTOCOL).dump(value)
            return file.getvalue()
    finally:
        for module in registered:
            cloud.unregister_pickle_by_value(module)


def dumps_error(error: BaseException) -> bytes:
    """Pickle `error` so that it comes back with its class, message and every attribute that pickles."""
    # Unpickling calls the class with `args`, which fails or garbles the message for many constructors.
    for form in (error, _WithoutConstructor(error)):
        with suppress(Exception):
            pickled = dumps(form)
            if str(pickle.loads(pickled)) == str(error):
                return pickled
    with suppress(Exception):
        return dumps(_WithoutConstructor(error, (str(error),)))
    return dumps(RuntimeError(f"an exception of type {type(error).__name__}, which cannot be pickled"))


class _WithoutConstructor:
    def __init__(self, error: BaseException, args: tuple[Any, ...] | None = None) -> None:
        self._error = error
        self._args = error.args if args is None else args

    def __reduce__(self) -> tuple[Any, ...]:
        attributes = {name: value for name, value in vars(self._error).items() if _pickles(value)}
        return _rebuild, (type(self._error), self._args, attributes)


def _rebuild(kind: type[BaseException], args: tuple[Any, ...], attributes: dict[str, Any]) -> BaseException:
    error = kind.__new__(kind)
    error.args = args
    vars(error).update(attributes)
    return error


def _pickles(value: object) -> bool:
    try:
        pickle.loads(dumps(value))
    except Exception:
        return False
    return True


def _loaded_by_path(module: ModuleType) -> bool:
    """Would importing the module's top-level package afresh find another file, or none?"""
    file = getattr(module, "__file__", None)
    if not (file and file.endswith(".py")) or sys.modules.get(module.__name__) is not module:
        return False
    top = module.__name__.partition(".")[0]
    if top == "__main__":
        return False  # Cloudpickle includes its code anyway.
    spec = next(filter(None, (finder.find_spec(top, None) for finder in sys.meta_path)), None)
    return spec is None or (top == module.__name__ and spec.has_location and spec.origin != file)
