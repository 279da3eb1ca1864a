import shutil
from typing import NamedTuple

import pytest
from hypothesis import HealthCheck, settings

import interbank
from interbank.cli import main

settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, max_examples=60, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


class Outcome(NamedTuple):
    status: int
    out: str
    err: str


@pytest.fixture
def cli(capsys, tmp_path, monkeypatch):
    """Runs a command in a scratch folder."""
    monkeypatch.chdir(tmp_path)

    def run(*args):
        capsys.readouterr()
        with pytest.raises(SystemExit) as stop:
            main([str(arg) for arg in args])
        return Outcome(stop.value.code or 0, *capsys.readouterr())

    return run


@pytest.fixture(scope="session")
def busy(tmp_path_factory):
    """A stored run of three segments, with scarce collateral, so that it has callbacks and loops."""
    config = interbank.Config.preset("stationary", banks=12, days=620, notice_days=3, outflow_rate=0.05, seed=1)
    return interbank.simulate(config, tmp_path_factory.mktemp("busy") / "run")


@pytest.fixture
def copy(busy, tmp_path):
    """The same run, to damage."""
    return shutil.copytree(busy.path, tmp_path / "copy")


def pytest_configure(config):
    config.addinivalue_line("filterwarnings", "ignore::interbank.InputWarning")
