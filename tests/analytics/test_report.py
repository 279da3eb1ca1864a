import io
import re
from pathlib import Path

import polars as pl
import pytest

import interbank
from interbank import figures


def test_a_comparison_is_self_contained_and_keeps_text_as_text(cli):
    table = pl.DataFrame({"name": ["<b>&$x$", "B", "C"], "assets": [900, 200, 100]})
    config = interbank.Config(banks_file=table, days=30, events=[interbank.BankRun(9, "<b>&$x$", [0.1])])
    interbank.simulate(config, r"_$\bad$")
    interbank.simulate(config.replace(notice_days=2), "<i>")
    assert cli("report", r"_$\bad$", "<i>", "--out", "r.html").status == 0
    page = Path("r.html").read_text(encoding="utf-8")
    assert "&lt;b&gt;&amp;$x$" in page
    assert "<b>" not in page and "<i>" not in page
    assert all(link.startswith(("data:", "#")) for link in re.findall(r'(?:src|href)="([^"]*)', page))
    assert re.search(r"Settings that differ.*?<td>notice_days</td><td>30</td><td>2</td></tr>\s*</tbody>", page, re.S)
    assert page.count("Audit passed") == 2


@pytest.mark.parametrize("setting", ["days=1", "payment_volatility=0"])
def test_a_run_of_one_day_or_without_repos_reports(cli, setting):
    cli("run", "--set", "banks=3", "--set", "growth=0", "--set", setting, "--out", "run")
    assert cli("report", "run").status == 0
    assert Path("report.html").read_text(encoding="utf-8").count("<img") == 23


@pytest.mark.parametrize(("form", "start"), [("png", b"\x89PNG"), ("svg", b"<?xml"), ("pdf", b"%PDF")])
def test_figures_save_for_a_paper(busy, form, start):
    file = io.BytesIO()
    figures.density(busy).savefig(file, format=form)
    assert file.getvalue().startswith(start)


@pytest.mark.parametrize("name", sorted(set(figures.__all__) - {"sweep", "core_periphery"}))
def test_every_axis_has_its_unit(busy, name):
    assert all(ax.get_xlabel() and ax.get_ylabel() and ax.has_data() for ax in getattr(figures, name)(busy).axes)


def test_a_curve_is_the_data_and_events_are_marked():
    run = interbank.simulate(interbank.Config(banks=5, days=50, events=[interbank.TrustLoss(10, 20)]))
    [ax] = figures.density(run).axes
    assert list(ax.lines[0].get_ydata()) == run.daily()["density_1"].to_list()
    assert [text.get_text() for text in ax.texts] == ["trust loss"]
