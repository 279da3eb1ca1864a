"""Journals for hledger, Ledger and beancount, ending in assertions that let them confirm every balance."""

import re
import unicodedata
from collections.abc import Callable, Sequence
from datetime import date, timedelta
from pathlib import Path
from typing import IO
from urllib.parse import quote

import polars as pl

from analytics.accounts.postings import balances_table
from analytics.export.legs import legs
from ledger.accounts import CHART, Account, Section
from ledger.entries import format_cents
from ledger.store.journal import Journal

DAY_ZERO = date(2000, 1, 1)
_ROOTS = {Section.ASSET: "Assets", Section.LIABILITY: "Liabilities", Section.EQUITY: "Equity", Section.MEMO: "Equity"}
_HLEDGER_TYPES = {Section.ASSET: "A", Section.LIABILITY: "L", Section.EQUITY: "E"}
_LEGS_AT_A_TIME = 200_000


def _currency(journal: Journal) -> str:
    """The run's currency, or else XXX, which is ISO 4217's code for "no currency"."""
    return str(journal.manifest.settings.get("currency") or "XXX")


def write_hledger(journal: Journal, first: int, last: int, path: Path) -> None:
    currency = _currency(journal)
    names = {ledger: _hledger_name(ledger) for ledger in journal.ledgers}
    accounts = _accounts(journal, last, lambda ledger, account: f"{names[ledger]}:{account.name.lower()}")
    cause = pl.format("  ; cause: {}", "cause").fill_null("")
    heading = pl.format("\n{} ({}) {}{}\n", _date(), "entry", "kind", cause)
    tag = pl.format("  ; contract: {}", "contract")
    with path.open("wb") as file:
        file.write(f"; Day 0 is {DAY_ZERO}.\ncommodity {currency}\n    format 1000.00 {currency}\n".encode())
        file.write(b"tag cause\ntag contract\ntag type\n")
        for name, account in accounts.select("name", "account").iter_rows():
            # A memo account has no type, which keeps it off the balance sheet.
            letter = _HLEDGER_TYPES.get(CHART[Account[account.upper()]].section)
            file.write((f"account {name}\n" + (f"    ; type: {letter}\n" if letter else "")).encode())
        _write_entries(file, journal, first, last, accounts, heading, tag)
        file.write(f"\n{DAY_ZERO + timedelta(last)} closing balances\n".encode())
        for name, cents in accounts.select("name", "amount").iter_rows():
            file.write(f"    {name}  0.00 {currency} = {format_cents(cents, '')} {currency}\n".encode())


def write_beancount(journal: Journal, first: int, last: int, path: Path) -> None:
    currency = _currency(journal)
    names = dict(zip(journal.ledgers, _beancount_names(journal.ledgers), strict=True))

    def name_of(ledger: str, account: Account) -> str:
        section = CHART[account].section
        leaf = account.name.capitalize().replace("_", "-")
        return f"{_ROOTS[section]}:{names[ledger]}:{'Memo:' if section == Section.MEMO else ''}{leaf}"

    accounts = _accounts(journal, last, name_of)
    cause = pl.format("  cause: {}\n", "cause").fill_null("")
    heading = pl.format('\n{} * "{}"\n  entry: {}\n{}', _date(), "kind", "entry", cause)
    tag = pl.format("\n      contract: {}", "contract")
    with path.open("wb") as file:
        file.write(f'; Day 0 is {DAY_ZERO}.\noption "operating_currency" "{currency}"\n'.encode())
        for name, ledger in accounts.select("name", "ledger").iter_rows():
            quoted = ledger.replace("\\", "\\\\").replace('"', '\\"')
            file.write(f'{DAY_ZERO} open {name} {currency}\n  ledger: "{quoted}"\n'.encode())
        _write_entries(file, journal, first, last, accounts, heading, tag)
        # beancount checks a balance at the start of its day, and forgives the last digit unless told not to.
        morning_after = DAY_ZERO + timedelta(last + 1)
        file.write(b"\n")
        for name, cents in accounts.select("name", "amount").iter_rows():
            file.write(f"{morning_after} balance {name} {format_cents(cents, '')} ~ 0 {currency}\n".encode())


def _accounts(journal: Journal, last: int, name_of: Callable[[str, Account], str]) -> pl.DataFrame:
    """Every account, with its closing balance and its name in the other tool."""
    table = balances_table(journal.balances(last), journal.ledgers)
    names = [name_of(ledger, Account[account.upper()]) for ledger, account, _ in table.iter_rows()]
    return table.with_columns(name=pl.Series(names))


def _date() -> pl.Expr:
    return (pl.lit(DAY_ZERO) + pl.duration(days="day")).cast(pl.String)


def _write_entries(
    file: IO[bytes], journal: Journal, first: int, last: int, accounts: pl.DataFrame, heading: pl.Expr, tag: pl.Expr
) -> None:
    currency, size = _currency(journal), pl.col("amount").abs()
    sign = pl.when(pl.col("amount") < 0).then(pl.lit("-")).otherwise(pl.lit(""))
    amount = pl.format("{}{}.{}", sign, size // 100, (size % 100).cast(pl.String).str.zfill(2))
    text = pl.format(
        f"{{}}    {{}}  {{}} {currency}{{}}",
        pl.when("starts").then(heading).fill_null(""),
        "name",
        amount,
        tag.fill_null(""),
    )
    for table in legs(journal, first, last):
        table = table.with_columns(starts=pl.col("entry").ne_missing(pl.col("entry").shift()))
        for rows in table.iter_slices(_LEGS_AT_A_TIME):
            rows = rows.join(accounts.drop("amount"), on=["ledger", "account"], how="left", maintain_order="left")
            rows.select(text).write_csv(file, include_header=False, quote_style="never")


def _hledger_name(ledger: str) -> str:
    """A ledger's name for hledger. Whatever could end it, nest it, or give it a special meaning is percent-encoded."""
    return re.sub(r"[^\w .,&'/+-]|(?<= ) |^\W| $", lambda found: _percent(found[0]), ledger)


def _percent(text: str) -> str:
    return quote(text, safe="") if text not in ".-~" else f"%{ord(text):02X}"


def _beancount_names(ledgers: Sequence[str]) -> list[str]:
    """The ledgers' names for beancount.

    beancount allows only letters, digits and hyphens, with a capital or a digit first, so
    the true name goes in the account's metadata.
    """
    names: dict[str, None] = {}
    for number, ledger in enumerate(ledgers):
        letters = (each for each in unicodedata.normalize("NFKC", ledger) if unicodedata.category(each)[0] != "M")
        words = "".join(each if each.isalpha() or each.isdecimal() else " " for each in letters).split()
        name = "-".join(word[0].upper() + word[1:] for word in words)
        if not name or unicodedata.category(name[0]) not in ("Lu", "Nd"):  # Many scripts have no capitals.
            name = f"Bank-{name}".rstrip("-")
        while name in names:
            name += f"-{number}"
        names[name] = None
    return list(names)
