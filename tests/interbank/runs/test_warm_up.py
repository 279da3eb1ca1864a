"""A first run compiles the audit in a second process, and the checks of extensions only if it needs them."""

import subprocess
import sys

import numba
import pytest

import interbank
from interbank.runs import warm_up
from ledger.audit import auditor

SMALL = interbank.Config(banks=3, days=5)


def test_the_second_process_compiles_the_audit_for_the_types_that_a_run_gives_it(monkeypatch):
    seen, audit_day = [], auditor.audit_day

    def spy(*args):
        seen.append(tuple(map(numba.typeof, args)))
        return audit_day(*args)

    monkeypatch.setattr(auditor, "audit_day", spy)
    warm_up._audit_an_empty_day()
    interbank.simulate(SMALL).audit()
    assert len(seen) > 10 and len(set(seen)) == 1


@pytest.mark.parametrize("python", [sys.executable, "no such program"])
def test_a_second_process_that_fails_changes_nothing(monkeypatch, python):
    usual, started, popen = interbank.simulate(SMALL).audit(), [], subprocess.Popen

    def failing(command, **options):
        started.append(command)
        return popen([python, "-c", "1 / 0"], **options)

    monkeypatch.setattr(warm_up, "is_missing_from_cache", lambda kernel: True)
    monkeypatch.setattr(warm_up.os, "cpu_count", lambda: 2)
    monkeypatch.setattr(warm_up.subprocess, "Popen", failing)
    assert interbank.simulate(SMALL).audit() == usual and len(started) == 1


def test_the_checks_of_extensions_run_from_the_first_day_that_uses_one(monkeypatch):
    days = []
    monkeypatch.setattr(auditor, "audit_extensions", lambda replica, terms: days.append(terms["day"][0]) or 0)
    papers = [interbank.AssetPurchases(2, 9), interbank.TrustLoss(5, 20)]
    interbank.simulate(interbank.Config.preset("stationary", banks=10, days=80, events=papers))
    assert days == []
    interbank.simulate(SMALL.replace(events=[interbank.CollateralPrice(3, 0.99), interbank.CollateralPrice(4, 1)]))
    assert days == [3, 4, 5]
