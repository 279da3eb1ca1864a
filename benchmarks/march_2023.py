"""The backtest of docs/march-2023.md: its table, its misses and its picture.

python benchmarks/march_2023.py CALL_REPORTS.csv [THOSE_OF_OTHER_DATES.csv ...]

The first file comes from the FFIEC's call reports of 31 December 2022, in thousands of dollars. Besides the usual
columns of a bank table, it has these, by their item numbers:

securities               1771 + 1773, so at fair value. `assets` and `equity` are at book value.
uninsured_deposits       5597, plus deposits in foreign offices. Only the larger banks report it.
secured_borrowing        F055 to F058, the advances from Federal Home Loan Banks.
unrealised_losses        1754 − 1771, the loss on bonds held to maturity, plus our own estimate for loans.
later_fall_in_uninsured  Uninsured deposits less those of the next quarter's report. It only judges the result.

For loans, the estimate multiplies each maturity bucket by the fall in Treasury prices during 2022. It is scaled so that
the same method gives the losses that banks report on their securities. For the other dates, prices fall from the end of
2021 to the report, and the scale is found again.
"""

import sys
import warnings
from pathlib import Path

import polars as pl

import interbank
from analytics.figures import style

SEEDS = 100
LABELS = {
    "SILICON VALLEY BANK": ("SVB", (-6, -13)),
    "SIGNATURE BANK": ("Signature", (-22, 6)),
    "FIRST REPUBLIC BANK": ("First Republic", (-28, 6)),
    "WESTERN ALLIANCE BANK": ("Western Alliance", (-52, -13)),
    "PACIFIC WESTERN BANK": ("PacWest", (3, -12)),
    "CUSTOMERS BANK": ("Customers", (3, 5)),
    "SILVERGATE BANK": ("Silvergate", (6, -3)),
}
FAILED = list(LABELS)[:3]
ALARM = interbank.Alarm(20)
GUARANTEE = interbank.Policy(22, {"deposit_guarantee": True})
CASES = {
    "No alarm": {"events": [interbank.Policy(20, {"flight_noise": 0.1})]},
    **{f"Haircut {haircut}": {"central_bank_haircut": haircut} for haircut in (0.2, 0.3, 0.4, 0.5, 0.6)},
    "Haircut 0.4, lending at par": {"lend_at_par": True},
    "Haircut 0.4, a guarantee from the third day": {"events": [ALARM, GUARANTEE]},
    "Haircut 0.4, an alarm of 3 days": {"alarm_days": 3},
}


def case(name, config):
    found = interbank.stress(config, runs=SEEDS)
    banks = found.banks.group_by("bank").agg(pl.sum("was_run"), failures=pl.col("failed_on").count())
    failures = dict(banks.select("bank", "failures").rows())
    funding = found.paths.filter(measure="central_bank_funding").group_by("seed").agg(pl.max("stressed"))["stressed"]
    others = max(count for bank, count in failures.items() if bank not in FAILED)
    cells = [f"{banks[column].sum() / SEEDS:.1f}" for column in ("was_run", "failures")]
    cells += [
        ", ".join(str(failures.get(bank, "gone")) for bank in FAILED),
        str(others),
        f"{funding.mean() / 1e9:,.0f}bn",
    ]
    print(f"| {name} | {' | '.join(cells)} |", flush=True)
    return banks


def at_another_date(path):
    """The same settings, on the banks over $10bn in a table to which nothing was fitted."""
    large = int((pl.read_csv(path)["assets"] > 10_000_000).sum())
    case(f"{Path(path).stem}, {large} banks", market(path, large))


def costs(config):
    """What creditors lose at each bank that failed, as a mean over the seeds in which it fails here."""
    with_costs = config.replace(failure_cost=0.1)
    for ranking in ("equal", "secured", "depositors"):
        runs = [interbank.simulate(with_costs.replace(creditor_ranking=ranking, seed=seed)) for seed in range(20)]
        failures = pl.concat(run.failures().with_columns(pl.col("bank").cast(pl.String)) for run in runs)
        lost = pl.col("^lost_by_.*$", "paid_by_insurer").mean() / 1e9
        with pl.Config(tbl_cols=-1, float_precision=1, tbl_width_chars=200):
            print(ranking, failures.group_by("bank").agg(pl.len(), lost).sort("bank"))


def market(path, banks):
    settings = {"days": 40, "central_bank_haircut": 0.4, "flight_speed": 0.25, "events": [ALARM]}
    return interbank.Config.preset("real", banks_file=path, unit=1000, top=banks, **settings)


def draw(banks):
    figure, [ax] = style.panels(1, columns=1, inches=(7, 4.2))
    shown = banks.filter(pl.col("cover") < 3, pl.col("fall") > -0.3)
    dots = ax.scatter(
        shown["cover"],
        100 * shown["fall"],
        c=shown["was_run"],
        cmap="YlOrRd",
        vmin=0,
        vmax=SEEDS,
        edgecolors="grey",
        linewidths=0.4,
    )
    figure.colorbar(dots, label=f"Seeds of {SEEDS} in which the model has it run")
    for bank, cover, fall in shown.filter(pl.col("bank").is_in(list(LABELS))).select("bank", "cover", "fall").rows():
        name, offset = LABELS[bank]
        ax.annotate(name, (cover, 100 * fall), xytext=offset, textcoords="offset points", fontsize=8)
    ax.margins(x=0.1, y=0.08)
    ax.axvline(1, color="grey", linewidth=0.8)
    title = "Cover picks the banks that failed, but misses other large runs"
    style.label(
        ax, title, "Cover at the end of 2022, at a haircut of 0.4", "Fall in uninsured deposits next quarter, %"
    )
    figure.savefig(Path(__file__).parents[1] / "docs/march_2023.png", dpi=110)


if __name__ == "__main__":
    warnings.simplefilter("ignore", interbank.InputWarning)
    config = market(sys.argv[1], 158)
    results = {name: case(name, config.replace(**changes)) for name, changes in CASES.items()}
    for other in sys.argv[2:]:
        at_another_date(other)
    costs(config)

    opening = (
        interbank.simulate(config).bank_days().filter(day=0).select(pl.col("bank").cast(pl.String), "cover").collect()
    )
    table = pl.read_csv(sys.argv[1]).with_row_index().top_k(158, by="assets").sort("index")
    fall = (table["later_fall_in_uninsured"] / table["uninsured_deposits"]).alias("fall")
    # A bank that failed in the quarter filed no report at its end.
    banks = opening.with_columns(fall).with_columns(
        pl.when(pl.col("bank").is_in(FAILED)).then(pl.col("fall").fill_null(1)).otherwise("fall").alias("fall")
    )
    banks = banks.join(results["Haircut 0.4"], on="bank").drop_nulls("fall")
    with pl.Config(tbl_rows=-1, fmt_str_lengths=50):
        print(banks.filter((pl.col("fall") > 0.25) | (pl.col("was_run") > SEEDS / 5)).sort("fall", descending=True))
    others = banks.filter(~pl.col("bank").is_in(FAILED))
    print(
        f"Rank correlation of cover and the fall, among the {len(others)} others:",
        others.select(pl.corr("cover", "fall", method="spearman")).item(),
    )
    draw(banks)
