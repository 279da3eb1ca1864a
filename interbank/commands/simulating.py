"""`run` and `resume`."""

import shlex
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from analytics.ratios import aggregates
from interbank.inputs.config import Config
from interbank.pages.headlines import HEADLINES
from interbank.runs.progress import note
from interbank.runs.run import Run, tables_of
from interbank.runs.simulate import resume, simulate
from ledger.accounts import FIRST_BANK
from ledger.errors import InterbankError
from ledger.store.manifest import MANIFEST


def run(config: Config, out: Path) -> None:
    with _saying_what_is_kept(out, was_there=(out / MANIFEST).exists()):
        finished = simulate(config, out, progress=True)
    _summarize(finished, out)


def finish(folder: Path) -> None:
    with _saying_what_is_kept(folder, was_there=False):
        finished = resume(folder, progress=True)
    _summarize(finished, folder)


@contextmanager
def _saying_what_is_kept(folder: Path, was_there: bool) -> Iterator[None]:
    kept = f"{folder} holds the journal up to its last committed day."
    go_on = f"{kept} To finish it: interbank resume {shlex.quote(str(folder))}"
    try:
        yield
    except KeyboardInterrupt:
        note(f"\nInterrupted. {go_on if (folder / MANIFEST).exists() else 'Nothing was stored.'}")
        raise
    except (InterbankError, OSError) as error:
        if not was_there and not isinstance(error, ValueError) and (folder / MANIFEST).exists():
            error.add_note(go_on if isinstance(error, OSError) else kept)
        raise


def _summarize(run: Run, folder: Path) -> None:
    journal = tables_of(run).journal
    terms = {column.name: column.to_numpy()[:, None] for column in journal.terms[-1]}
    last = aggregates(journal.balances(run.last_day)[:, None, FIRST_BANK:], terms).row(0, named=True)
    print(f"Ran {len(run.banks):,} banks to day {run.last_day:,}, into {folder}. Every close passed the audit.")
    print(f"On the last day:\n  {'Total assets':24}{last['total_assets']:>22,.0f}")
    for name, headline in HEADLINES.items():
        if name in last:
            print(f"  {headline.title:24}{headline.show(last[name]):>22}")
    config = run.config
    if config.events or config.collateral_volatility or config.central_bank_haircut is not None:
        failures = tables_of(run).failures
        named = [f"{journal.ledgers[bank]} on day {day:,}" for bank, day in failures.head(3).rows()]
        print(f"  {'Failed banks':24}{len(failures):>22,}  {', '.join(named)}{', ...' * (len(failures) > 3)}".rstrip())
    path = shlex.quote(str(folder))
    print(
        f"Next:\n  interbank report {path} --out report.html\n  interbank audit {path}\n  interbank replay {path}\n"
        f'  interbank query {path} "SELECT day, reuse_rate, density_1 FROM daily ORDER BY day DESC LIMIT 5"'
    )
