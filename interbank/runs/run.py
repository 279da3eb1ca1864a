"""`Run`: the questions that can be put to a journal."""

import warnings
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

import polars as pl

from analytics.accounts import statements
from analytics.accounts.postings import balances_table, postings
from analytics.accounts.units import in_units
from analytics.banks.ratios import total_assets
from analytics.banks.tables import concentration, ratios_and_cents
from analytics.network import collateral
from analytics.tables import Tables
from interbank.inputs import notebooks
from interbank.inputs.behaviours import Rules, by_name, classes_in
from interbank.inputs.config import Config, all_events, from_stored
from interbank.runs.caveats import caveats, drift_in
from interbank.runs.provenance import about_changed_rules
from interbank.runs.stored import open_journal
from ledger.audit.faults import STORAGE
from ledger.audit.verdict import Audit, Violation
from ledger.store.journal import Journal
from ledger.store.manifest import MANIFEST
from ledger.support.days import whole_days
from ledger.support.errors import DamagedRun, InputError, InputWarning
from ledger.support.spelling import find_name
from ledger.support.wording import counted

if TYPE_CHECKING:
    import networkx as nx

    from analytics.invariants import Checks
    from interbank.runs.stepping import Simulation


class Run:
    """A finished or interrupted run, and the questions that can be put to its journal.

    Get one from `simulate`, `open_run` or `resume`. Days count from 0, the opening, and where `day` or `end` may be
    left out, it is the last. Tables are polars frames. A column called `amount` is in cents, and every other amount
    in currency units.

    >>> run = interbank.simulate(interbank.Config(banks=10, days=100))
    >>> run
    <Run: 10 banks, 100 days, seed 0, in memory>
    """

    def __init__(self, journal: Journal, config: Config | None = None) -> None:
        self._journal, self._config = journal, config
        self._tables = Tables(journal, keep=True)

    @property
    def config(self) -> Config:
        """The `Config` that made the run. A process of your own is no part of it, and a warning says so.

        >>> run.config.notice_days
        30
        """
        if names := self._journal.manifest.settings.get("processes"):
            warnings.warn(
                f"this config leaves out the run's processes ({', '.join(names)}), so simulating it without them gives "
                "other results. A `Behaviour` is kept in the config.",
                InputWarning,
                stacklevel=2,
            )
        return config_of(self)

    @cached_property
    def warnings(self) -> list[str]:
        """The warnings and assumptions that the run rests on, which its report and the explorer show.

        >>> run.warnings
        []
        """
        kept = self._journal.manifest.warnings
        if kept is None:  # Before format 3. What the table's reader said is lost, but the rest follows from the config.
            kept = caveats(config_of(self), None, stored=True)
        drift = drift_in(self._journal, config_of(self))
        return [*kept, *filter(None, [drift]), *about_changed_rules(self._journal)]

    @property
    def path(self) -> Path | None:
        """The run's folder, or None if it is in memory.

        >>> run.path is None
        True
        """
        return self._journal.storage.path

    @property
    def banks(self) -> list[str]:
        """The names of all the banks, failed or not, in the order of their table.

        >>> run.banks[:2]
        ['bank_1', 'bank_2']
        """
        return self._journal.ledgers[self._journal.ledgers.banks]

    @property
    def last_day(self) -> int:
        """The last day whose close is in the journal.

        >>> run.last_day
        100
        """
        return self._journal.last_day

    @property
    def complete(self) -> bool:
        """False if the run stopped early. `resume` finishes it.

        >>> run.complete
        True
        """
        return self._journal.complete

    def __repr__(self) -> str:
        config, failed = config_of(self), len(self._tables.failures)
        days = (
            f"{self.last_day:,} days" if self.complete else f"incomplete, to day {self.last_day:,} of {config.days:,}"
        )
        who = f"{len(self.banks):,} banks" + (f", {failed:,} failed" if failed else "")
        if config.fund_table:
            who += f", {counted(len(config.fund_table.funds), 'fund')}"
        return f"<Run: {who}, {days}, seed {config.seed}, in {self.path or 'memory'}>"

    def _repr_html_(self) -> str:
        return notebooks.html_of(self)

    def audit(self, checks: "Checks | None" = None) -> Audit:
        """Check the files, the hash chain and the invariants, from the journal alone.

        Returns a verdict that prints itself, with `ok`, `violations` (earliest first), and the `hash` to cite.
        `checks` maps names to invariants of your own: queries, as for `sql`, or functions that take the run and
        return a polars frame. Each must return no rows. One that is broken gives a violation
        with the first hundred `rows`.

        >>> run.audit(checks={"re-use under 5": "SELECT day FROM daily WHERE reuse_rate > 5"}).ok
        True
        """
        from interbank.runs.audit import audit_run

        afresh = Run(self._journal, self._config)
        afresh._tables = Tables(self._journal, keep=False)  # The audit trusts no table that was kept.
        return audit_run(afresh._tables, afresh, {} if checks is None else checks)

    def branch(self, day: int, *, rules: Rules | None = None) -> "Simulation[Run]":
        """The `Simulation` of this run at the close of `day`, from which it can take another course.

        The days up to then are simulated again, and must come out as they are stored. `rules` are the classes of any
        behaviours that a stored run had.

        >>> other = run.branch(60)
        >>> other.add(interbank.Haircut(61, 0.1))
        """
        from interbank.runs.stepping import Simulation
        from interbank.runs.verify import branched, repeatable_config

        config = repeatable_config(self._journal, "branched", classes_in(all_events(config_of(self))) | by_name(rules))
        return Simulation(branched(self._journal, config, self._journal.check_day(day), Run))

    def sql(self, query: str) -> pl.LazyFrame:
        """The answer to `query`, in polars SQL, as a LazyFrame.

        The tables are named after their methods, and have their units: `postings`, `repos`, `daily`,
        `bank_days`, `fund_days`, `failures`, `cascades` and `breaches`. Names are text.

        A table with an `amount` also has `value`, which is the same in currency units. Sums of either are exact, and
        one that is too large for an integer or a float comes as a decimal.

        >>> run.sql("SELECT SUM(amount) AS total FROM postings").collect().item()
        0
        """
        from analytics.sql.asking import asked

        self._journal.require_intact()
        return asked(query, self._tables.by_name(), self._tables.vocabulary())

    def postings(self) -> pl.LazyFrame:
        """A LazyFrame with a row a leg, in the order of posting. `amount` is in cents, debit positive.

        Its other columns are `entry`, `day`, `kind`, `ledger`, `account`, `counterparty`, `contract` and `cause`.

        >>> run.postings().filter(kind="payment", account="cash").collect()["amount"].sum()
        0
        """
        return postings(self._journal.lines(), self._journal.ledgers)

    def balances(self, day: int | None = None, *, entry: int | None = None) -> pl.DataFrame:
        """Every account of every ledger at the close of `day`, or just after `entry`, in cents, debit positive.

        >>> run.balances(50).filter(ledger="bank_1").columns
        ['ledger', 'account', 'amount']
        """
        if entry is None:
            return balances_table(self._journal.balances(self._journal.check_day(day)), self._journal.ledgers)
        if day is not None:
            raise InputError("give a day or an entry, and not both")
        return balances_table(self._journal.after_entry(entry)[1], self._journal.ledgers)

    def repos(self) -> pl.LazyFrame:
        """A LazyFrame with a row for each part of a contract that shares one fate. `amount` is in cents.

        `opened`, `noticed` and `closed` are days, null if not yet. `closed_by` says why it closed.

        >>> run.repos().filter(pl.col("closed").is_null()).collect().columns[:5]
        ['contract', 'borrower', 'lender', 'amount', 'reused']
        """
        return self._tables.repos()

    def daily(self) -> pl.DataFrame:
        """A row a day, from day 0: the banks' totals in currency units, ratios, transactions and network measures.

        A measure that is undefined on a day is null.

        >>> run.daily().select("day", "total_assets", "reuse_rate", "density_1").shape
        (101, 4)
        """
        return self._tables.daily.clone()

    def graph(self, day: int | None = None, window: int = 1) -> "nx.DiGraph":
        """A networkx DiGraph: an edge runs from lender to borrower if a loan was open in the `window` days to `day`.

        In currency units, an edge's `exposure` is what is owed on `day`, its `weight` the mean of that over the
        window, and a node's `size` its total assets.

        >>> run.graph(80, window=50).number_of_nodes()
        10
        """
        from analytics.network.graph import graph

        day = self._journal.check_day(day)
        balances, terms = self._tables.close(day)
        borrowed, contracts = self._tables.borrowed, self._tables.contracts
        return graph(
            borrowed,
            contracts,
            (total_assets(balances) * terms["standing"])[0],
            self._journal.ledgers,
            day,
            _days("window", window),
        )

    def core_periphery(self, window: int = 50, every: int = 250, seed: int = 0) -> pl.DataFrame:
        """The size of the core, its p-value and its errors as a share of links, `every` so many days and on the last.

        Links count over `window` days, among surviving banks. `seed` draws the test's random graphs.

        >>> run.core_periphery(every=50).columns
        ['day', 'window', 'core_size', 'p_value', 'error_share']
        """
        from analytics.network.graph import core_series

        days = [*range(_days("every", every), self.last_day, every), self.last_day]
        contracts, failures = self._tables.contracts, self._tables.failures
        return core_series(contracts, failures, len(self.banks), days, [_days("window", window)], seed)

    def sizes(self, every: int = 250) -> pl.DataFrame:
        """The Gini coefficient and tail exponent of banks' total assets, `every` so many days and on the last.

        >>> run.sizes(every=50).columns
        ['day', 'gini', 'tail_exponent']
        """
        return concentration(self._tables.closes(), [*range(0, self.last_day, _days("every", every)), self.last_day])

    def chains(self, day: int | None = None) -> pl.DataFrame:
        """How much collateral, in currency units, has passed through one repo, two, and so on, at the close of `day`.

        >>> run.chains().columns
        ['length', 'collateral', 'share']
        """
        return self._tables.chains(self._journal.check_day(day))

    def cascades(self) -> pl.DataFrame:
        """A row for each entry that set off callbacks or netting.

        `size` counts the entries that followed, `depth` is the longest run of them, and `amount` the cents repaid.

        >>> run.cascades().sort("size").columns
        ['entry', 'day', 'kind', 'bank', 'size', 'depth', 'amount']
        """
        return self._tables.cascades.clone()

    def loops(self) -> pl.DataFrame:
        """A row for each netted loop: how many `banks` were on it, and the `collateral` taken off each link.

        >>> run.loops().columns
        ['entry', 'day', 'cause', 'banks', 'collateral']
        """
        return self._tables.loops.clone()

    def notices(self, day: int | None = None) -> pl.DataFrame:
        """The notices pending at the close of `day`, by the day that they fall `due`: their cents and their number.

        >>> run.notices().columns
        ['due', 'amount', 'notices']
        """
        return collateral.notice_ladder(self._journal, self._journal.check_day(day))

    def balance_sheet_matrix(self, day: int | None = None) -> pl.DataFrame:
        """Claims by sector at the close of `day`, as exact decimals, assets positive.

        Every row and column sums to zero.

        >>> run.balance_sheet_matrix(50).columns
        ['item', 'banks', 'other_banks', 'central_bank', 'economy']
        """
        return statements.balance_sheet_matrix(self._journal, self._journal.check_day(day))

    def flow_matrix(self, start: int = 1, end: int | None = None) -> pl.DataFrame:
        """Flows by sector over days `start` to `end`, as exact decimals, sources positive.

        Every row and column sums to zero.

        >>> run.flow_matrix(1, 50)["economy"].sum()
        Decimal('0.00')
        """
        return self._tables.flow_matrix(*self._period(start, end))

    def statement(self, bank: str, start: int = 1, end: int | None = None) -> pl.DataFrame:
        """A ledger's accounts over days `start` to `end`, in cents, debit positive.

        `bank` may also be "central_bank" or "economy". An `item` is the opening balance, the movement by one kind of
        entry, or the closing balance.

        >>> run.statement("bank_1", 1, 50).columns
        ['account', 'item', 'amount']
        """
        return self._tables.statement(self._ledger(bank), *self._period(start, end))

    def trial_balance(self, bank: str, day: int | None = None) -> pl.DataFrame:
        """The balances of `bank` at the close of `day`, as debits and credits. They are exact decimals.

        >>> run.trial_balance("bank_1", 50).columns
        ['account', 'section', 'debit', 'credit']
        """
        return statements.trial_balance(self._journal, self._ledger(bank), self._journal.check_day(day))

    def ratios(self, day: int | None = None) -> pl.DataFrame:
        """A row a bank at the close of `day`: total assets and own funds, and three ratios as fractions.

        >>> run.ratios(50).columns
        ['bank', 'total_assets', 'own_funds', 'reserve_ratio', 'liquidity_ratio', 'leverage_ratio']
        """
        table = ratios_and_cents(self._tables.close(self._journal.check_day(day)), self._journal.ledgers)
        return table.with_columns(in_units(pl.col("total_assets", "own_funds")))

    def breaches(self) -> pl.DataFrame:
        """A row for each bank, day and ratio under its minimum, with the `shortfall`.

        >>> run.breaches().columns
        ['day', 'bank', 'ratio', 'value', 'minimum', 'shortfall']
        """
        return self._tables.breaches.clone()

    def bank_days(self) -> pl.LazyFrame:
        """A LazyFrame with a row a bank and day: `day`, `bank`, `group`, each account, `total_assets` and three ratios.

        As in `daily`, amounts are currency units, positive as on a balance sheet. A failed bank has no ratios.
        `cover` is its cash and `borrowing_capacity` at the central bank, over its `uninsured_deposits`.

        >>> run.bank_days().filter(bank="bank_1").select("day", "cash", "leverage_ratio").collect().shape
        (101, 3)
        """
        return self._tables.bank_days()

    def fund_days(self) -> pl.LazyFrame:
        """A LazyFrame with a row a fund and day, in currency units: its `long_bonds`, `cash`, `debt` and `equity`.

        `debt` includes what is `owed_to_central_bank`. `cushion` is the rise in yields that would wipe the fund out.
        `sold`, in face value, `capital_received` and `lost_by_lenders` are that day's.

        >>> gilts = interbank.simulate(interbank.Config.preset("gilts"))
        >>> gilts.fund_days().filter("failed", day=30).collect().height
        5
        """
        return self._tables.fund_days()

    def failures(self) -> pl.DataFrame:
        """A row for each bank that failed, in order: `day`, `bank`, `reason` and the `entry` of its default.

        The reason is "event", "insolvent" or "illiquid". `shortfall` is the cash that an illiquid bank
        lacked, or else how far own funds were under zero, and the columns `lost_by_...` say who bore the loss.
        `paid_by_insurer` is the part of the depositors' loss that the deposit insurer makes good.
        `caused_by` names the failed banks that brought it down, if any, and `round` counts the steps from the first.
        `channel` says what did it: "event", "unpaid_loans", "recalled_loans", "flight", "fire_sales", "funds" or
        "other".

        >>> run.failures().columns[:6]
        ['day', 'bank', 'reason', 'entry', 'shortfall', 'lost_by_shareholders']
        """
        return self._tables.failure_table.clone()

    def _ledger(self, name: str) -> int:
        return self._journal.ledgers.index(find_name(name, self._journal.ledgers))

    def _period(self, start: int, end: int | None) -> tuple[int, int]:
        first, last = self._journal.check_day(start), self._journal.check_day(end)
        if first > last:
            raise InputError(f"the period starts on day {first}, after it ends on day {last}")
        return first, last


