"""Start a run, or finish one that was cut short."""

import warnings
from collections.abc import Sequence
from os import PathLike

from events.invariants import Checks
from events.own_processes import UserProcess
from interbank.inputs.behaviours import Rules, by_name
from interbank.inputs.config import Config
from interbank.inputs.paths import expanded
from interbank.runs.limits import advising_on_memory, warn_if_disk_is_short
from interbank.runs.progress import announce_compilation
from interbank.runs.provenance import made_otherwise, makers
from interbank.runs.recording import Recording, begun
from interbank.runs.run import Run
from interbank.runs.start import opened
from interbank.runs.stepping import Simulation
from interbank.runs.verify import repeatable_config
from ledger.compiler.kernels import announcing_compilation
from ledger.store.journal import Journal
from ledger.store.manifest import Manifest
from ledger.store.storage import sole_writer
from ledger.store.writer import NotRepeated, Writer
from ledger.support.errors import InputError, InputWarning


def simulate(
    config: Config,
    out: str | PathLike[str] | None = None,
    *,
    processes: Sequence[UserProcess] = (),
    progress: bool = False,
    invariants: Checks | None = None,
) -> Run:
    """Run `config`, a `Config`, auditing every close, and return the `Run`.

    `out` is a new folder for the journal; without it, the journal stays in memory. Each of `processes` is a generator
    function of your own that takes a `LiveMarket`. `progress` shows a bar on stderr. `invariants` maps names to your
    own checks, which take a `LiveMarket` at every close and return a bool, or one for each bank. If any check fails,
    the run stops with `AuditFailed`, and `out` keeps the journal.

    >>> run = interbank.simulate(interbank.Config.preset("stationary", days=100, seed=7))
    >>> run.daily().height
    101
    """
    recording = begun(config, Run, None if out is None else expanded(out), processes, invariants, to_be_forked=False)
    try:
        recording.run_to_the_end(progress)
    except KeyboardInterrupt:  # A notebook keeps the traceback, and with it the lock that `resume` needs.
        recording.end("it was interrupted")
        raise
    return recording.finished()


def start(
    config: Config, out: str | PathLike[str] | None = None, *, invariants: Checks | None = None
) -> Simulation[Run]:
    """A `Simulation` of `config` at the close of day 0, to `advance`, `add` to, `fork` and `finish`.

    With a new folder `out`, the journal is stored as it goes. `invariants` are as for `simulate`, and forks keep them.

    >>> calm = interbank.start(interbank.Config(banks=10, days=100))
    >>> calm.advance(60)
    >>> crisis = calm.fork()
    >>> crisis.add(interbank.Default(61, "largest"))
    >>> len(calm.finish().failures()), len(crisis.finish().failures())
    (0, 1)
    """
    return Simulation(begun(config, Run, None if out is None else expanded(out), invariants=invariants))


def resume(path: str | PathLike[str], *, progress: bool = False, rules: Rules | None = None) -> Run:
    """Finish the interrupted run in the folder `path`, and return the `Run`. A complete one is left as it is.

    The committed days are simulated again, and must hash the same. `progress` shows a bar on stderr. `rules` are the
    classes of any behaviours that the run had, since code is never run from its folder.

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
            config = repeatable_config(journal, "resumed", by_name(rules))
            warn_if_disk_is_short(config, folder, config.days - journal.last_day)
            if made_otherwise(journal):
                said = f"the stored days must come out the same before {folder} goes on. {makers(journal)}"
                warnings.warn(said, InputWarning, stacklevel=2)
            try:
                recording = Recording(config, opened(config), Writer(journal.storage, journal.manifest), Run)
                if rules:
                    recording.take_over()
                recording.run_to_the_end(progress)
            except NotRepeated as error:
                raise InputError(f"{error} {makers(journal)}") from None
            return recording.finished()
    return Run(Journal.open(folder))
