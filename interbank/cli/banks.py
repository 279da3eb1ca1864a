import warnings
from pathlib import Path
from typing import TYPE_CHECKING

from click import argument

from interbank.cli.flags import PATH, TABLE, TableFlags
from ledger.support.errors import InputError, InputWarning

if TYPE_CHECKING:
    from interbank.inputs.banks.table import BankTable


@argument("file", type=PATH, help="A table of banks.")
@TABLE
def command(file: Path, table: TableFlags) -> None:
    """Show a bank table as it is read, and what is left out."""
    from interbank.inputs.banks.reader import read_banks
    from interbank.pages.bank_table import bank_table_lines

    found = read_banks(file, **table.given())
    print("\n".join(bank_table_lines(found, _as_the_preset_real_reads_it(found))))


def _as_the_preset_real_reads_it(table: "BankTable") -> "BankTable":
    """The table with the further columns too. If those would be refused, it warns of that, and adds none."""
    from interbank.inputs.banks.reader import read_banks

    try:
        with warnings.catch_warnings(action="ignore", category=InputWarning):
            return read_banks(**{**(table.options or {}), "follow_table": True}) if table.unused else table
    except InputError as error:
        warnings.warn(f"the preset real would refuse this table. {error}", InputWarning, stacklevel=1)
        return table
