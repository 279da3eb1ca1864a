"""The journal is a function of the settings alone."""

import json
import math
import shutil
from decimal import Context, Decimal
from pathlib import Path

import numpy as np
import pytest

import interbank
from interbank.runs import provenance
from ledger.store.manifest import Manifest
from market.numerics import portable

GIANTS = interbank.Config(
    banks=20, days=150, initial_size=2e13, growth=0.002, size_exponent=2.5, collateral_volatility=0.001
)


def test_exp_is_all_but_correctly_rounded():
    values = np.random.default_rng(0).uniform(-30, 30, 5000)
    exact = np.array([float(Context(prec=40).exp(Decimal(value))) for value in values])
    errors = np.abs(portable.exp(values) - exact) / np.spacing(exact)
    assert errors.max() <= 1 and errors.mean() < 0.01


def test_giant_banks_give_one_journal_whatever_the_libraries_round_to(monkeypatch):
    here = interbank.simulate(GIANTS).audit().hash
    for module, name in ((np, "exp"), (math, "exp"), (math, "log1p")):
        usual = getattr(module, name)
        monkeypatch.setattr(module, name, lambda x, usual=usual: np.nextafter(usual(x), np.inf))
    assert interbank.simulate(GIANTS).audit().hash == here


def test_a_run_that_differs_names_its_makers_and_a_refused_resume_changes_nothing(cli, busy, monkeypatch):
    folder = shutil.copytree(busy.path, "run", ignore=shutil.ignore_patterns("derived"))
    manifest = Manifest.load(Path(folder))
    manifest.segments.pop()
    manifest.made_by |= {"numpy": "1.0.0", "platform": "Plan9 mips"}
    Path(folder, "manifest.json").write_bytes(manifest.encode())
    before = {path: path.read_bytes() for path in Path(folder).rglob("[!.]*.*")}
    exp = portable.exp
    monkeypatch.setattr(portable, "exp", lambda values: exp(values) * 1.01)
    verified, resumed = cli("replay", folder, "--verify"), cli("resume", folder)
    assert (verified.status, resumed.status) == (1, 2)
    for said in (verified.out, resumed.err):
        assert all(part in said for part in ("numpy 1.0.0", "Plan9 mips", provenance.made_by()["platform"]))
    assert {path: path.read_bytes() for path in Path(folder).rglob("[!.]*.*")} == before

    monkeypatch.setattr(portable, "exp", exp)
    with pytest.warns(interbank.InputWarning, match="Plan9"):
        assert interbank.resume(folder).complete
    assert json.loads(Path(folder, "manifest.json").read_bytes())["stopped"] is None
