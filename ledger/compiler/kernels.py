"""How rules become machine code. Set NUMBA_DISABLE_JIT=1 to step through them as plain Python.

Kernels are built without numba's runtime. They cannot allocate, and in return they do not count
references to every array of the state on every call, which would cost more than the rules do.
"""

import functools
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, TypeVar, cast

import numba
from llvmlite import ir
from numba.core import cgutils, event, types
from numba.extending import intrinsic, overload

from ledger.compiler.kernel_cache import KernelCache, folder_of
from ledger.compiler.linking import KernelCompiler, RuleCompiler
from ledger.compiler.patches import note_original
from ledger.compiler.rule_type import declare_rule

Function = TypeVar("Function", bound=Callable[..., Any])

_OPTIONS = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}
_OF_A_RULE = _OPTIONS | {"pipeline_class": RuleCompiler}


def rule(function: Function) -> Function:
    """A function that kernels may call. Called from Python, it runs as Python.

    In a rule or a kernel, an index must not be negative unless it is written out so, as in `rows[-1]`.
    """
    declare_rule(function, _OF_A_RULE | {"forceinline": False})
    return _noted(function, function)


def inlined(function: Function) -> Function:
    """A rule that runs for every line of the journal, where a call would cost as much as its work."""
    declare_rule(function, _OF_A_RULE | {"forceinline": True})
    return _noted(function, function)


def kernel(function: Function) -> Function:
    """A compiled entry point, kept on disk between runs."""
    compiled = numba.njit(nogil=True, pipeline_class=KernelCompiler, **_OPTIONS)(function)
    if compiled is not function and folder_of(function.__module__.partition(".")[0]):
        compiled._cache = KernelCache(function)  # noqa: SLF001
    return _noted(function, compiled)


def _noted(function: Function, decorated: object) -> Function:
    if not numba.config.DISABLE_JIT:  # As plain Python, a patched rule does what it says.
        note_original(function, decorated)
    return cast(Function, decorated)


def is_missing_from_cache(compiled: Any) -> bool:
    """Whether the kernel has yet to be compiled, and would then be kept on disk for other processes."""
    cache = getattr(compiled, "_cache", None)
    return isinstance(cache, KernelCache) and not compiled.overloads and cache.is_empty_but_writable()


def will_need(rows: Any, row: int) -> None:
    """A hint that changes no result: start fetching this row from memory.

    A long run holds more contracts than the processor's cache, and waiting for each in turn took longer than the rules.
    """


@overload(will_need, jit_options=_OF_A_RULE)  # type: ignore[untyped-decorator]
def _will_need(rows: Any, row: int) -> Any:
    def compiled(rows: Any, row: int) -> None:
        _prefetch(rows, int(row))

    return compiled


@intrinsic  # type: ignore[untyped-decorator]
def _prefetch(_typing: Any, rows: Any, row: Any) -> Any:
    def emit(context: Any, builder: Any, _: Any, arguments: Any) -> None:
        data = context.make_array(rows)(context, builder, arguments[0]).data
        start = builder.bitcast(builder.gep(data, [arguments[1]]), cgutils.voidptr_t)
        signature = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, *[cgutils.int32_t] * 3])
        prefetch = cgutils.get_or_insert_function(builder.module, signature, "llvm.prefetch.p0")
        for_reading_data_soon = [cgutils.int32_t(flag) for flag in (0, 3, 1)]
        size = context.get_abi_sizeof(data.type.pointee)
        for end in (0, size - 1) if size > 8 else (0,):  # A record may lie across two cache lines.
            builder.call(prefetch, [builder.gep(start, [cgutils.int32_t(end)]), *for_reading_data_soon])

    return types.void(rows, types.int64), emit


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
