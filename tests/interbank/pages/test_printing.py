"""The reports on paper, and their charts."""

import re
import shutil
import subprocess
from html import unescape
from itertools import combinations
from pathlib import Path

import polars as pl
import pytest
from matplotlib.text import Text

import interbank
from analytics.figures import stress
from analytics.figures.style import Figure
from interbank import Config, Policy

PANIC = Config.preset("panic", days=8)
LONG = [f"Caisse Regionale de Credit Agricole {each}"[-35:] for each in "AB"] + [
    f"{each} Caisse Regionale de Credit Agrico" for each in "AB"
]
needs_a_printer = pytest.mark.skipif(
    not (shutil.which("chromium") and shutil.which("pdftotext")), reason="Chromium or poppler is not installed"
)


def a_stress_test(cli):
    interbank.stress(PANIC, runs=2, out="out", responses={"Guarantee": [Policy(2, {"deposit_guarantee": True})]})


def a_run(cli):
    interbank.simulate(PANIC, "out")
    cli("report", "out", "--out", "out/report.html")


def a_sweep(cli):
    interbank.sweep(Config(banks=6, days=30), {"outflow_rate": [0.2, 0.4], "notice_days": [0, 5]}, runs=2, out="out")


def squeezed(text):
    return re.sub(r"\s", "", text)


@needs_a_printer
@pytest.mark.slow
@pytest.mark.parametrize("write", [a_stress_test, a_run, a_sweep])
@pytest.mark.thorough
def test_every_row_prints_and_no_label_is_under_eight_points(write, cli, monkeypatch):
    from playwright.sync_api import sync_playwright

    smallest, save = [], Figure.savefig

    def noting_its_labels(figure, *args, **options):
        save(figure, *args, **options)
        smallest.append(min(each.get_fontsize() for each in figure.findobj(Text) if each.get_text()))

    monkeypatch.setattr(Figure, "savefig", noting_its_labels)
    write(cli)
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_page(viewport={"width": 698, "height": 900})  # A4, less its margins.
        page.set_content(Path("out/report.html").read_text(encoding="utf-8"))
        page.pdf(path="report.pdf", format="A4", prefer_css_page_size=True)
        page.emulate_media(media="print")
        scales = page.eval_on_selector_all("img", "all => all.map(each => each.width / each.naturalWidth)")
        sizes = page.eval_on_selector_all(
            "body *", "all => all.map(each => parseFloat(getComputedStyle(each).fontSize))"
        )
        assert page.evaluate("document.documentElement.scrollWidth") <= 698  # Or every page would be shrunk to fit.
    assert scales and min(scales) * min(smallest) >= 8 and min(sizes) * 72 / 96 >= 8

    printed = squeezed(subprocess.check_output(["pdftotext", "-raw", "report.pdf", "-"], text=True))
    rows = re.findall(r"<tr>(<td.*?)</tr>", Path("out/report.html").read_text(encoding="utf-8"), re.DOTALL)
    assert len(rows) >= 4
    assert [row for row in rows if squeezed(unescape(re.sub("<[^>]*>", "", row))) not in printed] == []


def test_a_sweeps_report_has_its_points_seeds_and_settings(cli):
    config = Config(banks=6, days=30, seed=4)
    runs = interbank.sweep(config, {"outflow_rate": [0.2, 0.4]}, 2, "out", measures={"last": lambda run: run.last_day})
    page = Path("out/report.html").read_text(encoding="utf-8")
    mean = runs.filter(pl.col("outflow_rate") == 0.4)["repo_share"].mean()
    assert all(each in page for each in ("<img", f"{100 * mean:.3g}%", "seeds, 4 to 5", "<dt>banks", ">last</th>"))
    assert "<dt>outflow_rate" not in page and "outflow_rate takes the values 0.2 and 0.4" in page


def test_long_names_stay_distinct_and_titles_do_not_collide():
    estimates = [stress.Estimate(name, 1e9, None, None) for name in LONG]
    panels = stress.side_by_side({f"Central bank {verb}": estimates for verb in ("lends", "buys", "loses", "pays")})
    against = stress.against({"": estimates}, LONG, "", "", "", percent=False)
    ticks = [each.axes[0].get_yticklabels() for each in (panels, stress.ranked(estimates, "", ""))]
    for labels in (*ticks, against.axes[0].get_xticklabels()):
        assert [squeezed(each.get_text()) for each in labels] == list(map(squeezed, LONG))
    panels.draw_without_rendering()
    titles = [each for each in panels.findobj(Text) if each.get_text().startswith("Central bank")]
    assert len(titles) == 4
    assert not any(
        one.get_window_extent().overlaps(other.get_window_extent()) for one, other in combinations(titles, 2)
    )


def test_a_chart_of_some_banks_says_so():
    estimates = [stress.Estimate(f"Bank {number}", number, None, None) for number in range(22)]
    assert "first 20 of 22" in " ".join(stress.ranked(estimates, "Harm", "").axes[0].get_title("left").split())
