from pathlib import Path
from typing import Annotated

from typer import Argument

from interbank.cli.flags import TableFlags


def command(file: Annotated[Path, Argument(metavar="FILE", help="A table of banks.")], table: TableFlags) -> None:
    """Show a bank table as it is read, and each row and column left out."""
    from interbank.inputs.banks.reader import read_banks
    from interbank.pages.bank_table import bank_table_lines

    print("\n".join(bank_table_lines(read_banks(file, **table.given()))))
