"""Paths as people type them, and as their shells need them."""

from pathlib import Path
from types import SimpleNamespace

import interbank
from interbank.inputs.paths import quoted
from ledger.compiler.kernel_cache import folder_of

SMALL = interbank.Config(banks=3, days=5)


def test_a_tilde_is_the_home_folder(cli, tmp_path, monkeypatch):
    for name in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(name, str(tmp_path / "home"))
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(folder_of("ledger").parents[1]))
    interbank.simulate(SMALL, "~/a")
    Path("home/t.csv").write_text("name,assets\nA,5\nB,7")
    Path("home/s.toml").write_text("days = 3")
    Path("home/c.sql").write_text("SELECT * FROM daily WHERE day < 0")
    assert interbank.Config.load("~/s.toml", banks_file="~/t.csv").banks == 2
    assert interbank.open_run("~/a").complete and interbank.resume("~/a").complete
    assert cli("run", "~/s.toml", "--banks-file=~/t.csv", "--out=~/b").status == 0
    assert (
        cli("audit", "~/b", "--check=~/c.sql").status == cli("export", "~/b", "--format=csv", "--out=~/p").status == 0
    )
    interbank.sweep(SMALL, out="~/c", workers=1)
    assert Path("home/c/runs.parquet").exists() and not Path("~").exists()


def test_commands_are_quoted_for_the_shell_at_hand(monkeypatch):
    monkeypatch.setattr("interbank.inputs.paths.sys", SimpleNamespace(platform="win32"))
    assert [quoted(Path(text)) for text in (r"C:\runs\a", r"C:\my runs")] == [r"C:\runs\a", r'"C:\my runs"']
