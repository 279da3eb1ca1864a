"""Read a bank table from lines of text, or from a file's content."""

import warnings

from interbank.inputs.banks.reader import read_banks
from interbank.inputs.cells.sheets import File


def read(*lines, **options):
    """The banks' names, and the warnings."""
    content = lines[0] if isinstance(lines[0], bytes) else "\n".join(lines).encode()
    with warnings.catch_warnings(record=True, action="always") as caught:
        read.table = read_banks(File("t", content), **options)
    return "".join(bank.name for bank in read.table.banks), "\n".join(str(each.message) for each in caught)
