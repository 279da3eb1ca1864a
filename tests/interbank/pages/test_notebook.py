"""The example notebook, the HTML views, and a user's own processes in a stress test."""

import ast
import json
from pathlib import Path

import polars as pl
import pytest

import interbank
from interbank import Config, InputError, LoanLoss
from tests import crises

NOTEBOOK = Path(__file__).parents[3] / "examples/panic.ipynb"


def shown_by(cell, names):
    """As Jupyter shows a cell's last expression."""
    *statements, last = ast.parse("".join(cell["source"])).body
    exec(compile(ast.Module(statements, []), "cell", "exec"), names)
    value = eval(compile(ast.Expression(last.value), "cell", "eval"), names)
    return next(filter(None, (getattr(value, name, str)() for name in ("_repr_html_", "_repr_png_", "__repr__"))))


@pytest.mark.thorough
def test_the_example_notebook_runs_and_shows_its_results():
    names, cells = {}, [each for each in json.loads(NOTEBOOK.read_bytes())["cells"] if each["cell_type"] == "code"]
    config, run, audit, found, channels, chart, rescued = (shown_by(cell, names) for cell in cells)
    assert "30% of the loans of Hemlock" in config and "Audit passed" in audit and "fire_sales" in channels
    assert "11 of 40 banks failed" in run and "11 failed" in repr(names["run"]) and "10 more of the 40" in found
    assert all("made up" in view for view in (config, run, found)) and "<img" in run and "<img" in found
    assert chart.startswith(b"\x89PNG") and "2 more of the 40" in rescued


def test_views_escape_the_names_of_banks():
    table = crises.TABLE.with_columns(pl.col("name").replace("A", "<script>"))
    config = Config(**crises.BANKS | {"banks_file": table, "events": [LoanLoss(3, 0.3, "<script>")]})
    for each in (config, interbank.simulate(config), interbank.stress(config, runs=1)):
        assert "&lt;script&gt;" in each._repr_html_() and "<script>" not in each._repr_html_()


def levy(cents):
    paid = []

    def process(market):
        yield market.wait_until(2)
        if not paid:
            paid.append(market.post([
                ("A", "gains_and_losses", cents), ("A", "deposits", -cents),
                ("economy", "deposits_held", cents), ("economy", "gains_and_losses", -cents),
            ]))  # fmt: skip

    return process


@pytest.mark.parametrize("events", [[], [LoanLoss(5, 0.01, "B")]])
def test_a_process_acts_in_the_stressed_runs_only_even_before_the_events(events):
    config = Config(**crises.BANKS, events=events)
    found = interbank.stress(config, runs=2, processes=[levy(10**8)])
    assert found.banks.filter(bank="A")["own_funds_lost"].to_list() == [10**6] * 2
    paths = found.paths.filter(seed=0, measure="deposits")
    assert paths["stressed"].equals(interbank.simulate(config, processes=[levy(10**8)]).daily()["deposits"])
    assert paths["baseline"].equals(interbank.simulate(config.replace(events=[])).daily()["deposits"])


@pytest.mark.real_workers
def test_a_process_moves_the_breaking_point():
    config, find = Config(**crises.BANKS, events=[LoanLoss(5, 0.01, "A")]), {"event.1.rate": (0, 0.1)}
    alone, taxed = (
        interbank.stress(config, runs=1, find=find, processes=each).thresholds["threshold"].item()
        for each in ([], [levy(250 * 10**8)])
    )
    assert taxed == pytest.approx(alone / 2, abs=2e-4)  # The levy takes half of its own funds.


def test_processes_reach_a_cluster(client):
    found = interbank.stress(Config(**crises.BANKS), runs=1, processes=[levy(10**8)], client=client)
    assert found.banks["own_funds_lost"].sum() == 10**6


def test_other_processes_do_not_reuse_a_folders_results(tmp_path):
    config, out = Config(**crises.BANKS), tmp_path / "out"
    interbank.stress(config, runs=1, out=out, processes=[levy(100)])
    assert interbank.stress(config, runs=1, out=out, processes=[levy(200)]).banks["own_funds_lost"].sum() == 2
    with pytest.raises(InputError, match="list of generator functions"):
        interbank.stress(config, processes=levy(100))
