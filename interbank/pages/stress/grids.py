"""What a stress test found, in small tables: by bank, by group and by scenario."""

from collections import Counter
from collections.abc import Mapping
from itertools import zip_longest
from typing import Any, NamedTuple

import polars as pl

from analytics.statistics import effects
from interbank.pages.stress.interpretation import AMOUNT, COSTS, Interpretation, interval, of_scenario
from interbank.pages.stress.losses import WORDS, mean_amounts
from interbank.pages.stress.shocks import shock
from ledger.support.wording import amount, figure, percent

_MOST = 5
_CHANNELS = {
    "event": "the events",
    "unpaid_loans": "unpaid loans",
    "recalled_loans": "recalled loans",
    "flight": "depositor flight",
    "fire_sales": "fire sales",
    "other": "other causes",
}
_LOWEST = ("lowest_headroom", "lowest_liquidity_ratio", "lowest_leverage_ratio")


class Grid(NamedTuple):
    header: list[str]
    rows: list[list[str]]
    labels: int = 1  # So many of the first columns hold names, and not numbers.


def by(result: Interpretation, key: str) -> Grid:
    """A row for each bank or group: first those that fail, and then those that come nearest to it."""
    return _grid(key, _in_order(result, key))


def most_affected(result: Interpretation, most: int = _MOST) -> Grid:
    """Up to `most` banks that fail, and as many that do not, so that failures cannot hide one that barely survives."""
    table = _in_order(result, "bank").filter(pl.col("bank").is_in(list(result.affected)))
    fails = pl.col("failures") > 0
    return _grid("bank", pl.concat([table.filter(fails).head(most), table.filter(~fails).head(most)]))


def failures(result: Interpretation) -> Grid:
    """The banks that fail because of the events: the likeliest first, and then the earliest."""
    failing = result.banks.filter(effects.CAUSED_TO_FAIL)
    day = pl.col("failed_on")
    banks = failing.group_by("bank", maintain_order=True).agg(
        seeds=pl.len(),
        first=day.min(),
        last=day.max(),
        day=day.quantile(0.5, "lower").cast(pl.Int64),
        round=pl.mean("round"),
        channels=pl.col("channel").cast(pl.String),
    )
    rows = []
    for row in banks.sort(-pl.col("seeds").cast(pl.Int64), "day", "round", maintain_order=True).to_dicts():
        days = f"{row['day']:,}" + ("" if row["first"] == row["last"] else f" ({row['first']:,} to {row['last']:,})")
        counts = Counter(row["channels"]).most_common()
        how = [_CHANNELS.get(name, name) + (f" {count}" if len(counts) > 1 else "") for name, count in counts]
        rows.append([row["bank"], f"{row['seeds']} of {result.harm['runs']}", days, ", ".join(how)])
    return Grid(["bank", "in seeds", "on day", "through"], rows, 4)


def two_sides(result: Interpretation) -> list[list[str]]:
    """Rows with an item of where the loss arose, beside one of who bore it. They are the chart of losses, in text."""
    arose, borne = (
        [[WORDS[item], amount(value).replace("-", "−")] for item, value in mean_amounts(result, side).items()]
        for side in ("arose", "borne")
    )
    return [[*left, *right] for left, right in zip_longest(arose, borne, fillvalue=["", ""])]


def most_affected_title(result: Interpretation) -> str:
    if failing := result.banks.filter(effects.CAUSED_TO_FAIL)["bank"].n_unique():
        which = f"Of the {failing:,} banks that fail, the {_MOST} that do so most often" if failing > _MOST else ""
        return f"{which or 'The banks that fail'}, and the survivors nearest to failing"
    return f"The banks most {result.outcome}"


def _in_order(result: Interpretation, key: str) -> pl.DataFrame:
    banks = result.banks.drop_nulls(key)
    seeds = banks.with_columns(failures=effects.CAUSED_TO_FAIL.cast(pl.Int64))
    harm = effects.harm(seeds if key == "bank" else result.of_focus(result.totals).filter(among="group"), [key])
    lowest = pl.col(*_LOWEST)
    table = harm.join(banks.group_by(key, "seed").agg(lowest.min()).group_by(key).agg(lowest.median()), key)
    if result.outcome == "helped":  # By the least that it may be, so that a large bank's noise does not put it first.
        least = pl.max_horizontal(-pl.coalesce(f"{name}_high", name) for name in COSTS[1:])
        return table.sort(-pl.col("own_funds_lost"), least, key, descending=True)
    lost_in_failing = pl.when(pl.col("failures") > 0).then("own_funds_lost").otherwise(0)
    return table.sort(-pl.col("failures"), -lost_in_failing, "lowest_headroom", key, nulls_last=True)


