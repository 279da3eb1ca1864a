"""The words for each kind of finding. A sentence names its scenario and leans on no other, so any can be quoted."""

from collections.abc import Mapping, Sequence
from typing import Any

import polars as pl

from analytics.statistics.judgements import Estimate
from events.scenarios.event import Event
from interbank.experiments.stress.plan import Plan
from interbank.experiments.stress.search import FAILS_AT_MILDEST
from interbank.pages import drivers
from interbank.pages.headlines import Headline
from interbank.pages.stress import shocks
from interbank.pages.stress.findings import Finding
from interbank.pages.stress.fund_sentences import FundWords
from interbank.pages.stress.interpretation import WATCHED, Keys
from interbank.pages.stress.phrases import between, in_seeds
from interbank.pages.table import interval
from interbank.pages.what_happened import CONTAGION
from ledger.support.wording import amount, counted, figure, listed, money, percent

ITEMS = {
    "loans_written_off": "loans written off",
    "unrealised_losses": "unrealised losses booked at failure",
    "failure_costs": "costs of failure",
    "bond_prices": "bond prices",
    "long_bond": "the funds' long bonds",
    "own_entries": "your own entries",
    "interest": "interest",
    "shareholders": "shareholders",
    "fund_owners": "the funds' owners",
    "insurer": "the deposit insurer",
    "depositors": "depositors",
    "other_creditors": "other creditors",
    "central_bank": "the central bank",
}
CHANNELS = {"event": "the events", **CONTAGION, "other": "other causes"}
_DRIVEN = {
    "threshold": "the breaking point",
    "peak_yield_change": "the peak rise in yields",
    "fund_sales": "the funds' sales",
    "failed_funds": "the number of funds that fail",
    "lost_by_dealers": "the dealers' loss",
    "failures": "the number of failures",
    "own_funds_lost": "the own funds lost",
    "extra_funding": "central bank funding",
    "capital_gap": "the capital gap",
}
_COSTS = {
    "own_funds_lost": ("lose {} of own funds", "gain {} of own funds"),
    "capital_gap": ("need {} of capital to restore their leverage ratios", "need {} less capital"),
    "extra_funding": ("need {} more from the central bank", "need {} less from the central bank"),
}
MOST_EVENTS = 3
_TOO_SMALL_TO_TELL = 0.0005  # Of all the items of a side. It would not show in the three digits of their total.
Items = Mapping[str, Estimate]


def sentence(finding: Finding, plan: Plan) -> str:
    words = Words(plan, finding.scenario)
    clause = getattr(words, finding.kind)(**finding.cells)
    if finding.kind not in ("shock", "breaking_point"):  # Those name their scenario in their own way.
        clause = words.opening() + clause
    # A name that starts the sentence keeps its case.
    keeps_case = clause.startswith(str(finding.cells.get("first") or finding.cells.get("bank") or "\0"))
    return f"{clause if keeps_case and plan.config.bank_table else clause[0].upper() + clause[1:]}."


def _clause(text: str) -> str:
    """Sentences as a clause of a longer one."""
    parts = text.removesuffix(".").split(". ")
    return "; ".join(
        each[0].lower() + each[1:] if each.startswith(("On ", "From ", "The ")) else each for each in parts
    )


def _told(items: Items) -> dict[str, float]:
    least = _TOO_SMALL_TO_TELL * sum(abs(each.mean) for each in items.values())
    return {item: each.mean for item, each in items.items() if abs(each.mean) > least}


