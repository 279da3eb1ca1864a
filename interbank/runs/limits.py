"""Refuse, before it starts, a run that cannot fit."""

import math
import shutil
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import psutil

from interbank.inputs.config import Config, all_events
from ledger.entries import MAX_CENTS
from ledger.support.errors import InputError, InputWarning, OutOfMemory
from market.opening.sizes import draw_sizes

# Measured on the presets, rounded up.
_DISK_BYTES_PER_BANK_DAY = 50
_MEMORY_BYTES_PER_PAIR = 20


def refuse_if_too_large(config: Config) -> None:
    table = config.bank_table
    opening = float(sum(bank.assets for bank in table.banks) if table else draw_sizes(config).sum())
    smaller = "a smaller unit (--unit)" if table else "a smaller initial_size"
    limit = f"the limit of {MAX_CENTS / 100:.0e} currency units, beyond which 64-bit cents overflow"
    if opening > MAX_CENTS:
        raise InputError(f"the banks open with assets of {opening / 100:.3g}, over {limit}. Use {smaller}.")

    changes = {
        event.first_day: event.new_settings["growth"] for event in all_events(config) if "growth" in event.new_settings
    }
    starts = {1: config.growth} | changes
    days = sorted(starts)
    headroom = math.log(MAX_CENTS / opening)
    for start, end in zip(days, [*days[1:], config.days + 1], strict=True):
        rate = math.log1p(starts[start])
        if rate * (end - start) > headroom:
            raise InputError(
                f"at growth = {starts[start]:g} a day, assets would pass {limit}, on about day "
                f"{start + int(headroom / rate):,} of {config.days:,}. Use fewer days, less growth, or {smaller}."
            )
        headroom -= rate * (end - start)

    needed = _MEMORY_BYTES_PER_PAIR * config.banks**2
    if needed > _memory_to_be_had():
        raise InputError(
            f"{config.banks:,} banks need about {needed / 1e9:.1f} GB of memory, more than this machine can give. "
            "Use fewer banks (--top)."
        )


def _memory_to_be_had() -> int:
    """The bytes of memory that a run could get.

    Windows charges a page when it is asked for, touched or not, and gives only what it can back at that moment.
    """
    memory = psutil.virtual_memory()
    return int(memory.available + psutil.swap_memory().free if sys.platform == "win32" else memory.total)


@contextmanager
def advising_on_memory() -> Iterator[None]:
    try:
        yield
    except MemoryError as error:
        raise OutOfMemory(error) from error


def free_bytes(folder: Path) -> int:
    """The free space on the disk where the folder is, or would be."""
    return shutil.disk_usage(next(path for path in (folder, *folder.absolute().parents) if path.exists())).free


def warn_if_disk_is_short(config: Config, folder: Path, days: int) -> None:
    needed = _DISK_BYTES_PER_BANK_DAY * config.banks * days
    if needed > (free := free_bytes(folder)):
        warnings.warn(
            f"the journal may need {needed / 1e6:,.0f} MB and the disk has {free / 1e6:,.0f} MB free. If it fills, "
            "the run stops with its journal whole, and `interbank resume` finishes it.",
            InputWarning,
            stacklevel=3,
        )
