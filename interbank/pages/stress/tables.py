"""What a stress test found, in small tables: by scenario, by response, by bank and by group."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import polars as pl

from analytics.statistics import effects
from analytics.statistics.judgements import COSTS, Estimate
from interbank.experiments.stress.responses import KEY
from interbank.pages.headlines import YIELD
from interbank.pages.stress.answers import breaking_point, crisis_in_focus, saved_by
from interbank.pages.stress.interpretation import Interpretation, of_scenario
from interbank.pages.stress.sentences import CHANNELS, ITEMS, Words
from interbank.pages.stress.shocks import shock
from interbank.pages.table import AMOUNT, Table, cell, labelled_table
from ledger.support.wording import amount, counted, figure, percent

_MOST = 5
_LOWEST = ("lowest_headroom", "lowest_liquidity_ratio", "lowest_leverage_ratio")
_PAYERS = ("fund_owners", "shareholders", "insurer", "depositors", "other_creditors", "central_bank")
OF_FUNDS = {
    "peak_yield_change": "peak rise in yields",
    "fund_sales": "funds sell",
    "failed_funds": "funds fail",
    "lost_by_dealers": "dealers lose",
}
_OF_RESPONSES = {
    "failures": "banks fail",
    "banks_saved": "banks saved",
    "total_loss": "total loss",
    "peak_funding": "central bank lends",
    "bonds_bought": "central bank buys",
    "central_bank_loss": "central bank loses",
}
Row = Mapping[str, Any]


def _cell(row: Row, name: str) -> str:
    return cell(Estimate.of(row, name), YIELD if name == "peak_yield_change" else AMOUNT)


def _in_seeds(row: Row) -> str:
    return f"{round(row['any_failure'] * row['runs'])} of {row['runs']}"


def _about_the_focus(result: Interpretation, caption: str, keys: Mapping[str, Any] | None = None) -> str:
    scenario = Words(result.plan, result.focus.keys if keys is None else keys).opening()
    return f"{caption}, {scenario.removesuffix(', ')}" if scenario else caption


def _by_scenario(
    result: Interpretation, caption: str, header: list[str], rows: Sequence[tuple[Row, list[str]]]
) -> Table:
    """A table whose first columns name each row's scenario."""
    keys = {key: shock(key, result.plan.config) for key in result.plan.keys}
    named = [[*(each.show(row[key]) for key, each in keys.items()), *cells] for row, cells in rows]
    return labelled_table(caption, [*(each.heading for each in keys.values()), *header], named, len(keys))


def breaking_points(result: Interpretation) -> Table:
    assert result.plan.search
    rows: list[tuple[Row, list[str]]] = []
    for scenario in result.weakest_first:
        cells = breaking_point(result, scenario.keys).cells
        rows.append((scenario.keys, [Words(result.plan, {}).median_and_range(cells["rows"], cells["anyway"])]))
    return _by_scenario(result, "", [f"breaking point: {result.heading(result.plan.search.key)}"], rows)


def scenarios(result: Interpretation) -> Table:
    """Banks that are hit go by their harm to the others. Varied values keep their order, with the harm to all."""

    def harm(row: Row) -> list[str]:
        return [figure(row["failures"]), _in_seeds(row), *(_cell(row, name) for name in COSTS)]

    header = ["failures", "any fails in", "own funds lost", "capital gap", "extra funding"]
    if result.has_funds and not result.compares_banks:
        names = OF_FUNDS | {"failures": "banks fail", "own_funds_lost": "banks lose"}
        by_value = [(row, [_cell(row, name) for name in names]) for row in result.by_scenario.to_dicts()]
        return _by_scenario(result, "", list(names.values()), by_value)
    if not result.compares_banks:
        return _by_scenario(result, "", header, [(row, harm(row)) for row in result.by_scenario.to_dicts()])
    named, rows = effects.harm(result.tables.by_seed["totals"].filter(among="named"), result.plan.keys), []
    ranking = result.tables.ranking
    of_funds = {name: heading for name, heading in OF_FUNDS.items() if name in ranking and (ranking[name] != 0).any()}
    for row in ranking.to_dicts():
        own = of_scenario(named, result.keys_of(row)).row(0, named=True)
        to_funds = [_cell(row, name) for name in of_funds]
        rows.append((row, [_in_seeds(own), amount(own["extra_funding"]), *harm(row), *to_funds]))
    header = [f"others: {each}" for each in (*header, *of_funds.values())]
    return _by_scenario(result, "", ["it fails in", "its extra funding", *header], rows)


