"""Tables kept beside a run, so that asking again is quick. They can be deleted, and the audit never reads them."""

import io
from collections.abc import Callable

import polars as pl

from ledger.store.journal import Journal
from ledger.support.forks import refuse_if_polars_would_hang


def kept(journal: Journal, name: str, derive: Callable[[], pl.DataFrame]) -> pl.DataFrame:
    if (found := already_kept(journal, name)) is not None:
        return found.collect()
    table = derive()
    if journal.storage.path:
        file = io.BytesIO()
        table.write_ipc(file, compression="lz4")
        journal.derived.keep(name, ".arrow", file.getvalue(), pl.__version__)
    return table


def already_kept(journal: Journal, name: str) -> pl.LazyFrame | None:
    refuse_if_polars_would_hang()
    journal.require_intact()
    content = journal.derived.find(name, ".arrow", pl.__version__)
    return None if content is None else pl.scan_ipc(content)
