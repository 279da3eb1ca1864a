import polars as pl
import pytest

import interbank
from tests.explorer_server import HOSTILE, serving


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    names = [HOSTILE, *(f"Bank {number}" for number in range(2, 61))]
    table = pl.DataFrame({"name": names, "assets": [9e6 / rank**0.7 for rank in range(1, 61)]})
    events = [interbank.Haircut(100, 0.1), interbank.Default(150, "Bank 7")]
    config = interbank.Config.preset(
        "typical", banks_file=table, days=200, outflow_rate=0.05, notice_days=5, events=events
    )
    return interbank.simulate(config, tmp_path_factory.mktemp("explorer") / "run")


@pytest.fixture(scope="module")
def served(run):
    with serving(run.path) as server:
        yield server
