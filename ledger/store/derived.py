"""Files derived from a run and kept in its folder. Anyone may have written there, so each is signed in its name."""

from contextlib import suppress
from pathlib import Path

from ledger.store.manifest import Manifest
from ledger.store.storage import replacing
from ledger.support.fingerprint import FINGERPRINT
from ledger.support.signing import signature

FOLDER = "derived"


class Derived:
    """A file serves only the journal, the code and the user that made it, and only under its own name."""

    def __init__(self, run: Path | None, manifest: Manifest) -> None:
        self._folder, self._manifest = run and run / FOLDER, manifest

    def find(self, name: str, suffix: str, depends_on: str = "") -> bytes | None:
        """`depends_on` is whatever else the content was made from."""
        if self._folder is None:
            return None
        with suppress(OSError):
            for path in filter(Path.is_file, self._folder.glob(f"{name}-*{suffix}")):
                content = path.read_bytes()
                if path.name == self._file_name(name, suffix, content, depends_on):
                    return content
        return None

    def keep(self, name: str, suffix: str, content: bytes, depends_on: str = "") -> None:
        if self._folder is None:
            return
        with suppress(OSError):  # The folder may be read-only, or the disk full.
            self._folder.mkdir(exist_ok=True)
            for outdated in self._folder.glob(f"{name}-*{suffix}"):
                outdated.unlink()
            with replacing(self._folder / self._file_name(name, suffix, content, depends_on)) as draft:
                draft.write_bytes(content)

    def _file_name(self, name: str, suffix: str, content: bytes, depends_on: str) -> str:
        origin = f"{name} {FINGERPRINT} {depends_on}".encode()
        return f"{name}-{signature(origin, self._manifest.encode(), content)}{suffix}"
