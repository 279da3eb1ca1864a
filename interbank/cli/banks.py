from pathlib import Path

from click import argument

from interbank.cli.flags import PATH, TABLE, TableFlags


@argument("file", type=PATH, help="A table of banks.")
@TABLE
def command(file: Path, table: TableFlags) -> None:
    """Show a bank table as it is read, and what is left out."""
    from interbank.inputs.banks.reader import read_banks
    from interbank.pages.bank_table import bank_table_lines

    print("\n".join(bank_table_lines(read_banks(file, **table.given()))))
