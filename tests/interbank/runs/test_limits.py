"""A run that is too large for the machine."""

from types import SimpleNamespace

import psutil
import pytest

import interbank

SMALL = interbank.Config(banks=3, days=5)


def test_running_out_of_memory_comes_with_advice(cli, monkeypatch):
    def greedy(*_, **__):
        raise MemoryError("Unable to allocate 3 GiB")

    monkeypatch.setattr("interbank.runs.recording.opened", greedy)
    status, _, err = cli("run", "--out", "run")
    assert (status, "3 GiB" in err, "--top" in err) == (2, True, True)


def test_windows_is_held_to_the_memory_that_it_can_promise(monkeypatch):
    monkeypatch.setattr("interbank.runs.limits.sys", SimpleNamespace(platform="win32"))
    monkeypatch.setattr(psutil, "virtual_memory", lambda: SimpleNamespace(total=64e9, available=1e8))
    monkeypatch.setattr(psutil, "swap_memory", lambda: SimpleNamespace(free=1e8))
    with pytest.raises(interbank.InputError, match="GB of memory"):
        interbank.simulate(SMALL.replace(banks=5000))
