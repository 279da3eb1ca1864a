"""The tables of banks and of funds that a config names. Each is read again only if a key for it has changed."""

from collections.abc import Mapping, Sequence
from decimal import Decimal
from typing import Any

from interbank.inputs.banks.table import BankTable
from interbank.inputs.fund_table import FundTable
from interbank.inputs.sources import Draft
from ledger.support.errors import InputError
from ledger.support.wording import listed
from market.settings.ranges import Number, parsed

TABLE_KEYS = ("banks_file", "columns", "unit", "top", "decimal", "sheet", "exposures_file", "where", "exclude", "keep")
_FOR_BOTH = ("unit", "decimal")  # For the funds' table too.


def names_of_banks(banks: int, table: BankTable | None) -> list[str]:
    return [bank.name for bank in table.banks] if table else [f"bank_{number}" for number in range(1, banks + 1)]


def banks_and_groups(banks: int, table: BankTable | None) -> list[str]:
    groups = dict.fromkeys(table.groups) if table else {}
    return [*names_of_banks(banks, table), *filter(None, groups)]


def table_of_banks(draft: Draft, faults: list[str]) -> BankTable | None:
    given = {key: draft.values[key] for key in TABLE_KEYS if key in draft.values}
    table = draft.values.get("bank_table")
    if not isinstance(table, BankTable | None):
        faults.append("bank_table holds a table once it is read; give a file or a frame as banks_file")
        return None
    try:
        if given.get("banks_file") is None:
            given.pop("banks_file", None)
            if table is None or table.options is None:
                if draft.values.get("funds_file") is not None or draft.values.get("fund_table"):
                    given = {key: value for key, value in given.items() if key not in _FOR_BOTH}
                return _without_its_file(table, given, draft.places, faults)
            if not given:
                return table
            if isinstance(given.get("columns"), Mapping):
                given["columns"] = {**(table.options["columns"] or {}), **given["columns"]}
            given = {**table.options, **given}
        from interbank.inputs.banks.reader import read_banks  # Brings polars with it, which few configs need.

        return read_banks(**given)
    except InputError as error:
        faults.append(str(error))
        return None


def table_of_funds(draft: Draft, banks: int, table: BankTable | None, faults: list[str]) -> FundTable | None:
    funds = None if "funds_file" in draft.values else draft.values.get("fund_table")
    source = draft.values.get("funds_file")
    options = {key: getattr(draft.values.get("fund_table"), key, None) for key in _FOR_BOTH}
    if table and table.options:
        options = {key: table.options[key] for key in _FOR_BOTH}
    if given := {key: draft.values[key] for key in _FOR_BOTH if key in draft.values}:
        source = funds.source if funds else source
    if source is not None:
        from interbank.inputs.banks.reader import checked_options  # These bring polars, which few configs need.
        from interbank.inputs.cells.sheets import in_memory
        from interbank.inputs.funds import read_funds

        try:
            unit, _, mark = checked_options(top=None, **options | given)
            funds = read_funds(
                in_memory(source), unit, table.unit if table else Decimal(1), mark, names_of_banks(banks, table)
            )
        except InputError as error:
            faults.append(str(error))
            return None
    if not isinstance(funds, FundTable):
        return None
    faults += funds.faults(names_of_banks(banks, table), banks_and_groups(banks, table))
    return funds


def _without_its_file(
    table: BankTable | None, given: dict[str, Any], places: Mapping[str, str], faults: list[str]
) -> BankTable | None:
    """Apply the table's options to banks that a stored run has kept. They can be cut to the largest, and no more."""
    given = {key: value for key, value in given.items() if value is not None}
    if table and "top" in given:
        table = table.largest(parsed("top", given.pop("top"), Number(2, 10**9, whole=True)))
    faults += [f"{places.get(key, '')}{key} needs banks_file (--banks-file) beside it" for key in given]
    return table


def described(tables: Sequence[BankTable | FundTable | None]) -> list[str | None]:
    """Each table in words. Two that differ may have the same totals, so the columns that differ are named."""
    stored = [each.to_stored() for each in tables if each]
    columns = dict.fromkeys(name for each in stored for name in each)
    apart = [name for name in columns if any(each.get(name) != stored[0].get(name) for each in stored)]
    where = f" The tables differ in {listed(apart)}." if apart else ""
    return [f"{each!r}{where}" if each else None for each in tables]
