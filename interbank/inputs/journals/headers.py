"""Which column of a journal holds which field."""

import re
from collections.abc import Mapping, Sequence

from interbank.inputs.cells.numbers import CURRENCIES
from interbank.inputs.cells.rows import Row, flags_for
from ledger.support.errors import InputError
from ledger.support.spelling import nearest

OURS = ("entry", "day", "ledger", "account", "amount", "kind", "counterparty", "contract", "cause")
MONEY = ("amount", "debit", "credit")
_ENTRIES = ("entry", "journal entry", "je", "transaction", "txn", "voucher", "document", "doc", "journal")
_CODES = ("account code", "account no", "account number", "account id", "acct")
# The usual headers of each field, the likeliest first.
_USUAL: dict[str, Sequence[str]] = {
    "entry": (
        *("entry", "txnidx"),
        *(f"{name} {number}" for name in _ENTRIES for number in ("id", "no", "number", "num", "nr")),
        *(*_ENTRIES[1:], "reference", "ref", "num", "no", "id"),
    ),
    "day": (
        *("date", "posting date", "entry date", "transaction date", "journal date", "gl date", "document date"),
        "day",  # Beside a date, it is the day of the month.
    ),
    "account": (
        *("account", "full account name", "account name", "gl account", "ledger account", "account title"),
        *_CODES,
    ),
    "code": _CODES,  # What tells two accounts of one name apart.
    # What tells two entries of one number apart.
    "series": (*(f"{name} type" for name in (*_ENTRIES, "vch")), "journal code", "journal", "series"),
    "ledger": ("ledger", "entity", "company", "company code", "book"),
    "debit": ("debit", "debits", "dr", "debit amount", "amount debit"),
    "credit": ("credit", "credits", "cr", "credit amount", "amount credit"),
    "amount": ("amount", "value", "net amount", "signed amount", "amount num"),
    "side": ("dr cr", "d c", "dc", "debit credit", "side", "s h"),
    "currency": ("currency", "commodity", "ccy", "currency code"),
    "description": ("description", "memo", "narration", "narrative", "details", "particulars"),
    **{field: (field,) for field in OURS[5:]},
}
_UNIT = re.compile(rf"(?: in)? (?:cents|{CURRENCIES})$")


def _words(header: str) -> str:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", header).casefold().replace("#", " no")
    return " ".join(re.findall(r"[^\W_]+", spaced))


def candidates(header: Row, chosen: Mapping[str, str]) -> dict[str, list[int]]:
    """For each field that the header has, the columns that could hold it, the likeliest first."""
    texts = [header.text(at) for at in range(len(header.cells))]
    found = {field: _called(each, texts) for field, each in chosen.items()}
    is_exact = {"entry", "day", "account", "amount"} <= {*texts}
    names = texts if is_exact else [_UNIT.sub("", _words(text)) for text in texts]
    for field, usual in _USUAL.items():
        if field not in chosen:
            taken = {columns[0] for columns in found.values() if columns}
            meant = [field] if is_exact and field in texts else usual
            found[field] = [at for name in meant for at, each in enumerate(names) if each == name and at not in taken]
    if not found["account"] and "ledger" not in chosen and found["ledger"] and names[found["ledger"][0]] == "ledger":
        found["account"] = found.pop("ledger")  # Some programs call each account a ledger.
    has_sides = found["debit"] and found["credit"] and not chosen.get("amount")
    unused = ["amount", "side"] if has_sides and (chosen.get("debit") or not is_exact) else ["debit", "credit"]
    money = [
        texts[columns[0]] for field, columns in found.items() if columns and field in MONEY and field not in unused
    ]
    if "currency" not in chosen and any(re.search(rf"\b({CURRENCIES})\b", _words(each)) for each in money):
        unused.append("currency")  # The amounts state theirs, so that column is the documents'.
    return {field: columns for field, columns in found.items() if columns and field not in unused}


def _called(wanted: str, texts: Sequence[str]) -> list[int]:
    """The columns that the user's header names. One like #3 is a place, and an empty one names none."""
    wanted = wanted.strip()
    if re.fullmatch(r"#\d+", wanted):
        return [at for at in range(len(texts)) if wanted == f"#{at + 1}"]
    exact = [at for at, text in enumerate(texts) if text == wanted]
    return (exact or [at for at, text in enumerate(texts) if text.casefold() == wanted.casefold()]) if wanted else []


def lacking(found: Mapping[str, object]) -> list[str]:
    needed = ("entry", "day", "account") if "debit" in found else ("entry", "day", "account", "amount")
    return [field for field in needed if field not in found]


def places(header: Row, chosen: Mapping[str, str], source: str) -> dict[str, int]:
    """The column of each field. Two that could give different figures, with nothing to choose by, are refused."""
    found, listed = candidates(header, chosen), ", ".join(map(header.text, header.filled[:20]))[:300] or "none"
    for field, wanted in chosen.items():
        if wanted.strip() and not _called(wanted, list(map(header.text, range(len(header.cells))))):
            raise InputError(f"{source} has no column {wanted!r} for {field}. Its columns are {listed}.")
    if missing := lacking(found):
        raise InputError(
            f"{source} has no column {', '.join(missing)}. A journal needs an entry, a day or date, an account, and "
            f"an amount or a debit and a credit. Its columns are {listed}. "
            f'Name one with --column "{missing[0]}=HEADER".'
        )
    for field, columns in found.items():
        alike = [at for at in columns if field in MONEY or _words(header.text(at)) == _words(header.text(columns[0]))]
        if len(alike) > 1 and field != "description":
            raise InputError(
                f"{source}: several columns could be {field}. Choose with {flags_for(field, header, alike)}"
            )
    return {field: columns[0] for field, columns in found.items()}


def checked_columns(columns: Mapping[str, str] | None) -> dict[str, str]:
    if not isinstance(columns, Mapping | None) or not all(isinstance(each, str) for each in (columns or {}).values()):
        raise InputError('columns maps fields to headers, like {"entry": "Voucher"}')
    checked = {"day" if field == "date" else field: header for field, header in (columns or {}).items()}
    for field in checked.keys() - _USUAL.keys():
        raise InputError(f"a journal has no field {field!r}. {nearest(field, ['date', *_USUAL])}")
    return checked
