"""An engine, with its journal as it is written. Every run that keeps a journal goes through this."""

import warnings
import weakref
from collections.abc import Callable, Sequence
from contextlib import ExitStack, suppress
from importlib.metadata import version
from pathlib import Path
from typing import Any, Generic, TypeVar

from events.engine import Engine
from events.invariants import Checks, Invariants, refuse_unless_invariants
from events.live import LiveMarket
from events.own_processes import UserProcess, refuse_unless_processes
from interbank.inputs.behaviours import code_of
from interbank.inputs.config import Config, all_events, to_stored
from interbank.runs.caveats import caveats, drift_in
from interbank.runs.ctrl_c import pausing_at_ctrl_c
from interbank.runs.limits import advising_on_memory, refuse_if_too_large, warn_if_disk_is_short
from interbank.runs.progress import announce_compilation, progress_bar
from interbank.runs.provenance import made_by
from interbank.runs.start import opened, planned_opening
from interbank.runs.warm_up import warm_up
from ledger.audit.verdict import AuditFailed
from ledger.compiler.kernels import announcing_compilation
from ledger.store.background import InBackground
from ledger.store.journal import Journal
from ledger.store.manifest import Manifest
from ledger.store.storage import FolderStorage, MemoryStorage, new_folder, refuse_if_used, sole_writer
from ledger.store.writer import Writer
from ledger.support.errors import BehaviourFailed, InputError, InputWarning, OutOfMemory

Finished = TypeVar("Finished")  # `Run`, which can branch, and so is built on this module in turn.
AsRun = Callable[[Journal, Config], Finished]


class Recording(Generic[Finished]):
    def __init__(self, config: Config, engine: Engine, writer: Writer, as_run: AsRun[Finished]) -> None:
        self.config, self.engine, self.why_ended = config, engine, ""
        self._writer, self._as_run = writer, as_run
        self._writing = engine.recorder.on_segment = InBackground(writer)
        self._locks = ExitStack()
        weakref.finalize(self, self._locks.close)

    @property
    def path(self) -> Path | None:
        return self._writer.storage.path

    def fork(self) -> "Recording[Finished]":
        self._writing.wait()
        return Recording(self.config, self.engine.fork(), self._writer.fork(), self._as_run)

    def extend(self, config: Config) -> None:
        """Go on under a config that has further events, all of them still to come."""
        self._writing.wait()
        outdated = caveats(self.config, None)
        of_the_opening = [each for each in self._writer.manifest.warnings or () if each not in outdated]
        self._writer.restate(to_stored(config), [*caveats(config, None), *of_the_opening])
        self._writer.note_code(code_of(config.events, self.engine.day + 1))
        self.engine.add(config.events[len(self.config.events) :])
        self.config = config
        if self.path:  # Stored at once, or a resumed run would lack the events.
            self._writer.hash_again()

    def take_over(self) -> None:
        """Simulate the stored days again. Once they have come out the same, record the code that goes on from there."""
        manifest = self._writer.manifest
        self.run_to(manifest.last_day, flush=True)
        self._writer.note_code(code_of(all_events(self.config), manifest.last_day + 1))
        events = to_stored(self.config)["events"]
        # The audit leaves out what a behaviour's methods make unknowable, so it must know of any new one.
        if _methods_in(events) != _methods_in(manifest.settings["events"]):
            self._writer.restate(manifest.settings | {"events": events}, manifest.warnings or [])

    def store_in(self, folder: Path, to_be_forked: bool) -> None:
        """Put what there is into a new folder, and go on there. A run holds day 0 from the moment it can be seen."""
        refuse_if_used(folder)
        with pausing_at_ctrl_c(self.engine):
            self._flush()
        in_memory = self._writer.storage
        with new_folder(folder) as draft:
            self._writer.copy_to(draft)
        self._locks.enter_context(sole_writer(folder))
        self._writer.storage = FolderStorage(folder)
        if to_be_forked and isinstance(in_memory, MemoryStorage):  # A fork must outlast its parent's folder.
            self._writer.in_memory = in_memory

    def run_to(self, day: int, flush: bool = False) -> None:
        """After one Ctrl-C, the engine stands at an earlier close, and can go on."""
        with pausing_at_ctrl_c(self.engine):
            self._run_to(day, flush)

    def _run_to(self, day: int, flush: bool) -> None:
        is_a_long_step = day > self.engine.day + 1
        try:
            self.engine.advance(day)
            if flush:
                self._flush()
            elif is_a_long_step:  # So that a full disk is told now, and a fork need not wait.
                self._writing.wait()
        except Exception as error:
            self._stop(error)
            if isinstance(error, MemoryError) and not isinstance(error, OutOfMemory):
                raise OutOfMemory(error) from error
            raise
        except BaseException:  # A second Ctrl-C may fall between the steps of a close, so nothing more is stored.
            with suppress(Exception):
                self._writing.wait()
            self.end("it was interrupted in the middle of a day")
            raise

    def run_to_the_end(self, progress: bool = False) -> None:
        recorder, days = self.engine.recorder, self.config.days
        with announcing_compilation(announce_compilation), progress_bar("day", days, progress) as recorder.on_close:
            self.run_to(days, flush=True)

    def finished(self) -> Finished:
        self._writer.hash_again()
        if self._writer.manifest.stopped:
            self._writer.note_stop(None)
        self.end("it has finished")
        journal = Journal(self._writer.storage, self._writer.manifest, just_written=self._writer.wrote_every_file)
        if drift := drift_in(journal, self.config):
            warnings.warn(drift, InputWarning, stacklevel=3)
        return self._as_run(journal, self.config)

    def _flush(self) -> None:
        self.engine.recorder.flush()
        self._writing.wait()

    def _stop(self, error: Exception) -> None:
        """Keep the journal up to the last close, and say in it why it ends there."""
        reason = f"on day {self.engine.day}: {error}"
        try:
            self._flush()
            self._writer.hash_again()
        finally:
            with suppress(OSError):
                self._writer.note_stop(reason)
            self.end(f"it stopped {reason.splitlines()[0]}")
        if isinstance(error, AuditFailed | BehaviourFailed):
            error.run = self._as_run(Journal(self._writer.storage, self._writer.manifest), self.config)

    def end(self, why: str) -> None:
        """Go no further, and let another writer have the folder."""
        self.why_ended, self._writer.in_memory = why, None
        self._locks.close()


