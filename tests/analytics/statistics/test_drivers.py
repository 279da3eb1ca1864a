"""Shares of variance, and ranges that are not ruled out, on functions whose answers are known."""

import numpy as np
import polars as pl
import pytest

import interbank
from analytics.statistics.matching import Target, match
from interbank.experiments.between import sobol
from tests.expected_warnings import ignoring

ISHIGAMI = [0.3139, 0.4424, 0, 0.2437]  # With a = 7 and b = 0.1. The last is the interaction of the first and third.


def table(count, seed, function):
    a, b, c = points = sobol(3, count, seed).T
    columns = {"seed": range(count), "a": a, "b": b, "c": c, "error": pl.Series([None] * count, dtype=pl.String)}
    return pl.DataFrame(columns | {"y": function(*points)})


def ishigami(*shares):
    a, b, c = (np.pi * (2 * each - 1) for each in shares)
    return np.sin(a) + 7 * np.sin(b) ** 2 + 0.1 * c**4 * np.sin(a)


def test_the_shares_of_ishigamis_function():
    found = interbank.drivers(table(2048, 0, ishigami))
    assert found["key"].to_list() == ["a", "b", "c", "chance and interactions"]
    assert found["share"].to_list() == pytest.approx(ISHIGAMI, abs=0.01)
    assert (found["high"] - found["low"]).max() < 0.08


def test_too_few_runs_and_runs_in_error_are_told():
    runs = table(64, 0, ishigami)
    with pytest.raises(interbank.InputError, match=r"40 finished runs are too few.* at least 48 for 3 settings"):
        interbank.drivers(runs.head(40))
    broken = pl.col("seed") < 5
    runs = runs.with_columns(error=pl.when(broken).then(pl.lit("AuditFailed")), y=pl.when(~broken).then("y"))
    with pytest.warns(interbank.InputWarning, match="5 of 64 runs ended in an error"):
        assert interbank.drivers(runs).select("runs", "failed").unique().rows() == [(59, 5)]


def test_a_varied_choice_is_a_driver_too():
    runs = table(256, 0, lambda a, b, c: (a > 0.5) + 12**0.5 / 2 * b).with_columns(
        a=(pl.col("a") > 0.5).cast(pl.String)
    )
    assert interbank.drivers(runs)["share"].to_list() == pytest.approx([0.5, 0.5, 0, 0], abs=0.02)


def noisy(points, draw):
    a, b, _ = points.T
    noise = draw.normal(size=(2, len(points)))
    return {"one": np.exp(2 * a + 0.1 * noise[0]), "other": np.sin(2 * b) - a + (0.02 + 0.08 * b) * noise[1]}


def test_a_range_that_no_run_came_near_is_ruled_out_however_noisy_the_runs():
    points = sobol(2, 32, 0)
    values = np.sin(40 * points[:, 0] * points[:, 1]) / 2
    assert not match(points, {"y": values}, {"y": Target(0.8, 1)}, sobol(2, 512, 1)).not_ruled_out.any()


def test_targets_that_conflict_are_told_apart():
    points = sobol(2, 64, 0)
    results = {"up": points[:, 0], "down": 1 - points[:, 0], "free": points[:, 1], "never": points[:, 1]}
    targets = dict.fromkeys(results, Target(0.7, 0.9)) | {"never": Target(2, 3)}
    found = match(points, results, targets, sobol(2, 512, 1))
    assert sorted(found.met_together()) == [["down", "free"], ["up", "free"]] and not found.met["never"].any()


def in_a_design(draw, seeds, values, result, fails=lambda placebo, luck: False):
    """Runs in which `varied` takes each value in every seed, and `placebo` is drawn once a seed."""
    rows = []
    for seed, placebo in enumerate(sobol(1, seeds, draw.integers(2**31))[:, 0]):
        luck = draw.normal()
        for varied in range(values):
            error = "AuditFailed" if fails(placebo, luck) else None
            rows.append((seed, varied, placebo, error, None if error else result(varied, placebo, luck)))
    schema = {"seed": pl.Int64, "varied": pl.Int64, "placebo": pl.Float64, "error": pl.String, "y": pl.Float64}
    return pl.DataFrame(rows, schema, orient="row")


@ignoring()
def test_real_effects_are_still_named_when_runs_share_seeds():
    runs = in_a_design(np.random.default_rng(0), 64, 4, lambda varied, drawn, luck: varied + 4 * drawn + 0.3 * luck)
    variances = np.array([1.25, 16 / 12, 0.09])
    found = interbank.drivers(runs)
    assert (
        found["share"].to_list() == pytest.approx(variances / variances.sum(), abs=0.04)
        and found["low"][:2].min() > 0.3
    )


def test_runs_that_fail_at_one_end_of_a_range_do_not_make_a_driver():
    """Only the lucky runs finish there."""
    draw, named = np.random.default_rng(0), []
    for _ in range(40):
        runs = in_a_design(draw, 128, 1, lambda *row: row[2], lambda placebo, luck: placebo > 0.6 and luck < 0.7)
        with pytest.warns(
            interbank.InputWarning, match=r"leave out placebo of 0\.[67]\d* or more, where the errors gather"
        ):
            named.append(interbank.drivers(runs)["low"][0] > 0)
    assert np.mean(named) <= 0.05


def test_a_result_that_jumps_is_put_down_to_its_own_setting():
    for seed in range(10):
        found = interbank.drivers(table(64, seed, lambda a, b, c: 1.0 * (a > 0.8)))
        assert found["share"][0] > 0.97 and found["low"][1:3].max() == 0
