"""Lenders shun a borrower whose leverage ratio has fallen. Does that run spread, and does a month's notice help?"""

import attrs
import numpy as np
import polars as pl

import interbank


@attrs.frozen
class RunOnRepo(interbank.Behaviour):
    fall: float = 0.4  # Lenders run once a bank has lost this share of the ratio that it had when the rule began.

    def morning(self, market):
        ratios = market["leverage_ratio"]
        shunned = ratios < (1 - self.fall) * market.memory.setdefault("ratios", ratios)
        market.memory["shunned"] = shunned
        names = np.array(market.names)[shunned].tolist()
        market.give_notice(market.repos().filter(pl.col("borrower").is_in(names)))

    def limits(self, market, limits):
        limits[:, market.memory["shunned"]] = 0  # A column is a borrower.
        return limits


def banks_run(run):
    return run.postings().filter(kind="lender_notice").select(pl.n_unique("ledger")).collect().item()


def peak_funding(run):
    days = run.daily().tail(60)
    return (days["central_bank_funding"] / days["total_assets"]).max()


def main(banks=100, day=600, seeds=10):
    cap = interbank.Policy(day, {"central_bank_haircut": 0.5})  # Without one, no bank could run out of cash.
    events = [RunOnRepo(start=day - 1), interbank.LoanLoss(day, 0.1, "largest"), cap]
    # Equal centring can hand a small bank deposits far beyond its loans, and the cap alone would then fail it.
    market = interbank.Config.preset("stationary", banks=banks, days=day + 60, shock_centering="proportional")
    vary = {"notice_days": [30, 0], "event.1.fall": [1, 0.4]}
    runs = interbank.sweep(
        market.replace(events=events), vary, seeds, measures={"run": banks_run, "funding": peak_funding}
    )
    table = runs.group_by(*vary, maintain_order=True).agg(pl.mean("run", "failed_banks", "funding"))
    print(f"In the 60 days after the largest bank loses 10% of its loans, as the mean of {seeds} seeds:")
    for notice, fall, run, failed, funding in table.rows():
        case = f"with {notice} days' notice and lenders who {'stay' if fall == 1 else 'run'}"
        print(f"  {case}: {run:.1f} banks are run, {failed:.1f} fail, and the central bank funds up to {funding:.1%}")
    return table


if __name__ == "__main__":
    main()
