"""The words for the findings about funds."""

from collections.abc import Mapping, Sequence
from typing import Any

from analytics.statistics.judgements import Estimate
from interbank.pages.headlines import YIELD
from interbank.pages.stress import shocks
from interbank.pages.stress.phrases import Phrases, between
from interbank.pages.table import interval
from ledger.support.wording import basis_points, counted, listed, percent


def _yield(estimate: Estimate) -> str:
    return basis_points(estimate.mean) + interval(estimate, YIELD)


class FundWords(Phrases):
    """A method for each kind of finding. It takes the finding's cells, and gives a clause."""

    def spiral(self, peak: Estimate, day: int, without_sales: Estimate, without_events: Estimate) -> str:
        said = (
            f"the rise in long yields peaks at {_yield(peak)} on day {day:,}"
            if peak.mean
            else "long yields do not rise"
        )
        if without_events.mean:
            return f"once the events have begun, {said}, against a peak of {_yield(without_events)} without the events"
        if not peak.mean:
            return said
        if _yield(peak) == _yield(without_sales):
            return f"{said}, and the funds' sales add nothing to that"
        if not without_sales.mean:
            return f"{said}, and all of it is due to the funds' sales"
        return f"{said}, against {_yield(without_sales)} if the funds' sales moved no price"

    def fund_sales(
        self,
        sold: Estimate,
        before_capital: Estimate,
        capital: Estimate,
        redeemed: Estimate,
        sold_anyway: Estimate,
        capital_day: int | None,
    ) -> str:
        said = f"funds sell long bonds with a face value of {self._estimate(sold)}" if sold.mean else "no fund sells"
        if sold_anyway.mean:
            said += f", against {self._money(sold_anyway.mean)} without the events"
        elif capital_day is not None and before_capital.mean:
            part = "all" if before_capital.mean >= sold.mean else self._money(before_capital.mean)
            said += f", {part} of it before the first capital arrives on day {capital_day:,}"
        flows = [
            f"{verb} {self._estimate(each)}"
            for verb, each in (("pay in", capital), ("take out", redeemed))
            if each.mean
        ]
        if flows:
            return f"{said}, and {'their' if sold.mean else 'the'} owners {' and '.join(flows)}"
        return f"{said}, and no capital comes from their owners" if sold.mean else said

    def no_fund_fails(self) -> str:
        return "no fund fails because of the events"

    def fund_failures(
        self,
        count: tuple[int, int],
        of: int,
        names: Sequence[str],
        days: tuple[int, int],
        by_lenders: Estimate,
        by_dealers: Estimate,
    ) -> str:
        number = between(*map("{:,}".format, count)) if count[0] else f"up to {count[1]:,}"
        fail, their = ("fails", "its") if count[1] == 1 else ("fail", "their")
        when = f"on day {days[0]:,}" if days[0] == days[1] else f"on days {days[0]:,} to {days[1]:,}"
        lose = f"{their} lenders lose {self._estimate(by_lenders)}"
        if self._money(by_dealers.mean) == self._money(by_lenders.mean):
            lose = f"dealers lose {self._estimate(by_dealers)} on loans to {'it' if count[1] == 1 else 'them'}"
        elif by_dealers.mean:
            lose += f", of which {self._money(by_dealers.mean)} falls to dealers"
        return f"{number} of the {counted(of, 'fund')} {fail} {when} ({listed(names)}), and {lose}"

    def no_bank_hurt(self) -> str:
        return "no bank fails or loses own funds because of the events"

    def banks_hurt(self, banks: int, of: int, worst: str, share: float | None) -> str:
        said = f"no bank fails, but {banks:,} of the {of:,} {'loses' if banks == 1 else 'lose'} own funds"
        if share is None:
            return said
        if banks == 1:
            return f"no bank fails, but {shocks.bank(worst)} loses {percent(share, 2)} of its own funds"
        return f"{said}, and the hardest hit is {shocks.bank(worst)}, which loses {percent(share, 2)} of what it had"

    def spiral_range(self, mildest: Mapping[str, Any], worst: Mapping[str, Any]) -> str:
        def case(row: Mapping[str, Any]) -> str:
            values = self._label({key: float(f"{row[key]:.3g}") for key in self._plan.ranges})
            failures = counted(row["failed_funds"], "failed fund") if row["failed_funds"] else "no failed fund"
            return f"{basis_points(row['peak_yield_change'])} and {failures}, in the seed with {values}"

        return f"the peak rise in yields goes from {case(mildest)}, to {case(worst)}"
