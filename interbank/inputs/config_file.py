"""Write a config as a TOML file that `Config.load` reads back, with its banks beside it."""

import json
from collections.abc import Iterator, Sequence
from pathlib import Path

import attrs
import polars as pl

from analytics.export.spreadsheet import csv_bytes
from events.scenarios.event import Event
from interbank.inputs.banks.shares import UNIT
from interbank.inputs.banks.table import AMOUNTS, BankTable
from interbank.inputs.cells.sheets import File
from interbank.inputs.fund_table import FundTable
from ledger.entries import format_cents
from ledger.store.storage import replacing
from ledger.support.errors import InputError
from market.settings.declared import BY_FUND, DECLARED, Settings


def write_config(
    config: Settings,
    background: Sequence[Event],
    events: Sequence[Event],
    table: BankTable | None,
    funds: FundTable | None,
    path: Path,
    comment: str = "",
) -> None:
    if path.is_dir():
        raise InputError(f"{path} is a folder. Give the name of a file, like {path / 'settings.toml'}")
    sources = [*((table.options or {}).values() if table else ()), funds and funds.source]
    if path.is_file() and path.read_bytes() in [each.content for each in sources if isinstance(each, File)]:
        raise InputError(f"{path} is a table that these banks were read from. Give the settings another name")
    path.parent.mkdir(parents=True, exist_ok=True)
    usual = Settings()
    # A table or a cap changes the default of shock_centering, so that is always spelled out.
    keys = [key for key in DECLARED if getattr(config, key) != getattr(usual, key) or key == "shock_centering"]
    values = {key: getattr(config, key) for key in keys}
    if table:
        values = {"preset": "typical"} | values | _written(table, path)  # With no preset, a table would mean real.
    if funds:
        values |= {"decimal": "point", "funds_file": _written_funds(funds, path).name}
    lines = [f"# {comment}"] if comment else []
    lines += [f"{key} = {_toml(value)}" for key, value in values.items()]
    for event in background:
        lines += ["", "[[background]]", *_event_lines(event)]
    for event in events:
        lines += ["", "[[event]]", *_event_lines(event)]
    with replacing(path) as draft:
        draft.write_text("\n".join(lines) + "\n", encoding="utf-8")


def _event_lines(event: Event) -> Iterator[str]:
    """A line for each field. TOML has no None, so such a field is left out, unless the event needs it."""
    optional = [field.name for field in attrs.fields(type(event)) if field.default is None]
    for key, value in event.as_written().items():
        if value is not None:
            yield f"{key} = {_toml(value)}"
        elif key not in optional:
            yield f'{key} = "{"all" if key == "bank" else "none"}"'


def _toml(value: object) -> str:
    if isinstance(value, dict):
        return (
            "{ "
            + ", ".join(
                f"{key if key.isidentifier() and key.isascii() else json.dumps(key)} = {_toml(each)}"
                for key, each in value.items()
            )
            + " }"
        )
    if isinstance(value, float):  # JSON has another word for infinity.
        return repr(value)
    return json.dumps("none" if value is None else value, ensure_ascii=False)


def _written(table: BankTable, beside: Path) -> dict[str, object]:
    """The banks as they were read, in currency units. Returns the keys that read them again."""
    names = [bank.name for bank in table.banks]
    columns = {field: table.column(field) for field in table.to_stored() if field not in ("exposures", "secured")}
    banks = {
        field: [format_cents(each, "") if field in AMOUNTS and each is not None else each for each in values]
        for field, values in columns.items()
        if table.has(field)
    }
    files = {"banks": pl.DataFrame(banks)}
    if table.exposures is not None:
        rows = [(names[each.lender], names[each.borrower], format_cents(each.amount, "")) for each in table.exposures]
        rows = rows or [(names[0], names[1], "0")]  # To say that there are none, since an empty file is refused.
        files["exposures"] = pl.DataFrame(rows, ["lender", "borrower", "amount"], orient="row")
        if table.secured:
            files["exposures"] = files["exposures"].with_columns(secured=pl.Series(table.secured, dtype=pl.Boolean))
    # The table has been accepted once, so no row may now be taken for a total, nor a column for one in other units.
    keys: dict[str, object] = {"decimal": "point", "keep": names}
    keys["columns"] = {f"{field}/{UNIT}": field for field in AMOUNTS if field in banks and field != "assets"}
    for name, frame in files.items():
        keys[f"{name}_file"] = _write_anew(frame, beside.with_name(f"{beside.stem}_{name}.csv")).name
    return keys


def _written_funds(table: FundTable, beside: Path) -> Path:
    columns = {field: table.column(field) for field in ("name", "dealer", "group")}
    columns |= {field: [format_cents(each, "") for each in table.column(field)] for field in ("bonds", "repo", "cash")}
    own = [dict(fund.settings) for fund in table.funds]
    columns |= {
        name: [str(each.get(name, "")).lower() for each in own] for name in BY_FUND if any(name in each for each in own)
    }
    return _write_anew(
        pl.DataFrame(columns, dict.fromkeys(columns, pl.String)), beside.with_name(f"{beside.stem}_funds.csv")
    )


def _write_anew(table: pl.DataFrame, wanted: Path) -> Path:
    """Write a table, under a numbered name if the `wanted` one holds anything else. Returns where it is."""
    content, path, number = csv_bytes(table), wanted, 1
    while path.exists():
        if path.is_file() and path.read_bytes() == content:
            return path
        number += 1
        path = wanted.with_stem(f"{wanted.stem}_{number}")
    with replacing(path) as draft:
        draft.write_bytes(content)
    return path
