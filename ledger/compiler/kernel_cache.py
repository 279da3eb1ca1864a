"""Compiled kernels kept on disk. What cannot be read is a miss, and what cannot be written is done without."""

import functools
import hashlib
import os
import pickle
import sys
from contextlib import suppress
from pathlib import Path
from typing import Any

import numba
import platformdirs
from llvmlite.binding import get_host_cpu_name, parse_assembly, parse_bitcode
from numba.core import caching, codegen

from ledger.compiler.patches import digest_of, refuse_if_patched

_CALLS_INTO = {"events": ("market",)}  # Besides the ledger. import-linter sees that there are no others.


@functools.cache
def folder_of(package: str) -> Path | None:
    """The folder for a package's compiled kernels, or None if there is nowhere to keep them.

    It is named after the sources, since numba misses a change to a callee in another file. It is also named after the
    processor, since machines may share a home.
    """
    stamp = hashlib.sha256(f"{numba.__version__} {get_host_cpu_name()} {codegen.get_host_cpu_features()}".encode())
    for name in dict.fromkeys(("ledger", *_CALLS_INTO.get(package, ()), package)):
        for path in sorted(Path(sys.modules[name].__path__[0]).rglob("*.py")):
            stamp.update(path.read_bytes())
    with suppress(RuntimeError):  # There is no home folder.
        home = os.environ.get("NUMBA_CACHE_DIR") or platformdirs.user_cache_dir()
        return Path(home).expanduser() / "interbank" / f"{package}-{stamp.hexdigest()[:16]}"
    return None


class _Locator(caching.UserProvidedCacheLocator):  # type: ignore[misc]
    """Puts the cache in our folder or nowhere. numba would fall back to `__pycache__`, and find stale rules there."""

    @classmethod
    def from_function(cls, py_func: Any, py_file: str) -> "_Locator":
        locator = cls(py_func, py_file)
        locator.folder = folder_of(py_func.__module__.partition(".")[0])
        return locator

    def get_cache_path(self) -> str:
        return str(self.folder)


class _Files(caching.IndexDataCacheFile):  # type: ignore[misc]
    """The cache's files. Each carries its key and a checksum, so that damaged or misplaced code is never run."""

    def save(self, key: object, data: object) -> None:
        content = self._dump(data)
        super().save(key, (key, hashlib.sha256(content).digest(), content))

    def load(self, key: object) -> object:
        saved = super().load(key)
        return pickle.loads(saved[2]) if saved and saved[:2] == (key, hashlib.sha256(saved[2]).digest()) else None

    def _load_index(self) -> Any:
        with suppress(Exception):  # Unpickling a damaged file can raise anything.
            return super()._load_index()
        return {}


class _Kernels(caching.CompileResultCacheImpl):  # type: ignore[misc]
    """Loads no more of a kernel than running it needs, which halves the wait.

    Its LLVM code is read only if a caller has to be compiled. numba's environments, which hold Python's objects for
    each function that it calls, are left out, since a rule uses none.
    """

    _locator_classes = (_Locator,)

    def reduce(self, compiled: Any) -> Any:
        (name, kind, (machine_code, llvm_code)), *others, _ = super().reduce(compiled)
        entry_points = compiled.fndesc.llvm_func_name, compiled.fndesc.llvm_cpython_wrapper_name
        # numba looks in the machine code only for the names that it finds in the LLVM code.
        names_alone = parse_assembly("\n".join(f'@"{each}" = global i8 0' for each in entry_points)).as_bitcode()
        return ((name, kind, (machine_code, names_alone)), *others, ()), llvm_code

    def rebuild(self, target_context: Any, saved: Any) -> Any:
        for_running, llvm_code = saved
        compiled = super().rebuild(target_context, for_running)
        compiled.library._get_module_for_linking = functools.partial(parse_bitcode, llvm_code)  # noqa: SLF001
        return compiled


class KernelCache(caching.FunctionCache):  # type: ignore[misc]
    _impl_class = _Kernels

    def __init__(self, py_func: Any) -> None:
        super().__init__(py_func)
        self._cache_file = _Files(self._cache_path, self._impl.filename_base, self._impl.locator.get_source_stamp())

    def load_overload(self, sig: object, target_context: Any) -> object:
        """Load the kernel as numba does, but without its whole library and scipy, which only compiling needs."""
        refuse_if_patched()  # A kernel is compiled only after this has missed.
        with suppress(Exception):
            return self._load_overload(sig, target_context)
        return None

    def save_overload(self, sig: object, data: object) -> None:
        with suppress(OSError):
            super().save_overload(sig, data)

    def _index_key(self, sig: object, codegen: Any) -> object:
        """Add the code in memory to numba's key. It need not be the code on disk, after which the folder is named."""
        return (*super()._index_key(sig, codegen), digest_of(self._py_func))

    def is_empty_but_writable(self) -> bool:
        with suppress(OSError):
            self._impl.locator.ensure_cache_path()
            return not self._cache_file._load_index()  # noqa: SLF001
        return False
