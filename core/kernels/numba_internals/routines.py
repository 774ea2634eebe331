"""Compile routines only as far as their callers need them.

numba optimises every function together with all that it calls, and makes machine code of the lot.
Python never calls a routine, so both are left to the kernel that it is linked into.
"""

from typing import Any

from numba import types
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler
from numba.core.registry import CPUDispatcher

from core.kernels.fingerprint import note_source


class _IntermediateCode(JITCodeLibrary):
    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalize_dynamic_globals()
        self._finalized = True


class _RoutineCompiler(Compiler):
    def compile_extra(self, function: Any) -> Any:
        state, context = self.state, self.state.targetctx
        state.flags.no_compile = True
        state.library = library = _IntermediateCode(context.codegen(), function.__qualname__)
        compiled = super().compile_extra(function)
        # Callers look a function up by its entry point, for which any unique object will do.
        context.insert_user_function(library, compiled.fndesc, [library])
        return compiled._replace(entry_point=library)


class Routine(CPUDispatcher):
    """Compiled for the first kernel that calls it, and not again for each constant it is passed."""

    def __init__(self, function: Any, *, forceinline: bool) -> None:
        options = {"nopython": True, "_nrt": False, "error_model": "numpy"}
        options |= {
            "forceinline": forceinline,
            "no_cpython_wrapper": True,
            "no_cfunc_wrapper": True,
        }
        super().__init__(function, targetoptions=options, pipeline_class=_RoutineCompiler)
        note_source(function)

    def get_call_template(self, args: Any, kws: Any) -> Any:
        """Type a call from a kernel or another routine."""
        return super().get_call_template(tuple(map(types.unliteral, args)), kws)

    def add_overload(self, compiled: Any) -> None:
        """Offer the code to kernels, and not to Python."""
        self.overloads[tuple(compiled.signature.args)] = compiled

    def _compile_for_args(self, *_args: Any) -> Any:
        raise TypeError(f"{self.__name__} is a routine, which only kernels can call")