def _grid(key: str, table: pl.DataFrame) -> Grid:
    header = [
        key,
        "fails in" if key == "bank" else "any fails in",
        *(name.replace("_", " ") for name in (*COSTS, *_LOWEST)),
    ]
    rows = [
        [row[key], *_harms(row), *("" if row[name] is None else percent(row[name]) for name in _LOWEST)]
        for row in table.iter_rows(named=True)
    ]
    return Grid(header, rows)


def channels(result: Interpretation) -> Grid:
    """The harm with each channel of contagion off and on. If only one is on, there is no row for both."""
    table, names = result.of_focus(result.tables.channels), ("failures", "total_loss", "own_funds_lost", "peak_funding")
    words = {"none": "neither", "flight": "depositor flight", "fire_sales": "fire sales", "all": "both"}
    rows = [
        [words[row["channels"]], *(estimate(row, name) for name in names)]
        for row in table.head(4 if len(table) == 4 else 2).to_dicts()
    ]
    return Grid(
        ["switched on", "failures", "total loss", "own funds lost", "peak central bank funding"],
        rows if len(rows) > 1 else [],
    )


def losses(result: Interpretation) -> Grid:
    """Where the loss arose, and who bore it. Items that are zero in every seed are left out."""
    table = result.of_focus(result.tables.losses).rename({"low": "value_low", "high": "value_high"})
    sides = {"arose": "where it arose", "borne": "who bore it"}
    rows = [
        [sides[row["side"]], WORDS[row["item"]], estimate(row, "value")]
        for row in table.to_dicts()
        if row["value"] or row["value_high"]
    ]
    return Grid(["side", "item", "loss"], rows, 2)


def cost_of_funding(result: Interpretation) -> Grid:
    """Each bank's extra cost of funding, the dearest first. It is empty without rates."""
    table = effects.means(result.banks, ["bank"], ["extra_interest", "own_funds"]).filter(pl.col("extra_interest") != 0)
    rows = [
        [
            row["bank"],
            estimate(row, "extra_interest"),
            percent(row["extra_interest"] / row["own_funds"], 2) if row["own_funds"] > 0 else "",
        ]
        for row in table.sort("extra_interest", descending=True, maintain_order=True).to_dicts()
    ]
    return Grid(["bank", "extra cost of funding", "as a share of own funds"], rows)


def breaking_points(result: Interpretation) -> Grid:
    assert result.plan.search
    shocks = [shock(key, result.plan.config) for key in result.plan.keys]
    rows = [
        [
            *(each.show(value) for each, value in zip(shocks, scenario.keys.values(), strict=True)),
            result.breaking_point(of_scenario(result.tables.thresholds, scenario.keys)),
        ]
        for scenario in result.weakest_first
    ]
    searched = shock(result.plan.search.key, result.plan.config)
    return Grid([*(each.heading for each in shocks), f"breaking point: {searched.heading}"], rows, len(shocks))


def comparison(result: Interpretation) -> Grid:
    """A row a scenario. Banks go by their harm to the others. Varied values keep their order, with the harm to all."""
    keys, shocks = result.plan.keys, [shock(key, result.plan.config) for key in result.plan.keys]
    named = effects.harm(result.totals.filter(among="named"), keys) if result.compares_banks else pl.DataFrame()
    own = {tuple(row[key] for key in keys): row for row in named.to_dicts()}
    others = "others: " if result.compares_banks else ""
    header = [each.heading for each in shocks]
    if own:
        header += ["it fails in", "its extra funding"]
    header += [others + each for each in ("failures", "any fails in", "own funds lost", "capital gap", "extra funding")]
    rows = []
    for row in (result.tables.ranking if own else result.by_scenario).iter_rows(named=True):
        place = tuple(row[key] for key in keys)
        cells = [each.show(value) for each, value in zip(shocks, place, strict=True)]
        if own:
            cells += [_harms(own[place])[0], amount(own[place]["extra_funding"])]
        rows.append([*cells, figure(row["failures"]), *_harms(row)])
    return Grid(header, rows, len(keys))


def _harms(row: Mapping[str, Any]) -> list[str]:
    return [f"{round(row['any_failure'] * row['runs'])} of {row['runs']}", *(estimate(row, name) for name in COSTS)]


def estimate(row: Mapping[str, Any], name: str) -> str:
    return amount(row[name]).replace("-", "−") + interval(AMOUNT, row[f"{name}_low"], row[f"{name}_high"])
