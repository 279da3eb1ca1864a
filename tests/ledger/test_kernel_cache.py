"""The cache of compiled rules never stops a run, and never changes one."""

import importlib
import sys
from pathlib import Path

import pytest

from ledger.compiler import kernel_cache


@pytest.fixture
def fresh(tmp_path, monkeypatch):
    """Imports a package of one kernel anew, and gives its answer and whether that came from the cache."""
    package = tmp_path / "toy"
    package.mkdir()
    (package / "callee.py").write_text("from ledger.compiler.kernels import rule\n@rule\ndef step():\n    return 1\n")
    (package / "__init__.py").write_text("")
    text = "from ledger.compiler.kernels import kernel\nfrom toy.callee import step\n"
    text += "@kernel\ndef up(x):\n    return x + step()\n"
    (package / "caller.py").write_text(text)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "cache"))

    def fresh():
        kernel_cache.folder_of.cache_clear()
        for name in ("toy", "toy.caller", "toy.callee"):
            sys.modules.pop(name, None)
        up = importlib.import_module("toy.caller").up
        return up(1), bool(up.stats.cache_hits)

    yield fresh
    kernel_cache.folder_of.cache_clear()


DAMAGE = {
    "empty": lambda content: b"",
    "cut": lambda content: content[: len(content) // 2],
    "zeroed": lambda content: content[: len(content) // 3] + bytes(40) + content[len(content) // 3 + 40 :],
}


@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
@pytest.mark.parametrize("how", DAMAGE)
def test_a_damaged_file_is_a_miss_and_is_mended(fresh, tmp_path, suffix, how):
    assert [fresh(), fresh()] == [(2, False), (2, True)]
    [file] = tmp_path.rglob(f"*.{suffix}")
    file.write_bytes(DAMAGE[how](file.read_bytes()))
    assert [fresh(), fresh()] == [(2, False), (2, True)]


def test_with_nowhere_to_write_no_stale_rule_runs(fresh, tmp_path):
    (tmp_path / "cache").write_text("a file, where the folder should be")
    assert fresh() == (2, False)
    callee = tmp_path / "toy/callee.py"
    callee.write_text(callee.read_text().replace("1", "10"))
    assert (fresh(), list(tmp_path.rglob("*.nb?"))) == ((11, False), [])


def test_a_full_disk_and_no_home(fresh, monkeypatch):
    def fail(error):
        def failing(*_):
            raise error

        return failing

    monkeypatch.setattr(kernel_cache._Files, "_save_data", fail(OSError(28, "No space left on device")))
    assert fresh() == (2, False)
    monkeypatch.setattr(Path, "expanduser", fail(RuntimeError("Could not determine home directory.")))
    assert fresh() == (2, False)


def test_each_processor_has_a_folder_of_its_own(fresh, monkeypatch, tmp_path):
    fresh()
    monkeypatch.setattr(kernel_cache, "get_host_cpu_name", lambda: "another")
    assert (fresh(), len(list(tmp_path.glob("cache/interbank/toy-*")))) == ((2, False), 2)
