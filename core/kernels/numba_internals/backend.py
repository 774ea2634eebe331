"""The fast backend: kernels are subclasses of numba's dispatcher, with a cache of their own."""

from collections.abc import Callable
from typing import Any

import numba
from numba.core import event
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import CPUDispatcher
from numba.extending import intrinsic

from core import clock, garbage
from core.kernels import signatures
from core.kernels.compiling import CompilationInterrupt, interruptible
from core.kernels.fingerprint import note_source
from core.kernels.numba_internals.cache import KernelCache
from core.kernels.numba_internals.references import by_reference
from core.kernels.numba_internals.routines import Routine

routine = Routine


class _BetweenPasses(event.Listener):
    def __init__(self, is_cancelled: Callable[[], object]) -> None:
        self._is_cancelled = is_cancelled

    def on_start(self, _event: Any) -> None:
        if self._is_cancelled():
            raise CompilationInterrupt

    def on_end(self, _event: Any) -> None:
        pass


class Kernel(CPUDispatcher):
    """Once it is loaded, a call goes straight through numba's dispatcher to the machine code."""

    def __init__(self, function: Callable[..., Any]) -> None:
        options = {"nopython": True, "error_model": "numpy", "nogil": True}
        super().__init__(function, targetoptions=options | {"no_cfunc_wrapper": True})
        self._cache = KernelCache(function)
        self.title = signatures.title(function)
        note_source(function)

    def load(self) -> None:
        """Get the machine code from the cache, or else compile it. Any thread may call this."""
        if not self._can_compile:
            return
        with (
            clock.paused(),
            interruptible() as is_cancelled,
            global_compiler_lock,
            event.install_listener("numba:run_pass", _BetweenPasses(is_cancelled)),
            garbage.uncollected(),
        ):
            if self._can_compile:
                self.compile(tuple(map(by_reference, signatures.argument_types(self.py_func))))
                self.disable_compile()

    def get_call_template(self, args: Any, kws: Any) -> Any:
        """Type a call from another kernel."""
        self.load()
        return super().get_call_template(args, kws)

    def _compile_for_args(self, *_args: Any) -> Any:
        """Return what takes a first call: the dispatcher again, which checks the arguments."""
        self.load()
        return self

    def _search_new_conversions(self, *args: Any) -> Any:
        """Learn, at the first call, that a named tuple will do for its reference."""
        with clock.paused():
            return super()._search_new_conversions(*args)


@intrinsic
def read_afresh(_typing: Any, array: Any) -> Any:
    """Load an array's first item in a way that the optimiser cannot lift out of a loop."""

    def generate(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        data = context.make_array(array)(context, builder, arguments[0]).data
        return builder.load_atomic(data, "monotonic", 8)

    return numba.int64(array), generate
