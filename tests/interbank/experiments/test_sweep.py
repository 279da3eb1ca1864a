import subprocess
import sys
import threading
import time
from pathlib import Path

import numpy as np
import polars as pl
import pytest
from polars.testing import assert_frame_equal

import interbank
from interbank.experiments import cluster, saved_results
from interbank.experiments.study import plan, verdicts
from interbank.experiments.study.claims import CLAIMS
from market.opening.sizes import draw_sizes

CONFIG = interbank.Config.preset("stationary", banks=10, days=100, seed=5)
VARY = {"outflow_rate": [0.3, 0.5], "notice_days": [0, 30]}
COMMAND = ("sweep", "stationary", "--set", "banks=10", "--set", "days=100", "--runs", 2, "--out", "sweep")


@pytest.mark.real_workers
def test_results_do_not_depend_on_the_workers():
    table = interbank.sweep(CONFIG, VARY, runs=2, workers=1)
    assert table.select(*VARY, "seed").rows() == [(b, n, s) for b in (0.3, 0.5) for n in (0, 30) for s in (5, 6)]
    assert table["reuse_rate"].n_unique() == 8
    assert_frame_equal(table, interbank.sweep(CONFIG, VARY, runs=2, workers=2), check_exact=True)
    assert interbank.figures.sweep(table, ["reuse_rate"]).axes[0].images[0].get_array().shape == (2, 2)


def test_a_script_needs_no_main_guard(tmp_path):
    (tmp_path / "s.py").write_text("import interbank as i\nprint(len(i.sweep(i.Config(banks=3, days=5), runs=3)))")
    assert subprocess.check_output([sys.executable, tmp_path / "s.py"]).strip() == b"3"


def test_the_same_command_runs_only_what_is_missing(cli, monkeypatch):
    command = (*COMMAND, "--vary", "outflow_rate=30%,0.5")
    assert cli(*command).status == 0
    assert Path("sweep/curves.png").exists()
    whole, saved = pl.read_parquet("sweep/runs.parquet"), Path("sweep/results.jsonl")
    saved.write_bytes(saved.read_bytes()[:-50])
    run_locally, asked = saved_results.run_locally, []
    monkeypatch.setattr(
        saved_results, "run_locally", lambda jobs, workers: asked.extend(jobs) or run_locally(jobs, workers)
    )
    assert cli(*command).status == cli(*command).status == 0
    assert len(asked) == 1
    assert_frame_equal(whole, pl.read_parquet("sweep/runs.parquet"))

    status, _, err = cli(*COMMAND, "--vary", "outflow_rate=0.3,0.6")
    assert status == 2
    assert "another sweep" in err


@pytest.mark.real_workers
def test_a_failed_run_is_a_row_with_its_error(cli):
    """The banks that seed 1 draws are too large for 64-bit cents; those of seed 0 just fit."""
    sizes = [draw_sizes(CONFIG.replace(seed=seed)).sum() for seed in (0, 1)]
    assert sizes[1] > 1.2 * sizes[0]
    status, out, _ = cli(*COMMAND, "--vary", f"initial_size=1e7,{1.01e25 / sizes[1]}")
    assert status == 1
    assert "4 runs, 1 in error" in out
    assert ["overflow" in (error or "") for error in pl.read_parquet("sweep/runs.parquet")["error"]] == [0, 0, 0, 1]
    assert pl.read_csv("sweep/summary.csv").filter(measure="reuse_rate")["failed"].to_list() == [0, 1]


@pytest.mark.thorough
def test_a_cluster_loses_and_doubles_no_row_when_a_worker_is_killed(cli):
    distributed = pytest.importorskip("distributed")
    local = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with distributed.LocalCluster(n_workers=0, scheduler_port=0, **local) as made, made.get_client() as client:
        worker = [sys.executable, "-m", "distributed.cli.dask_worker", made.scheduler_address, "--no-nanny"]
        worker += ["--nthreads=1", "--host=127.0.0.1", "--no-dashboard", "--dashboard-address=127.0.0.1:0"]
        workers = [subprocess.Popen(worker, stderr=subprocess.DEVNULL) for _ in range(2)]
        saved, done_at_kill = Path("sweep/results.jsonl").absolute(), []

        def kill_one():
            deadline = time.monotonic() + 240
            while (
                done := saved.read_bytes().count(b"\n") if saved.exists() else 0
            ) < 3 and time.monotonic() < deadline:
                time.sleep(0.01)
            workers[0].kill()
            done_at_kill.append(done)

        try:
            client.wait_for_workers(2, timeout=120)
            killer = threading.Thread(target=kill_one, daemon=True)
            killer.start()
            outcome = cli(*COMMAND, "--runs", 40, "--scheduler", made.scheduler_address)
            killer.join()
        finally:
            for process in workers:
                process.kill()
                process.wait()
    assert outcome.status == 0
    assert done_at_kill[0] < 40 == saved.read_bytes().count(b"\n")
    assert_frame_equal(pl.read_parquet("sweep/runs.parquet"), interbank.sweep(CONFIG.replace(seed=0), runs=40))