def open_run(path: str | PathLike[str]) -> Run:
    """The `Run` stored in the folder `path`. Nothing in it is executed, and an incomplete one gets a warning.

    >>> _ = interbank.simulate(interbank.Config(banks=10, days=100), out="runs/small")
    >>> interbank.open_run("runs/small").last_day
    100
    """
    return Run(open_journal(path))


def audit_folder(folder: Path, checks: "Checks") -> Audit:
    """The verdict on a stored run, even if it is too damaged to open."""
    try:
        run = open_run(folder)
    except DamagedRun as error:
        return Audit(violations=(Violation(check=STORAGE, message=str(error), file=MANIFEST),), entries=0, last_day=0)
    return run.audit(checks)


def config_of(run: Run) -> Config:
    """A run's config with no warning, for pages that only describe it."""
    run._config = run._config or from_stored(tables_of(run).journal.manifest.settings)  # noqa: SLF001
    return run._config  # noqa: SLF001


def tables_of(run: Run) -> Tables:
    """A run's tables, for the package's own pages and commands. As a member of `Run`, this would be a promise."""
    return run._tables  # noqa: SLF001


def _days(name: str, value: int) -> int:
    if (value := whole_days(name, value)) < 1:
        raise InputError(f"{name} must be a whole number of days, at least 1, not {value!r}")
    return value
