import gc
import os
import pickle
import shutil
import signal
import tempfile
from typing import NamedTuple

import polars as pl
import pytest
from hypothesis import HealthCheck, Phase, settings
from hypothesis.internal.conjecture import providers

import interbank
from interbank.cli import main
from interbank.experiments import saved_results, workers
from interbank.experiments.shipping import shipped
from interbank.pages import html
from tests.effort import THOROUGH, cases
from tests.warm_up import warm_up

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=cases(60),
    suppress_health_check=list(HealthCheck),
    phases=[Phase.explicit, Phase.generate],  # Shrinking a whole market takes minutes.
)
settings.load_profile("seeded")
# Hypothesis also draws on the constants of whatever modules are loaded, which depends on the tests that ran before.
providers._get_local_constants = providers.Constants


# Any other warning fails its test, unless the test expects it. An event with no effect would make a test pass in vain.
SAID_OF_ANY_SMALL_TABLE = (
    "is as large as the rows of the other banks together",
    "the opening differs from the table",
    "the table has no ",
    "these banks get the paper's settings",
)


class Outcome(NamedTuple):
    status: int
    out: str
    err: str


@pytest.fixture
def cli(capsys, tmp_path, monkeypatch):
    """Runs a command in a scratch folder."""
    monkeypatch.chdir(tmp_path)

    def run(*args):
        capsys.readouterr()
        with pytest.raises(SystemExit) as stop:
            main([str(arg) for arg in args])
        return Outcome(stop.value.code or 0, *capsys.readouterr())

    return run


@pytest.fixture(scope="session")
def busy(tmp_path_factory):
    """A stored run of three segments, with scarce collateral, so that it has callbacks and loops."""
    config = interbank.Config.preset("stationary", banks=12, days=620, notice_days=3, outflow_rate=0.05, seed=1)
    return interbank.simulate(config, tmp_path_factory.mktemp("busy") / "run")


@pytest.fixture
def copy(busy, tmp_path):
    """The same run, to damage."""
    return shutil.copytree(busy.path, tmp_path / "copy")


@pytest.fixture
def hears_ctrl_c():
    """A job in the background ignores it."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)


@pytest.fixture
def client():
    distributed = pytest.importorskip("distributed")
    local = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "scheduler_port": 0, "protocol": "tcp"}
    with distributed.Client(
        n_workers=1, threads_per_worker=1, processes=False, set_as_default=False, **local
    ) as client:
        yield client


@pytest.fixture(autouse=True)
def jobs_in_this_process(request, monkeypatch):
    """Starting workers takes longer than most tests' jobs do."""

    def run_here(jobs, _):
        for number, job in jobs.items():
            yield (
                number,
                pickle.loads(pickle.dumps(workers.result_of(pickle.loads(shipped(job)) if job.has_own_code else job))),
            )
            if number % 16 == 15:  # Finished markets sit in reference cycles, and would fill gigabytes.
                gc.collect()

    if not request.node.get_closest_marker("real_workers"):
        monkeypatch.setattr(saved_results, "run_locally", run_here)


@pytest.fixture(autouse=True)
def figures_made_but_not_drawn(request, monkeypatch):
    """Drawing a page's figures takes longer than its runs. Tests of figures and `make thorough` still do it."""
    if not THOROUGH and request.path.name not in ("test_report.py", "test_printing.py"):
        monkeypatch.setattr(html, "_svg", lambda figure: b"<svg/>")


def _keep_polars_to_one_thread():
    """Each worker has one core. Commands that a test starts in another process still get all of them."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("POLARS_MAX_THREADS", "1")
        pl.thread_pool_size()


def pytest_collection_modifyitems(items):
    """The slow tests go first, so that no worker is left to finish one alone."""
    items.sort(key=lambda item: not item.get_closest_marker("slow"))
    for item in items:
        if item.get_closest_marker("thorough") and not THOROUGH:
            item.add_marker(pytest.mark.skip(reason="`make thorough` and .ci/run have it"))
    gc.freeze()  # Every collection would otherwise walk all the libraries that the tests have imported.
    gc.set_threshold(20_000)


def pytest_configure(config):
    if not hasattr(config, "workerinput"):  # So that the tests sign with a key of their own.
        state = os.environ["XDG_STATE_HOME"] = tempfile.mkdtemp()
        config.add_cleanup(lambda: shutil.rmtree(state))
    if config.getoption("numprocesses", None) and not hasattr(config, "workerinput"):
        os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # For the workers, since idle threads spin.
        warm_up()
    if hasattr(config, "workerinput"):
        _keep_polars_to_one_thread()
    config.addinivalue_line("markers", "real_workers: hands its jobs to other processes, as a user's sweep does")
    config.addinivalue_line("markers", "thorough: too long for `make test`")
    config.addinivalue_line("markers", "slow: takes over ten seconds")
    config.addinivalue_line("filterwarnings", "error::interbank.InputWarning")
    config.addinivalue_line(
        "filterwarnings", "ignore::interbank.InputWarning:tests.release.test_names_0_3"
    )  # On import.
    for start in SAID_OF_ANY_SMALL_TABLE:
        config.addinivalue_line("filterwarnings", f"ignore:.*{start}:interbank.InputWarning")
