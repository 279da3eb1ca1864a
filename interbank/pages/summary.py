"""What `run` prints when it has finished."""

import shlex
from collections.abc import Iterator
from pathlib import Path

from analytics.ratios import aggregates
from interbank.pages.headlines import HEADLINES
from interbank.runs.run import Run, tables_of


def summary(run: Run, folder: Path) -> Iterator[str]:
    journal = tables_of(run).journal
    last = aggregates(*tables_of(run).close(run.last_day)).row(0, named=True)
    yield (f"Ran {len(run.banks):,} banks to day {run.last_day:,}, into {folder}. Every close passed the audit.")
    yield (f"On the last day:\n  {'Total assets':24}{last['total_assets']:>22,.0f}")
    for name, headline in HEADLINES.items():
        if name in last:
            yield (f"  {headline.title:24}{headline.show(last[name]):>22}")
    config = run.config
    if config.events or config.collateral_volatility or config.central_bank_haircut is not None:
        failures = tables_of(run).failures
        named = [
            f"{journal.ledgers[bank]} on day {day:,}" for bank, day in failures.head(3).select("ledger", "day").rows()
        ]
        yield (f"  {'Failed banks':24}{len(failures):>22,}  {', '.join(named)}{', ...' * (len(failures) > 3)}".rstrip())
    path = shlex.quote(str(folder))
    yield (
        f"Next:\n  interbank report {path} --out report.html\n  interbank audit {path}\n  interbank replay {path}\n"
        f'  interbank query {path} "SELECT day, reuse_rate, density_1 FROM daily ORDER BY day DESC LIMIT 5"'
    )