class Words(FundWords):
    """A method for each kind of finding. It takes the finding's cells, and gives a clause."""

    # What happened.

    def shock(self, events: Sequence[Event], processes: bool, worst_of: int, does_harm: bool, to_others: bool) -> str:
        parts = [_clause(event.in_words()) for event in events[:MOST_EVENTS]]
        if more := len(events) - len(parts):
            parts.append(f"and there {'is' if more == 1 else 'are'} {counted(more, 'more event')}")
        if processes:
            parts.append("your own processes act in the stressed runs")
        given = "at the size given, " if self._plan.search else ""
        if worst_of == 1:
            return f"{given}{self.opening(is_searched=True)}{'; '.join(parts)}"
        which = self.opening(is_searched=True).removesuffix(", ")
        if not (does_harm or to_others):
            return f"{given}one of the {worst_of:,} scenarios is that {which}: {'; '.join(parts)}"
        for_whom = " for the other banks" if to_others else ""
        return f"{given}the worst of the {worst_of:,} scenarios{for_whom} is the one {which}: {'; '.join(parts)}"

    def no_failure(self, seeds: int) -> str:
        return f"no bank fails because of the events, in {f'any of the {seeds:,} seeds' if seeds > 1 else 'this seed'}"

    def failures(
        self,
        seeds: int,
        seeds_with_any: int,
        banks: int,
        first: str | None,
        first_days: tuple[int, int],
        first_through: str | None,
        more: tuple[int, int],
        within: int,
        through: Mapping[str, float],
    ) -> str:
        early, late = first_days
        when = f"on day {early:,}" if early == late else f"between days {early:,} and {late:,}"
        how = f" through {CHANNELS[first_through]}" if first_through not in (None, "event", "other") else ""
        said = f"{shocks.bank(first) if first else 'a first bank'} fails {when}{how}"
        if not more[1]:
            return f"{said}, {in_seeds(seeds_with_any, seeds)}, and the events fail no other of the {banks:,} banks"
        others = between(*map("{:,}".format, more)) if more[0] else f"up to {more[1]:,}"
        follow = "follows" if more[1] == 1 else "follow"
        soon = f"within {counted(within, 'day')}" if within else "that day"
        ways = [f"{figure(count, 2)} through {CHANNELS.get(name, name)}" for name, count in through.items()]
        on_average = "on average " if more[0] < more[1] or any(count % 1 for count in through.values()) else ""
        return (
            f"{said}, {in_seeds(seeds_with_any, seeds)}, and {others} more of the {banks:,} banks {follow} {soon}: "
            f"{on_average}{listed(ways, len(ways))}"
        )

    def loss(self, total: Estimate, items: Items, day: int) -> str:
        is_a_gain, parts = total.mean < 0, []
        for item, value in _told(items).items():
            against = "" if (value < 0) == is_a_gain else "a gain of " if value < 0 else "a loss of "
            parts.append(f"{against}{self._money(value)} in {ITEMS[item]}")
        said = f"the total {'gain' if is_a_gain else 'loss'} by day {day:,} is {self._estimate(total)}"
        if len(parts) == 1:
            return f"{said}, all of it in {ITEMS[next(iter(_told(items)))]}"
        return f"{said}: {listed(parts, len(parts))}" if parts else said

    def peak_loss(self, peak: Estimate, day: int, total: Estimate, last_day: int) -> str:
        return (
            f"the total loss peaks at {self._estimate(peak)} on day {day:,}, "
            f"and falls back to {self._money(total.mean)} by day {last_day:,}"
        )

    def payers(self, total: Estimate, items: Items) -> str:
        told, whole = _told(items), f"total {'gain' if total.mean < 0 else 'loss'} of {self._money(total.mean)}"
        names = ITEMS | ({"shareholders": "the banks' shareholders"} if self._plan.config.fund_table else {})
        if len(told) == 1:
            return f"the {whole} all falls to {names[next(iter(told))]}"
        parts = [
            f"{'' if (value < 0) == (total.mean < 0) else 'minus '}{self._money(value)} to {names[item]}"
            for item, value in told.items()
        ]
        return f"of the {whole}, {listed(parts, len(parts)).replace(' to ', ' falls to ', 1)}"

    # In more detail.

    def fail_anyway(self, who: str, count: float, saved: float) -> str:
        said = f"{'on average ' if count % 1 else ''}{counted(count, who)} would fail even without the events"
        return f"{said}, and the events save {figure(saved, 2)} of those" if saved else said

    def contagion(self, channels: Sequence[str], failures: Sequence[float], losses: Sequence[float]) -> str:
        without = f"without {' or '.join(CHANNELS[name] for name in channels)}"
        if failures[0] == failures[1] and losses[0] == losses[1]:
            return f"the number of failures and the total loss would be the same {without}"
        fail = counted(failures[0], "bank") if failures[0] else "no bank"
        before, after = (f"{'a gain of ' if each < 0 else ''}{self._money(each)}" for each in losses)
        on_average = " on average" if failures[1] % 1 else ""
        if failures[0] == failures[1]:
            return f"the total loss would be {before} {without}, against {after}"
        return (
            f"the events would fail {fail} {without}, against {figure(failures[1], 2)}{on_average}, "
            f"and the total loss would be {before}, against {after}"
        )

    def cost_of_funding(self, cost: Estimate) -> str:
        more = "less" if cost.mean < 0 else "more"
        return f"funding costs banks {self._estimate(cost)} {more} in all, measured against the deposit rate"

    def flight(self, banks: float, survive: float) -> str:
        some, verb = figure(survive, 2) if survive else "none", "survives" if survive in (0, 1) else "survive"
        return f"the events make depositors flee from {counted(banks, 'bank')}, and {some} of those {verb}"

    def sales(self, sold: Estimate) -> str:
        return f"the events make weak and failed banks sell bonds with a face value of {self._estimate(sold)}"

    def central_bank_lends(self, peak: float, day: int) -> str:
        more = "less" if peak < 0 else "more"
        return f"the central bank lends up to {self._money(peak)} {more}, on day {day:,}, failed banks included"

    def central_bank_buys(self, face: Estimate) -> str:
        fewer = " less" if face.mean < 0 else ""
        return f"the events lead the central bank to buy bonds with a face value of {self._estimate(face)}{fewer}"

    def central_bank_bonds(self, lost: Estimate) -> str:
        verb = "gains" if lost.mean < 0 else "loses"
        return f"the central bank {verb} {self._estimate(lost)} on the bonds that it holds, outside the total loss"

    def days_in_breach(self, days: Estimate) -> str:
        more = f"{amount(abs(days.mean))} {'fewer' if days.mean < 0 else 'more'} days in all{interval(days.size())}"
        return f"banks spend {more} under their minimum for reserves, liquidity or leverage"

    def end_in_breach(self, banks: float) -> str:
        end, they = ("ends", "it") if banks == 1 else ("end", "they")
        survivors = f"{'on average ' if banks % 1 else ''}{counted(banks, 'surviving bank')}"
        return f"{survivors} {end} under a minimum that {they} would otherwise meet"

    def market(
        self, measure: str, change: Estimate, days: tuple[int, int], baseline: float, peak: float, peak_day: int
    ) -> str:
        headline = WATCHED[measure]._replace(currency=self._plan.config.currency)

        def size(value: float) -> str:
            return f"{headline.show_change(value, signed=False)} {'lower' if value < 0 else 'higher'}"

        said = f"{headline.title.lower()} is {size(change.mean)}{interval(change.size(), headline)}"
        against = f"than the {headline.show(baseline)} without the events"
        if days[0] == days[1]:
            return f"{said} on day {days[0]:,} {against}"
        said += f" {against}, on average over days {days[0]:,} to {days[1]:,}"
        return said if size(peak) == size(change.mean) else f"{said}, and {size(peak)} on day {peak_day:,}"

    def own_measure(self, name: str, change: Estimate, baseline: float) -> str:
        if not (change.mean or change.high):
            return f"your measure {name} is {own_value(baseline)}, with the events and without them"
        size = f"{own_value(abs(change.mean))} {'lower' if change.mean < 0 else 'higher'}"
        within = interval(change.size(), Headline("", "amount" if abs(change.mean) >= 1 else "number"))
        return f"your measure {name} is {size}{within} than the {own_value(baseline)} without the events"

    def one_seed(self) -> str:
        return "one seed gives no interval, so no effect on the market can be told from chance"

    def nothing_moves(self) -> str:
        return f"none of the {len(WATCHED)} watched measures of the market moves both clearly and by enough to matter"

    def off_the_floor(self, seeds: int, of: int) -> str:
        return f"the rate was off the floor before the sale began, {in_seeds(seeds, of)}"

    def lift_off(self, seeds: int, of: int, reserves: Estimate) -> str:
        share = f"{percent(reserves.mean)} of assets{interval(reserves, WATCHED['repo_rate'])}"
        return f"the rate leaves the floor {in_seeds(seeds, of)}, with reserves at {share}"

    def on_the_floor(self, seeds: int, of: int) -> str:
        return f"the rate stays on the floor {in_seeds(seeds, of)}"

    # Uncertain settings.

    def too_few_runs(self, runs: int, keys: int) -> str:
        return (drivers.too_few(runs, keys) or "").removesuffix(".")

    def no_driver(self) -> str:
        return "failures, losses and funding are the same at every value tried"

    def driver(self, measure: str, shares: pl.DataFrame) -> str:
        said = drivers.in_a_sentence(shares, _DRIVEN[measure], lambda key: shocks.shock(key, self._plan.config).heading)
        return said[0].lower() + said[1:-1]

    # Banks in turn, and responses.

    def harm_to_others(self, failures: float, costs: Mapping[str, float]) -> str:
        parts = [f"{counted(failures, 'other bank')} {'fails' if failures == 1 else 'fail'}"] if failures else []
        if said := [_COSTS[name][value < 0].format(self._money(value)) for name, value in costs.items()]:
            parts.append(f"the other banks together {listed(said[:2])}")
        return ", and ".join(parts)

    def ranking(self, harmful: Sequence[Keys], of: int) -> str:
        if not harmful:
            return f"none of the {counted(of, 'scenario')} clearly harms the banks that are not hit"
        harm, names = "harms" if len(harmful) == 1 else "harm", listed(list(map(self._label, harmful)))
        in_order = ", the worst first" if len(harmful) > 1 else ""
        return f"{len(harmful):,} of the {counted(of, 'scenario')} {harm} other banks{in_order}: {names}"

    def no_response_helps(self, runs: int) -> str:
        return f"none of the responses {'clearly ' if runs > 1 else ''}saves a {self._who} or cuts the total loss"

    def best_response(
        self,
        names: Sequence[str],
        saved: Sequence[float],
        losses: Sequence[float],
        loss_alone: float,
        funds_saved: Sequence[float] = (0,),
    ) -> str:
        quoted = listed([f'"{name}"' for name in names], len(names))
        who = f"{quoted} does best: it" if len(names) == 1 else f"{quoted} tie as the best responses: each"
        parts = []
        for what, counts in (("bank", saved), ("fund", funds_saved)):
            number = between(figure(min(counts), 2), figure(max(counts), 2))
            if max(counts) > 0:
                parts.append(f"{number} {what}{'' if number == '1' else 's'}")
        saves = f"saves {' and '.join(parts) or f'no {self._who}'}"
        left = between(*(money(each, self._plan.config.currency) for each in (min(losses), max(losses))))
        alone = money(loss_alone, self._plan.config.currency)
        if left == alone:
            return f"{who} {saves}, and the total loss stays at {alone}"
        return f"{who} {saves}, and leaves a total loss of {left} in place of {alone}"

    def how_often_best(self, wins: Mapping[str, int], of: int) -> str:
        (first, most), *others = wins.items()
        saved = "banks and funds" if self._plan.config.fund_table else "banks"
        said = [f'"{first}" saves the most {saved} in {most:,} of {counted(of, "seed")}']
        said += [f'"{name}" in {count:,}' for name, count in others]
        return f"over the ranges given, {listed(said, len(said))}{', where a tie counts for each' if others else ''}"

    # Breaking points.

    def _searched(self) -> shocks.Shock:
        assert self._plan.search
        return shocks.shock(self._plan.search.key, self._plan.config)

    def _threshold(self, row: Mapping[str, Any]) -> str:
        search, searched = self._plan.search, self._searched()
        assert search
        rises = search.mildest < search.harshest
        if row["status"] == FAILS_AT_MILDEST and search.mildest:
            return f"{searched.show(search.mildest)} or {'less' if rises else 'more'}"
        if row["threshold"] is None:
            return f"{'over' if rises else 'under'} {searched.show(search.harshest)}"
        return searched.show(row["threshold"]) if searched.is_share else figure(row["threshold"])

    def median_and_range(self, rows: Sequence[Mapping[str, Any]], anyway: int, phrase: str = "{}") -> str:
        if not rows:
            return "fails without this shock"
        least, median, most = map(self._threshold, rows)
        notes = [f"{least} to {most} over seeds"] if least != most else []
        if anyway:
            notes.append(f"fails without this shock in {counted(anyway, 'seed')}")
        return phrase.format(median) + (f" ({'; '.join(notes)})" if notes else "")

    def breaking_point(self, rows: Sequence[Mapping[str, Any]], bank: str | None, never: int, anyway: int) -> str:
        who, point = shocks.bank(bank) if bank else f"the first {self._who}", self._searched().phrase
        said = f"{self.opening(bank, is_searched=True)}{who} fails at {self.median_and_range(rows, anyway, point)}"
        return f"{said}, and in {counted(never, 'seed')} no {self._who} fails at all" if never else said

    def alarm_alone(self) -> str:
        return (
            "a run of any size alarms depositors, whose flight then brings a bank down, "
            "so set flight_speed = 0 to find how large a run a bank can bear by itself"
        )

    def at_mildest(self) -> str:
        return f"a {self._who} already fails at the mildest value tried, so widen the range to find its breaking point"

    def not_monotone(self, searches: int, of: int) -> str:
        return f"in {searches:,} of {of:,} searches, a shock beyond the breaking point failed no {self._who}"

    def _for(self, scenarios: Sequence[Keys]) -> str:
        return f" for {listed(list(map(self._label, scenarios)))}" if self._plan.keys else ""

    def never_breaks(self, scenarios: Sequence[Keys]) -> str:
        search, searched = self._plan.search, self._searched()
        assert search
        ends = sorted((search.mildest if search.other_end is None else search.other_end, search.harshest))
        tried = f"{searched.heading} from {' to '.join(map(searched.show, ends))}"
        return f"no {self._who} fails of this shock at any value tried ({tried}){self._for(scenarios)}"

    def breaks_anyway(self, scenarios: Sequence[Keys]) -> str:
        return f"there is no breaking point{self._for(scenarios)} in seeds where the other events alone fail the bank"


def own_value(value: float) -> str:
    """A measure whose unit is not known."""
    return amount(value) if abs(value) >= 1 else figure(value)
