"""How rules become machine code. Set NUMBA_DISABLE_JIT=1 to step through them as plain Python.

Kernels are built without numba's runtime. They cannot allocate, and in return they do not count
references to every array of the state on every call, which would cost more than the rules do.
"""

import functools
import hashlib
import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import event
from numba.extending import register_jitable

Function = TypeVar("Function", bound=Callable[..., Any])

_OPTIONS = {"_nrt": False, "error_model": "numpy"}


def rule(function: Function) -> Function:
    """A function that kernels may call. Called from Python, it runs as Python."""
    return cast(Function, register_jitable(no_cfunc_wrapper=True, **_OPTIONS)(function))


def kernel(function: Function) -> Function:
    """A compiled entry point, kept on disk between runs."""
    compiled = numba.njit(nogil=True, no_cfunc_wrapper=True, **_OPTIONS)(function)
    if compiled is not function:
        usual = numba.config.CACHE_DIR
        numba.config.CACHE_DIR = str(_cache_folder(function.__module__.partition(".")[0]))
        with suppress(RuntimeError):  # Nowhere to write: compile on every run.
            compiled.enable_caching()
        numba.config.CACHE_DIR = usual
    return cast(Function, compiled)


@functools.cache
def _cache_folder(package: str) -> Path:
    """Named after the sources, because numba does not notice a change to a callee in another file."""
    stamp = hashlib.sha256()
    for name in sorted({"ledger", package}):
        for path in sorted(Path(sys.modules[name].__path__[0]).rglob("*.py")):
            stamp.update(path.read_bytes())
    home = os.environ.get("NUMBA_CACHE_DIR") or os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache"
    return Path(home) / "interbank" / f"{package}-{stamp.hexdigest()[:16]}"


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
