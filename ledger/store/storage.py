"""Where a run's files are kept: in a folder, durably, or in memory."""

import io
import os
import shutil
import time
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO, NamedTuple

from ledger.support.errors import InputError

LOCK = ".lock"
_DRAFT = ".draft"
_PAUSES = (0.01, 0.03, 0.1, 0.2, 0.4, 0.8, 1.5)


class Stamp(NamedTuple):
    """What changes when a file is replaced or written to."""

    number: int
    size: int
    changed_ns: int

    @property
    def is_settled(self) -> bool:
        """Whether the file is old enough for any change to alter its stamp. Some disks keep times to two seconds."""
        return time.time_ns() - self.changed_ns > 2 * 10**9


class MemoryStorage:
    path = None

    def __init__(self) -> None:
        self._files: dict[str, bytes] = {}

    def copy(self) -> "MemoryStorage":
        """Storage with the same files. Their contents are shared, and not copied."""
        copy = MemoryStorage()
        copy._files = dict(self._files)
        return copy

    def open(self, name: str) -> BinaryIO:
        return io.BytesIO(self._files[name])

    def write(self, name: str, content: bytes | memoryview) -> None:
        self._files[name] = bytes(content)

    def stamp(self, file: BinaryIO) -> Stamp:
        return Stamp(0, 0, 0)


class FolderStorage:
    def __init__(self, path: Path) -> None:
        self.path = path.absolute()

    def open(self, name: str) -> BinaryIO:
        return (self.path / name).open("rb", buffering=0)

    def write(self, name: str, content: bytes | memoryview) -> None:
        (self.path / name).parent.mkdir(exist_ok=True)
        with replacing(self.path / name, is_sole_writer=True) as draft:
            draft.write_bytes(content)

    def stamp(self, file: BinaryIO) -> Stamp:
        status = os.fstat(file.fileno())
        return Stamp(status.st_ino, status.st_size, max(status.st_mtime_ns, status.st_ctime_ns))


Storage = MemoryStorage | FolderStorage


@contextmanager
def replacing(path: Path, is_sole_writer: bool = False) -> Iterator[Path]:
    """Yield a draft that becomes `path` whole and on disk, or not at all.

    Each writer has a draft of its own. A sole writer always has the same, and so clears away one that a crash left.
    """
    writer = "" if is_sole_writer else f".{uuid.uuid4().hex[:8]}"
    draft = path.with_name(f".{path.name}{writer}{_DRAFT}")
    try:
        yield draft
        with draft.open("rb+") as file:
            os.fsync(file.fileno())
        _move(draft, path)
    finally:
        with suppress(OSError):
            draft.unlink()
    _sync_folder(path.parent)


def _move(source: Path, target: Path) -> None:
    """Move a file, and try again for a while.

    Windows refuses as long as a virus scanner or a sync client has it open.
    """
    for pause in _PAUSES:
        with suppress(PermissionError):
            source.replace(target)
            return
        time.sleep(pause)
    source.replace(target)


def _sync_folder(folder: Path) -> None:
    with suppress(OSError):  # Windows and some network disks cannot.
        handle = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(handle)
        finally:
            os.close(handle)


def refuse_if_used(folder: Path) -> None:
    if blocking := next((parent for parent in folder.parents if parent.is_file()), None):
        raise InputError(f"cannot make {folder}: {blocking} is a file")
    if folder.exists() and (not folder.is_dir() or any(path.name not in (LOCK, _DRAFT) for path in folder.iterdir())):
        raise InputError(f"{folder} already exists, and a run never overwrites. Choose another folder.")


@contextmanager
def new_folder(folder: Path) -> Iterator[FolderStorage]:
    """Yield storage whose files appear at `folder` together, so that a crash leaves no half-made run."""
    refuse_if_used(folder)
    if folder.is_dir():  # It may be a mount or someone's working folder, so it stays, and the files move in.
        with sole_writer(folder), _drafting(folder / _DRAFT) as draft:
            refuse_if_used(folder)
            yield FolderStorage(draft)
            for path in sorted(draft.iterdir(), key=Path.is_file):  # The manifest last.
                _move(path, folder / path.name)
            _sync_folder(folder)
        return
    with _drafting(folder.with_name(f".{folder.name}.{uuid.uuid4().hex[:8]}{_DRAFT}")) as draft:
        yield FolderStorage(draft)
        try:
            _move(draft, folder)
        except OSError:
            refuse_if_used(folder)
            raise
        _sync_folder(folder.parent)


@contextmanager
def _drafting(draft: Path) -> Iterator[Path]:
    shutil.rmtree(draft, ignore_errors=True)
    draft.mkdir(parents=True)
    try:
        yield draft
    finally:
        shutil.rmtree(draft, ignore_errors=True)


@contextmanager
def sole_writer(folder: Path) -> Iterator[None]:
    """Hold a folder against other writers. The system lets go of the lock when a process dies."""
    from filelock import FileLock, Timeout  # Here, so that a reader need not wait for it.

    lock = FileLock(folder / LOCK, timeout=0)
    try:
        lock.acquire()
    except Timeout:
        raise InputError(f"another process is writing to {folder}. Wait for it to end.") from None
    try:
        yield
    finally:
        lock.release()