def of_responses(result: Interpretation) -> dict[str, str]:
    """The columns by which responses are compared, with their headings."""
    if not result.has_funds:
        return _OF_RESPONSES
    names = OF_FUNDS | {"total_loss": "total loss", "peak_facility": "central bank lends funds"} | _OF_RESPONSES
    if not result.tables.responses["failures"].sum():
        return {name: names[name] for name in names if name not in ("failures", "banks_saved", "peak_funding")}
    return names | {"peak_funding": "central bank lends banks"}


def responses(result: Interpretation) -> Table:
    names = of_responses(result)
    rows = [(row, [_cell(row, name) for name in names]) for row in result.tables.responses.to_dicts()]
    return _by_scenario(result, "", list(names.values()), rows)


def what_each_response_does(result: Interpretation) -> Iterator[Table]:
    """Who pays under each response to the crisis in focus, and which banks it saves."""
    crisis = crisis_in_focus(result)
    borne = {
        name: result.amounts("borne", crisis | {KEY: name})
        for name in of_scenario(result.tables.responses, crisis)[KEY]
    }
    if payers := [payer for payer in _PAYERS if any(payer in each for each in borne.values())]:
        header = [KEY, *(ITEMS[payer].removeprefix("the ") for payer in payers)]
        rows = [[name, *(cell(each.get(payer, Estimate(0))) for payer in payers)] for name, each in borne.items()]
        yield labelled_table(_about_the_focus(result, "Who bears the total loss", crisis), header, rows)
    saved = []
    for name in list(borne)[1:]:
        banks = [
            bank if seeds == result.judge.runs else f"{bank} (in {seeds} of {result.judge.runs} seeds)"
            for bank, seeds in saved_by(result, crisis | {KEY: name}).rows()
        ]
        saved.append([name, ", ".join(banks) or "none"])
    if any(banks != "none" for _, banks in saved):
        yield labelled_table(_about_the_focus(result, "The banks that are saved", crisis), [KEY, "banks"], saved, 2)


def failures(result: Interpretation) -> Table:
    """The banks that fail because of the events: the likeliest first, and then the earliest."""
    day, failing = pl.col("failed_on"), result.banks.filter(effects.CAUSED_TO_FAIL)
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
        how = [CHANNELS.get(name, name) + (f" {count}" if len(counts) > 1 else "") for name, count in counts]
        rows.append([row["bank"], f"{row['seeds']} of {result.judge.runs}", days, ", ".join(how)])
    caption = _about_the_focus(result, "The banks that fail")
    return labelled_table(caption, ["bank", "in seeds", "on day", "through"], rows, 4)


def by(result: Interpretation, key: str, caption: str) -> Table:
    """A row for each bank or group: first those that fail, and then those that come nearest to it."""
    rows = [
        [row[key], _in_seeds(row), *(_cell(row, name) for name in COSTS), *(_ratio(row[name]) for name in _LOWEST)]
        for row in _in_order(result, key).to_dicts()
    ]
    header = [
        key,
        "fails in" if key == "bank" else "any fails in",
        *(each.replace("_", " ") for each in COSTS + _LOWEST),
    ]
    return labelled_table(_about_the_focus(result, caption), header, rows)


def banks_to_watch(result: Interpretation) -> Table:
    """Where banks fail, the survivors that come nearest to it. Otherwise those that the events clearly affect."""
    banks = _in_order(result, "bank")
    if result.harm["failures"]:
        failed = result.banks.drop_nulls("failed_on")["bank"]
        caption, banks = "The survivors nearest to failing", banks.remove(pl.col("bank").is_in(failed.implode()))
    else:
        changes = pl.concat(map(result.judge.banks_affected_in, COSTS))
        is_harm = (changes["mean"] > 0).any()
        caption = f"The banks most {'harmed' if is_harm else 'helped'}"
        sizes = changes.filter((pl.col("mean") > 0) == is_harm).group_by("bank").agg(size=pl.col("mean").abs().max())
        banks = banks.join(sizes, "bank").sort(pl.col("own_funds_lost").abs(), "size", "bank", descending=True)
    rows = [
        [row["bank"], *(_cell(row, name) for name in COSTS), _ratio(row["lowest_headroom"])]
        for row in banks.head(_MOST).to_dicts()
    ]
    header = ["bank", *(name.replace("_", " ") for name in COSTS), "lowest headroom"]
    return labelled_table(_about_the_focus(result, caption), header, rows)


