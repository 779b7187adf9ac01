"""Makes numba compile kernels in less than its usual time.

Numba treats every function alike: it wraps it for Python and for C, optimizes it, and makes machine code. For
a kernel that another kernel calls, all that is wasted, because the caller takes in its code and does the same
again. So such a *callee* is only translated to LLVM's language, and is always inlined.
"""

import gc
from collections.abc import Callable
from functools import cached_property
from typing import Any

from numba.core import codegen, compiler, types
from numba.core.registry import CPUDispatcher
from numba.core.types.misc import unliteral

_OPTIONS = {"nopython": True, "nogil": True, "_nrt": False, "no_cfunc_wrapper": True}


class _Code(codegen.JITCodeLibrary):  # type: ignore[misc]
    def _optimize_functions(self, module: Any) -> None:
        """The passes over the whole module, which follow, do this work too."""
        module.data_layout = self._codegen._data_layout


class _CalleeCode(_Code):
    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True


class _Compiler(compiler.Compiler):  # type: ignore[misc]
    code = _Code

    def compile_extra(self, function: Callable[..., Any]) -> Any:
        self.state.library = self.code(self.state.targetctx.codegen(), function.__qualname__)
        self.state.library.enable_object_caching()
        return super().compile_extra(function)


class _CalleeCompiler(_Compiler):
    code = _CalleeCode

    def define_pipelines(self) -> Any:
        """As options, these flags would make numba compile its own functions, such as `min`, twice."""
        flags = self.state.flags
        flags.no_compile = flags.no_cpython_wrapper = flags.forceinline = True
        return super().define_pipelines()


class _Callee(CPUDispatcher):  # type: ignore[misc]
    def get_call_template(self, arguments: Any, keywords: Any) -> Any:
        """A constant among the arguments is no reason to translate the function once more."""
        return super().get_call_template(tuple(map(unliteral, arguments)), keywords)

    def add_overload(self, compiled: Any) -> None:
        """Numba finds a callee's code by its entry point. There is none, so its description stands in."""
        self.targetctx.insert_user_function(compiled.fndesc, compiled.fndesc, [compiled.library])
        self.overloads[tuple(compiled.signature.args)] = compiled._replace(entry_point=compiled.fndesc)


class Kernel(CPUDispatcher):  # type: ignore[misc]
    """Compiles a function for each list of argument types with which Python calls it."""

    def __init__(self, function: Callable[..., Any], *_: Any) -> None:
        """Unpickling passes the options as well."""
        super().__init__(function, {}, dict(_OPTIONS), _Compiler)

    def compile(self, signature: Any) -> Any:
        """Compiling makes millions of objects, and collecting garbage in between only slows it down."""
        collects = gc.isenabled()
        gc.disable()
        try:
            return super().compile(signature)
        finally:
            if collects:
                gc.enable()

    @cached_property
    def _callee(self) -> _Callee:
        return _Callee(self.py_func, {}, dict(_OPTIONS), _CalleeCompiler)

    @property
    def _numba_type_(self) -> Any:
        """What numba sees where another kernel names this one."""
        return types.Dispatcher(self._callee)
