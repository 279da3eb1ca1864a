"""How rules become machine code. Set NUMBA_DISABLE_JIT=1 to step through them as plain Python.

Kernels are built without numba's runtime. They cannot allocate, and in return they do not count
references to every array of the state on every call, which would cost more than the rules do.
"""

import functools
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, TypeVar, cast

import numba
from numba.core import event
from numba.extending import register_jitable

from ledger.kernel_cache import KernelCache, folder_of

Function = TypeVar("Function", bound=Callable[..., Any])

_OPTIONS = {"_nrt": False, "error_model": "numpy"}


def rule(function: Function) -> Function:
    """A function that kernels may call. Called from Python, it runs as Python."""
    return cast(Function, register_jitable(no_cfunc_wrapper=True, **_OPTIONS)(function))


def kernel(function: Function) -> Function:
    """A compiled entry point, kept on disk between runs."""
    compiled = numba.njit(nogil=True, no_cfunc_wrapper=True, **_OPTIONS)(function)
    if compiled is not function and folder_of(function.__module__.partition(".")[0]):
        compiled._cache = KernelCache(function)  # noqa: SLF001
    return cast(Function, compiled)


@contextmanager
def announcing_compilation(announce: Callable[[], None]) -> Iterator[None]:
    """Call `announce` once if anything inside the block has to be compiled."""
    once = functools.cache(announce)

    class Listener(event.Listener):  # type: ignore[misc]
        def on_start(self, _: object) -> None:
            once()

        def on_end(self, _: object) -> None:
            pass

    with event.install_listener("numba:compile", Listener()):
        yield