def _ratio(value: float | None) -> str:
    return "" if value is None else percent(value)


def _in_order(result: Interpretation, key: str) -> pl.DataFrame:
    banks = result.banks.drop_nulls(key)
    seeds = banks.with_columns(failures=effects.CAUSED_TO_FAIL.cast(pl.Int64))
    harm = effects.harm(
        seeds if key == "bank" else result.of_focus(result.tables.by_seed["totals"]).filter(among="group"), [key]
    )
    lowest = pl.col(*_LOWEST)
    table = harm.join(banks.group_by(key, "seed").agg(lowest.min()).group_by(key).agg(lowest.median()), key)
    lost_in_failing = pl.when(pl.col("failures") > 0).then("own_funds_lost").otherwise(0)
    return table.sort(-pl.col("failures"), -lost_in_failing, "lowest_headroom", key, nulls_last=True)


def channels(result: Interpretation) -> Table:
    """The harm with each channel of contagion off and on. If only one is on, there is no row for both."""
    table = result.of_focus(result.tables.channels)
    words = {"none": "neither", "flight": "depositor flight", "fire_sales": "fire sales", "all": "both"}
    names = {"failures": "failures", "total_loss": "total loss", "peak_loss": "loss at its peak"}
    names |= {"own_funds_lost": "own funds lost", "peak_funding": "peak central bank funding"}
    if result.has_funds:
        names = OF_FUNDS | {"failures": "banks fail", "total_loss": "total loss", "peak_loss": "loss at its peak"}
    rows = [
        [words[row["channels"]], *(_cell(row, name) for name in names)]
        for row in table.head(4 if len(table) == 4 else 2).to_dicts()
    ]
    caption = _about_the_focus(result, "The same seeds with each channel off and on")
    return labelled_table(caption, ["switched on", *names.values()], rows if len(rows) > 1 else [])


def losses(result: Interpretation) -> Table:
    rows = [
        [side_in_words, ITEMS[item], cell(estimate)]
        for side, side_in_words in (("arose", "where it arose"), ("borne", "who bore it"))
        for item, estimate in result.amounts(side).items()
    ]
    caption = _about_the_focus(result, "The total loss, added up in two ways")
    return labelled_table(caption, ["side", "item", "loss"], rows if result.has_losses else [], 2)


def funds(result: Interpretation) -> Table:
    """A row for each fund: first those that fail, and then those that sell most."""
    seeds, names = (
        result.of_focus(result.tables.funds),
        ["sold", "capital_received", "lost_on_bonds", "lost_by_lenders"],
    )
    failures = seeds.group_by("fund", "dealer").agg(
        seeds=effects.CAUSED_TO_FAIL.sum(), day=pl.col("failed_on").quantile(0.5, "lower").cast(pl.Int64)
    )
    table = effects.means(seeds, ["fund"], names).join(failures, "fund", maintain_order="left")
    rows = [
        [
            *(row["fund"], row["dealer"] or "the economy", f"{row['seeds']} of {result.judge.runs}"),
            *(f"{row['day']:,}" if row["seeds"] else "", *(_cell(row, name) for name in names)),
        ]
        for row in table.sort("seeds", "lost_by_lenders", "sold", descending=True, maintain_order=True).to_dicts()
    ]
    header = ["fund", "lender", "fails in", "on day", *(name.replace("_", " ") for name in names)]
    return labelled_table(_about_the_focus(result, f"All {counted(len(rows), 'fund')}"), header, rows, 2)


def cost_of_funding(result: Interpretation) -> Table:
    """It has no rows without rates."""
    table = effects.means(result.banks, ["bank"], ["extra_interest", "own_funds"]).filter(pl.col("extra_interest") != 0)
    rows = []
    for row in table.sort("extra_interest", descending=True, maintain_order=True).to_dicts():
        share = percent(row["extra_interest"] / row["own_funds"], 2) if row["own_funds"] > 0 else ""
        rows.append([row["bank"], _cell(row, "extra_interest"), share])
    caption = _about_the_focus(result, "The cost of funding by bank, the dearest first")
    return labelled_table(caption, ["bank", "extra cost of funding", "as a share of own funds"], rows)
