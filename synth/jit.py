"""How numba kernels are compiled and cached. Those of a plain rendering are `@precompiled` instead.

The same input must give the same bits in the run that compiles a kernel and in the runs that load it.
Fast math lets each optimisation pass round differently, so there must be one copy of the machine code for
any call. numba keeps two of a function that a kernel calls: the callee's own, and one that is optimised
again inside the caller. The compiling run links to the first and later runs load the second. Inlining
every callee leaves nothing to link.

So the author of a kernel keeps to this:

- Use `@kernel`, never `numba.njit`, for helpers too. No recursion, which cannot be inlined.
- Call only kernels of the same file, and take other files' constants as arguments if they may change:
  the cache is renewed only when the kernel's own file is. After a change to the options here, delete
  the `*.nbi` files.
- No `parallel`, and no matrix products: their sums depend on the number of threads.
- Draw random numbers from a generator that is passed in, or outside the kernel.
- Expect no bounds checks, and other rounding on another processor or numba.

tests/sound/test_cold_cache.py compares a compiling run with a loading one.
"""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.core import event

from agogic.models.progress import notices

F = TypeVar("F", bound=Callable[..., Any])

# All of fastmath but the two flags that would break infinities, which path searches rely on.
_FAST_MATH = {"nsz", "arcp", "contract", "afn", "reassoc"}
_OPTIONS: dict[str, Any] = {
    "nogil": True,
    "fastmath": _FAST_MATH,
    "error_model": "numpy",
    "forceinline": True,
}


def kernel(function: F) -> F:
    """Compile on first call, release the GIL, and cache beside the source or else in the user's cache."""
    try:
        return cast(F, numba.njit(cache=True, **_OPTIONS)(function))
    except RuntimeError:  # nowhere at all is writable
        return cast(F, numba.njit(**_OPTIONS)(function))


def standalone_kernel(function: Callable[..., Any]) -> Any:
    """With no memory management and no way in from Python, for precompiled.py to call."""
    options: dict[str, Any] = _OPTIONS | {"_nrt": False, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    return numba.njit(**options)(function)


class _CompileNotice(event.Listener):
    said = False

    def on_start(self, event: event.Event) -> None:
        if not self.said:
            self.said = True
            notices.info("compiling for this machine; later runs start faster")

    def on_end(self, event: event.Event) -> None:
        pass


event.register("numba:compile", _CompileNotice())
