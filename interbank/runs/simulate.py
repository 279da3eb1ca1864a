"""Start a run, or finish one that was cut short."""

import warnings
from collections.abc import Sequence
from contextlib import ExitStack, suppress
from importlib.metadata import version
from os import PathLike

from events.live import UserProcess, refuse_unless_processes
from events.processes import run_days
from events.simulation import Simulation
from interbank.inputs.config import Config, to_stored
from interbank.runs.caveats import caveats, drift_in
from interbank.runs.limits import advising_on_memory, refuse_if_too_large, warn_if_disk_is_short
from interbank.runs.progress import announce_compilation, progress_bar
from interbank.runs.provenance import corrected_rule, made_by, made_otherwise, makers
from interbank.runs.run import Run
from interbank.runs.start import opened, planned_opening
from interbank.runs.warm_up import warm_up
from ledger.compiler.kernels import announcing_compilation
from ledger.store.journal import Journal
from ledger.store.manifest import Manifest
from ledger.store.storage import FolderStorage, MemoryStorage, new_folder, refuse_if_used, sole_writer
from ledger.store.writer import NotRepeated, Writer, in_background
from ledger.support.errors import InputError, InputWarning
from ledger.support.paths import expanded
from market.numerics.portable import using_machine_math


def simulate(
    config: Config,
    out: str | PathLike[str] | None = None,
    *,
    processes: Sequence[UserProcess] = (),
    progress: bool = False,
) -> Run:
    """Run `config`, a `Config`, auditing every close, and return the `Run`.

    `out` is a new folder for the journal; without it, the journal stays in memory. Each of `processes` is a generator
    function of your own that takes a `LiveMarket`. `progress` shows a bar on stderr. If the books fail a check, the
    run stops with `AuditFailed`, and `out` keeps the journal.

    >>> run = interbank.simulate(interbank.Config.preset("stationary", days=100, seed=7))
    >>> run.daily().height
    101
    """
    if not isinstance(config, Config):
        raise InputError(f"simulate takes a Config, not {config!r}: try Config.preset(name) or Config.load(path)")
    refuse_unless_processes(processes)
    folder = None if out is None else expanded(out)
    if folder:
        refuse_if_used(folder)
        warn_if_disk_is_short(config, folder, config.days)

    with advising_on_memory(), announcing_compilation(announce_compilation), ExitStack() as held:
        names = [getattr(each, "__name__", "process") for each in processes]
        refuse_if_too_large(config)
        opening = planned_opening(config, warn=True)
        warm_up()
        simulation = opened(config, processes=names, opening=opening)
        manifest = Manifest(
            package_version=version("interbank"),
            made_by=made_by(),
            seed=config.seed,
            days=config.days,
            settings=to_stored(config, names),
            ledgers=list(simulation.recorder.ledgers),
            warnings=caveats(config, opening),
        )
        writer = Writer(MemoryStorage(), manifest)
        simulation.recorder.on_segment = writer.commit
        if folder:
            with new_folder(folder) as writer.storage:  # A run holds day 0 from the moment it can be seen.
                simulation.recorder.flush(simulation.market.books)
            held.enter_context(sole_writer(folder))
            writer.storage = FolderStorage(folder)
        _record(simulation, config, processes, writer, progress)
    journal = Journal(writer.storage, manifest)
    if drift := drift_in(journal, config):
        warnings.warn(drift, InputWarning, stacklevel=2)
    return Run(journal)


def resume(path: str | PathLike[str], *, progress: bool = False) -> Run:
    """Finish the interrupted run in the folder `path`, and return the `Run`. A complete one is left as it is.

    The committed days are simulated again, and must hash the same. `progress` shows a bar on stderr.

    >>> _ = interbank.simulate(interbank.Config(banks=10, days=100), out="runs/long")
    >>> interbank.resume("runs/long").complete
    True
    """
    folder = expanded(path)
    Manifest.load(folder)  # So that no lock is left in a folder that is not a run.
    with sole_writer(folder), advising_on_memory(), announcing_compilation(announce_compilation):
        journal = Journal.open(folder)
        journal.require_intact()
        if not journal.complete:
            config = repeatable_config(journal, "resumed")
            if corrected := corrected_rule(journal):
                raise InputError(f"this run cannot be resumed. {corrected}")
            warn_if_disk_is_short(config, folder, config.days - journal.last_day)
            if made_otherwise(journal):
                said = f"the stored days must come out the same before {folder} goes on. {makers(journal)}"
                warnings.warn(said, InputWarning, stacklevel=2)
            try:
                with using_machine_math(journal.manifest.format_version == 1):
                    simulation = opened(config, stored=journal.manifest)
                    _record(simulation, config, (), Writer(journal.storage, journal.manifest), progress)
            except NotRepeated as error:
                raise InputError(f"{error} {makers(journal)}") from None
    return Run(Journal.open(folder))


def repeatable_config(journal: Journal, action: str) -> Config:
    if names := journal.manifest.settings.get("processes"):
        raise InputError(
            f"this run cannot be {action}: it had processes of your own ({', '.join(names)}), and code is never "
            "stored with a run. Run your script again."
        )
    return Run(journal).config


def _record(
    simulation: Simulation, config: Config, processes: Sequence[UserProcess], writer: Writer, progress: bool
) -> None:
    recorder = simulation.recorder
    try:
        with (
            progress_bar("day", config.days, progress) as recorder.on_close,
            in_background(writer.commit) as recorder.on_segment,
        ):
            try:
                run_days(simulation, config.events, processes)
            except Exception:  # Not Ctrl-C, which may fall between the steps of a close.
                recorder.flush(simulation.market.books)
                raise
            recorder.flush(simulation.market.books)
        if writer.manifest.stopped:
            writer.note_stop(None)
    except Exception as error:
        with suppress(OSError):
            writer.note_stop(f"on day {simulation.day}: {error}")
        raise
