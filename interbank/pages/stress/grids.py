"""What a stress test found, in small tables: by bank, by group and by scenario."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import polars as pl

from analytics.numbers import amount, figure, percent
from analytics.statistics import effects
from interbank.pages.stress.interpretation import AMOUNT, COSTS, Interpretation, interval, of_scenario
from interbank.pages.wording import setting


class Grid(NamedTuple):
    header: list[str]
    rows: list[list[str]]


def by(result: Interpretation, key: str) -> Grid:
    """A row for each bank or group, the most harmed first, or the most helped."""
    banks = result.banks.drop_nulls(key)
    seeds = banks.with_columns(failures=effects.CAUSED_TO_FAIL.cast(pl.Int64))
    harm = effects.harm(seeds if key == "bank" else result.of_focus(result.totals).filter(among="group"), [key])
    lowest = pl.col("lowest_liquidity_ratio", "lowest_leverage_ratio")
    ratios = banks.group_by(key, "seed").agg(lowest.min()).group_by(key).agg(lowest.median())
    # By the least that it may be, so that a large bank's noise does not put it first.
    sign, end = (-1, "high") if result.outcome == "helped" else (1, "low")
    least = pl.max_horizontal(sign * pl.coalesce(f"{name}_{end}", name) for name in COSTS[1:])
    table = harm.join(ratios, key).sort("failures", sign * pl.col("own_funds_lost"), least, key, descending=True)
    header = [key, "fails in" if key == "bank" else "any fails in", "own funds lost", "capital gap", "extra funding"]
    rows = [
        [
            row[key],
            *_harms(row),
            *(
                "" if row[name] is None else percent(row[name])
                for name in ("lowest_liquidity_ratio", "lowest_leverage_ratio")
            ),
        ]
        for row in table.iter_rows(named=True)
    ]
    return Grid([*header, "lowest liquidity ratio", "lowest leverage ratio"], rows)


def comparison(result: Interpretation) -> Grid:
    """A row a scenario, in the order of their ranking."""
    keys, banks = result.plan.keys, result.tables.banks
    named = effects.harm(result.totals.filter(among="named"), keys)
    own = {tuple(row[key] for key in keys): row for row in named.to_dicts()} if banks["targeted"].any() else {}
    others = "others: " * bool(own)
    header = [*keys, *["it fails in", "its extra funding"] * bool(own)]
    header += [
        f"{others}failures",
        f"{others}any fails in",
        *(others + each for each in ("own funds lost", "capital gap", "extra funding")),
    ]
    rows = []
    for row in result.tables.ranking.iter_rows(named=True):
        place = tuple(row[key] for key in keys)
        cells = [setting(value) for value in place]
        if own:
            cells += [_harms(own[place])[0], amount(own[place]["extra_funding"])]
        cells += [figure(row["failures"]), *_harms(row)]
        if result.plan.search:
            found = of_scenario(result.tables.thresholds, {key: row[key] for key in keys})
            cells.insert(len(keys), result.breaking_point(found))
        rows.append(cells)
    if result.plan.search:
        header.insert(len(keys), f"breaking point in {result.plan.search.key}")
        header[len(keys) + 1] = f"at the size given, {header[len(keys) + 1]}"
    return Grid(header, rows)


def _harms(row: Mapping[str, Any]) -> list[str]:
    amounts = [
        amount(row[name]).replace("-", "−") + interval(AMOUNT, row[f"{name}_low"], row[f"{name}_high"])
        for name in COSTS
    ]
    return [f"{round(row['any_failure'] * row['runs'])} of {row['runs']}", *amounts]
