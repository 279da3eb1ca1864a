"""Which column of a journal holds which field."""

import re
from collections.abc import Mapping, Sequence

from ledger.support.errors import InputError
from ledger.support.numbers import CURRENCIES
from ledger.support.spelling import nearest

OURS = ("entry", "day", "ledger", "account", "amount", "kind", "counterparty", "contract", "cause")
_ENTRIES = ("entry", "journal entry", "je", "transaction", "txn", "voucher", "document", "doc", "journal")
# The usual headers of each field, the likeliest first.
_USUAL: dict[str, Sequence[str]] = {
    "entry": (
        *("entry", "txnidx"),
        *(f"{name} {number}" for name in _ENTRIES for number in ("id", "no", "number", "num", "nr")),
        *(*_ENTRIES[1:], "reference", "ref", "num", "no", "id"),
    ),
    "day": (
        "day",
        "date",
        "posting date",
        "entry date",
        "transaction date",
        "journal date",
        "gl date",
        "document date",
    ),
    "account": (
        *("account", "full account name", "account name", "gl account", "ledger account", "account title"),
        *("account code", "account no", "account number", "account id", "acct"),
    ),
    "ledger": ("ledger", "entity", "company", "company code", "book"),
    "debit": ("debit", "debits", "dr", "debit amount", "amount debit"),
    "credit": ("credit", "credits", "cr", "credit amount", "amount credit"),
    "amount": ("amount", "value", "net amount", "signed amount", "amount num"),
    "side": ("dr cr", "d c", "dc", "debit credit", "side"),
    "currency": ("currency", "commodity", "ccy", "currency code"),
    "description": ("description", "memo", "narration", "narrative", "details", "particulars"),
    **{field: (field,) for field in OURS[5:]},
}
_UNIT = re.compile(rf"(?: in)? (?:cents|{CURRENCIES})$")


def plain(header: str) -> str:
    """A header in lower case, with a space for any punctuation, and without the unit of an amount."""
    words = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", header).casefold().replace("#", " no")
    return _UNIT.sub("", " ".join(re.findall(r"[^\W_]+", words)))


def places(headers: Sequence[str], columns: Mapping[str, str]) -> dict[str, int]:
    """The place of each field that these headers have. `columns` are the headers that the user has named."""
    exact, names = [each.strip().casefold() for each in headers], [plain(each) for each in headers]
    found = {field: exact.index(name) for field, each in columns.items() if (name := each.strip().casefold()) in exact}
    for field, usual in _USUAL.items():
        free = [at for name in usual if name in names and (at := names.index(name)) not in found.values()]
        if free and field not in columns:
            found[field] = free[0]
    if "account" not in found and "ledger" in found and names[found["ledger"]] == "ledger" and "ledger" not in columns:
        found["account"] = found.pop("ledger")  # Some programs call each account a ledger.
    by_sides = {"debit", "credit"} <= found.keys() and "amount" not in columns
    if by_sides and not (are_ours(headers, found) and "debit" not in columns):
        return {field: at for field, at in found.items() if field not in ("amount", "side")}
    return {field: at for field, at in found.items() if field not in ("debit", "credit")}


def are_ours(headers: Sequence[str], found: Mapping[str, int]) -> bool:
    """Whether the entry, day, account and amount have the headers of our own export."""
    fields = ("entry", "day", "account", "amount")
    return all(field in found and headers[found[field]].strip().casefold() == field for field in fields)


def lacking(found: Mapping[str, int]) -> list[str]:
    needed = ("entry", "day", "account") if "debit" in found else ("entry", "day", "account", "amount")
    return [field for field in needed if field not in found]


def checked_columns(columns: Mapping[str, str] | None) -> dict[str, str]:
    if not isinstance(columns, Mapping | None) or not all(isinstance(each, str) for each in (columns or {}).values()):
        raise InputError('columns maps fields to headers, like {"entry": "Voucher"}')
    checked = {"day" if field == "date" else field: header for field, header in (columns or {}).items()}
    for field in checked.keys() - _USUAL.keys():
        raise InputError(f"a journal has no field {field!r}. {nearest(field, ['date', *_USUAL])}")
    return checked


def refuse_unless_complete(headers: Sequence[str], columns: Mapping[str, str], source: str) -> None:
    found, listed = places(headers, columns), ", ".join(filter(None, headers[:20]))[:300] or "none"
    for field in columns.keys() - found.keys():
        raise InputError(f"{source} has no column {columns[field]!r}. Its columns are {listed}.")
    if missing := lacking(found):
        raise InputError(
            f"{source} has no column {', '.join(missing)}. A journal needs an entry, a day or date, an account, and "
            f"an amount or a debit and a credit. Its columns are {listed}. "
            f'Name one with --column "{missing[0]}=HEADER".'
        )
    exact = [each.strip().casefold() for each in headers]
    for at in found.values():
        if exact.count(exact[at]) > 1:
            raise InputError(f"{source} has two columns named {exact[at]}. Keep one.")
