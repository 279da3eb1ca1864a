"""The cache of compiled rules never stops a run, and never changes one."""

import importlib
import os
import subprocess
import sys
from pathlib import Path

import pytest

import interbank
from events import day
from ledger.audit.checks.each_close import audit_day
from ledger.compiler import kernel_cache
from ledger.compiler.patches import digest_of
from market import lending, trust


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

    def forget():
        kernel_cache.folder_of.cache_clear()
        for name in ("toy", "toy.caller", "toy.callee"):
            sys.modules.pop(name, None)

    def fresh():
        forget()
        up = importlib.import_module("toy.caller").up
        return up(1), bool(up.stats.cache_hits)

    yield fresh
    forget()


ROOT = Path(__file__).parents[3]
TWO_KERNELS = """
from ledger.compiler.kernels import kernel, rule
@rule
def checked(x):
    if x < 0:
        raise ValueError("it is negative")
    return x
@kernel
def inner(x):
    return checked(x) + 1
@kernel
def outer(x):
    return 2 * inner(x)
"""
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


def test_a_new_kernel_can_call_one_that_came_from_the_cache_and_its_errors_reach_python(tmp_path):
    (tmp_path / "toy").mkdir()
    (tmp_path / "toy/__init__.py").write_text(TWO_KERNELS)

    def printed(code):
        paths = f"{ROOT}{os.pathsep}{tmp_path}"
        environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache"), "PYTHONPATH": paths}
        command = [sys.executable, "-c", f"from toy import *; {code}"]
        done = subprocess.run(command, env=environment, capture_output=True, text=True, check=False)
        return done.stdout.split(), done.stderr.splitlines()[-1]

    hits = "len(inner.stats.cache_hits), len(outer.stats.cache_hits)"
    refusal = "ValueError: it is negative"
    assert printed(f"print(inner(4), {hits}); inner(-1)") == (["5", "0", "0"], refusal)
    assert printed(f"print(outer(4), {hits}); outer(-1)") == (["10", "1", "0"], refusal)
    assert printed(f"print(outer(4), {hits}); outer(-1)") == (["10", "0", "1"], refusal)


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


def test_a_constant_that_was_patched_before_its_rule_was_imported_never_reaches_a_later_run(fresh, tmp_path):
    (tmp_path / "toy/sizes.py").write_text("STEP = 1\n")
    callee = tmp_path / "toy/callee.py"
    callee.write_text("from toy.sizes import STEP\n" + callee.read_text().replace("return 1", "return STEP"))
    sizes = importlib.import_module("toy.sizes")
    sizes.STEP = 10
    assert fresh() == (11, False)
    sizes.STEP = 1
    assert [fresh(), fresh()] == [(2, False), (2, True)]
    del sys.modules["toy.sizes"]


def test_a_patched_rule_is_not_compiled(fresh, tmp_path, monkeypatch):
    caller = importlib.import_module("toy.caller")
    with monkeypatch.context() as patch:
        patch.setattr(caller, "step", lambda: 10)
        with pytest.raises(interbank.InterbankError, match=r"toy\.caller\.step has been replaced"):
            caller.up(1)
    assert (list(tmp_path.rglob("*.nb?")), caller.up(1)) == ([], 2)


@pytest.mark.parametrize(
    ("target", "name", "patch", "said"),
    [
        (lending, "offer", lambda market, bank: 0, "market.lending.offer"),
        (lending.offer, "__code__", (lambda market, bank: 0).__code__, "market.lending.offer"),
        (trust, "_FORGOTTEN", 0.5, "market.trust._FORGOTTEN"),
    ],
)
@pytest.mark.parametrize("simulate", [interbank.simulate, interbank.sweep])
def test_a_patch_is_refused_and_not_ignored(monkeypatch, simulate, target, name, patch, said):
    monkeypatch.setattr(target, name, patch)
    with pytest.raises(interbank.InterbankError, match=f"{said} has been replaced"):
        simulate(interbank.Config(banks=3, days=2))


def test_a_kernels_key_is_the_same_in_every_process():
    """Otherwise each process would compile again."""
    kernels = "events.day._pay_and_manage_lcr, events.day.borrow_reserves, ledger.audit.auditor.audit_day"
    script = "import events.day, ledger.audit.auditor; from ledger.compiler.patches import digest_of; "
    script += f"print(*(digest_of(kernel.py_func) for kernel in ({kernels})))"
    here = [digest_of(kernel.py_func) for kernel in (day._pay_and_manage_lcr, day.borrow_reserves, audit_day)]
    assert subprocess.check_output([sys.executable, "-c", script], text=True).split() == here