def _methods_in(events: list[dict[str, Any]]) -> list[list[str]]:
    return [event["methods"] for event in events if "methods" in event]


def begun(
    config: Config,
    as_run: AsRun[Finished],
    folder: Path | None = None,
    processes: Sequence[UserProcess] = (),
    invariants: Checks | None = None,
    to_be_forked: bool = True,
) -> Recording[Finished]:
    """A new recording, at the close of day 0."""
    if not isinstance(config, Config):
        raise InputError(f"a run takes a Config, not {config!r}: try Config.preset(name) or Config.load(path)")
    refuse_unless_processes(processes)
    refuse_unless_invariants(invariants)
    if folder:
        refuse_if_used(folder)
        warn_if_disk_is_short(config, folder, config.days)

    with advising_on_memory(), announcing_compilation(announce_compilation):
        names = [getattr(each, "__name__", "process") for each in processes]
        refuse_if_too_large(config)
        opening = planned_opening(config, warn=True)
        warm_up()
        engine = opened(config, processes=names, opening=opening)
    manifest = Manifest(
        package_version=version("interbank"),
        made_by=made_by(),
        seed=config.seed,
        days=config.days,
        settings=to_stored(config, names),
        ledgers=engine.ledgers,
        sectors=engine.ledgers.counts,
        warnings=caveats(config, opening),
        code=code_of(all_events(config)),
    )
    recording = Recording(config, engine, Writer(MemoryStorage(), manifest), as_run)
    if folder:
        recording.store_in(folder, to_be_forked)
    engine.add_processes(processes)
    if invariants:
        engine.invariants = Invariants(invariants, LiveMarket(engine, "invariants"))
        recording.run_to(0)
    return recording