def test_the_summary():
    runs = pl.DataFrame(
        {"x": 1, "seed": range(5), "error": pl.Series([None] * 5, dtype=pl.String), "y": [1, 2, 3, 4, 20]}
    )
    [row] = interbank.summarize(runs).to_dicts()
    assert (row["runs"], row["mean"], row["trimmed_mean"]) == (5, 6, 2.5)
    assert (row["low"], row["high"]) == pytest.approx((-3.816, 15.816), abs=0.001)


@pytest.mark.parametrize(
    ("values", "verdict"),
    [([6, 7, 8], "unclear"), ([7, 7.1, 7.2], "holds"), ([1, 1.1, np.nan], "does not hold"), ([7], "unclear")],
)
def test_a_verdict_needs_the_whole_interval(values, verdict):
    assert verdicts.judge(np.array(values, float), (5, 10))["verdict"] == verdict


def test_a_share_has_an_exact_interval_and_an_infinite_ratio_counts():
    share = verdicts.judge(np.ones(10), (0.95, np.inf), is_share=True)
    assert (share["verdict"], share["low"], share["high"]) == ("unclear", pytest.approx(0.6915, abs=1e-4), 1)
    assert verdicts.judge(np.array([0.01, 0.011, 0.012, np.inf]), (-np.inf, 0.1))["verdict"] == "unclear"
    assert verdicts.judge(np.array([5, 5.1, 5.2, np.inf]), (3, np.inf))["verdict"] == "holds"
    assert verdicts.judge(np.full(3, np.inf), (-np.inf, 0.1))["verdict"] == "does not hold"


def test_a_cluster_gets_the_table_once_and_few_tasks_at_a_time(client, monkeypatch):
    table = pl.DataFrame({"name": ["Alder", "Birch", "Cedar"], "assets": [9124, 4551, 2307]})
    config, submit, sent, waiting = interbank.Config.preset("real", banks_file=table, days=5), client.submit, [], []

    def watched(function, *args, **options):
        waiting.append(sum(not future.done() for future, _ in sent))
        sent.append((submit(function, *args, **options), "Alder" in repr(args)))
        return sent[-1][0]

    monkeypatch.setattr(client, "submit", watched)
    runs = interbank.sweep(config, {"notice_days": [0, 1]}, runs=10, client=client)
    assert (len(runs), runs["error"].null_count(), sum(has_table for _, has_table in sent)) == (20, 20, 1)
    assert max(waiting) <= 8


def test_a_worker_on_another_release_is_refused(client, monkeypatch):
    monkeypatch.setattr(cluster, "release", lambda: "0.2.0 " + threading.current_thread().name)
    with pytest.raises(interbank.InputError, match="a worker has interbank"):
        interbank.sweep(CONFIG, client=client)
    monkeypatch.setattr(client, "run", lambda *_, **__: {"tcp://127.0.0.1:1": "0.0.9"})
    with pytest.raises(interbank.InputError, match=r"has interbank 0\.0\.9"):
        interbank.sweep(CONFIG, client=client)


@pytest.mark.slow
@pytest.mark.thorough
def test_the_study_from_end_to_end_on_small_markets(cli, monkeypatch):
    full_size = plan._config

    def small(variant, preset, **changes):
        shorter = {"days": 1000} if preset == "stationary" else {}
        return full_size(variant, preset, **shorter | changes | {"banks": 10})

    monkeypatch.setattr(plan, "_config", small)
    monkeypatch.setattr(plan, "QUICK", plan.Plan("small", plan.QUICK.grid, seeds=1, history_seeds=1))
    status, _, err = cli("reproduce", "--quick", "--out", "study")
    assert (status, "Warning" in err) == (0, False)
    claims = pl.read_csv("study/claims.csv")
    assert len(claims) == 2 * len(CLAIMS) >= 40
    assert claims["value"].null_count() == 0
    figures = pl.read_csv("study/figures.csv").filter(figure="outflow_rate")
    assert figures.select("at", "paper").rows() == [(0.5, 0.88), (0.7, 0.42), (0.9, 0.18)]
    assert figures["median"].is_sorted(descending=True)
    assert Path("study/report.html").read_text(encoding="utf-8").count("<img") > 60


def test_a_sweep_with_funds_shows_them(cli):
    status, out, _ = cli("sweep", "gilts", "--vary", "market_depth=60e9,400e9", "--out", "s")
    rows = [line.split() for line in out.splitlines() if line.startswith(("  60,", "  400,"))]
    assert (status, [float(row[3]) for row in rows[:2]]) == (
        0,
        pl.read_parquet("s/runs.parquet")["failed_funds"].to_list(),
    )
    assert 'alt="Failed funds"' in Path("s/report.html").read_text(encoding="utf-8")
