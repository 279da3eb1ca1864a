"""Time the product as a user runs it, beside the time that polars needs to write or read the same journal.

python benchmarks/speed.py [start] [typical] [analytics] [explorer] [sweep] [stress] [funds] [contagion] [postings]
    [own_code] [calibration] [euro_area] [long] [beside_the_release]
"""

import io
import os
import shutil
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import NamedTuple
from urllib.request import urlopen

from ledger.support.wording import counted

ROOT, RELEASE = Path(__file__).absolute().parents[1], "3d11abf"
SMALL = ("--set", "banks=20", "--set", "days=100")
# Defines `job`, one run as a sweep's worker makes it, and loads the compiled rules with a short one.
SWEEP_SETUP = (
    "from interbank.experiments.workers import Job, attempt; from interbank.experiments.sweep import MEASURE"
    "; job = lambda **changes: attempt(Job(MEASURE, interbank.Config.preset('stationary', **changes)))"
    "; job(days=50)"
)


class Cost(NamedTuple):
    seconds: float
    megabytes: float
    output: str


def python(*args, **environment):
    start = time.perf_counter()
    process = subprocess.Popen(
        [sys.executable, *map(str, args)],
        env=os.environ | environment,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
    )
    output = process.stdout.read().decode()
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"failed: {args}")
    return Cost(time.perf_counter() - start, usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10), output)


def interbank(*args, **environment):
    return python("-m", "interbank", *args, **environment)


def fresh():
    return Path(tempfile.mkdtemp(dir=".")) / "out"


def median(measure, times=3):
    return sorted(measure() for _ in range(times))[times // 2]


def show(name, cost, floor=None):
    beside = f"{floor:.1f} s" if floor else ""
    print(f"| {name} | {cost.seconds:.2f} s | {cost.megabytes:,.0f} MB | {beside} |", flush=True)


def polars_floor(run):
    """Seconds to write, and to read, the run's segments in memory."""
    import polars as pl

    writing = reading = 0.0
    for path in sorted(Path(run, "journal").glob("*.parquet")):
        content, start = path.read_bytes(), time.perf_counter()
        table = pl.read_parquet(io.BytesIO(content))
        reading += time.perf_counter() - start
        start = time.perf_counter()
        table.write_parquet(io.BytesIO(), compression="zstd", compression_level=1)
        writing += time.perf_counter() - start
    print(writing, reading)


def run_and_audit(name, *settings, times=3):
    """Time a run and its audit. The last run is left in the folder `name`."""
    folders = [*(fresh() for _ in range(times - 1)), Path(name)]
    run = median(lambda: interbank("run", *settings, "--out", folders.pop(0)), times)
    # In a process of its own, because a child starts with its parent's peak of memory.
    writing, reading = map(float, python(__file__, "--floor", name).output.split())
    disk = sum(path.stat().st_size for path in Path(name).rglob("*")) / 1e6
    show(f"{name}: run ({disk:,.0f} MB on disk)", run, writing)
    show(f"{name}: audit", median(lambda: interbank("audit", name), times), reading)


def timed_in_python(setup, statement, clock="perf_counter", **environment):
    script = f"import interbank, time; {setup}; start = time.{clock}(); {statement}; print(time.{clock}() - start)"
    cost = python("-c", script, **environment)
    return cost._replace(seconds=float(cost.output))


def start():
    show("`--help`", median(lambda: interbank("--help"), 5))
    show("20 banks, 100 days", median(lambda: interbank("run", *SMALL, "--out", fresh())))
    show(
        "The same, compiling first", interbank("run", *SMALL, "--out", fresh(), NUMBA_CACHE_DIR=str(fresh().absolute()))
    )


def typical():
    run_and_audit("typical")
    show(
        "typical: run with rates",
        interbank("run", "--set", "deposit_rate=0.02", "--set", "lending_rate=0.03", "--out", fresh()),
    )


def analytics():
    if not Path("typical").exists():
        interbank("run", "--out", "typical")
    reading = float(python(__file__, "--floor", "typical").output.split()[1])
    opened = "run = interbank.open_run('typical')"
    show("typical: `balances(7777)`", median(lambda: timed_in_python(opened, "run.balances(7777)")))
    show("typical: `daily()`", median(lambda: timed_in_python(opened, "run.daily()")), reading)
    show("typical: report", interbank("report", "typical"), reading)
    show("typical: export to Parquet", interbank("export", "typical", "--format", "parquet", "--out", "x"), reading)


def beside_the_release():
    """Time this checkout beside an earlier release.

    The two take turns, so that the machine's drift falls on both. Needs git, and the project's history.
    """
    subprocess.run(["git", "clone", "--quiet", ROOT, "source"], check=True)
    subprocess.run(["git", "-C", "source", "checkout", "--quiet", RELEASE], check=True)
    # Both are installed as a user's would be. A checkout may have no bytecode, which would slow its every start.
    install = ("-m", "pip", "install", "--quiet", "--target")
    python(*install, "then.lib", "--no-deps", "./source")
    python(*install, "now.lib", "--no-deps", ROOT)
    sides = {side: {"PYTHONPATH": str(Path(f"{side}.lib").absolute())} for side in ("then", "now")}

    def first_run(side):
        return interbank("run", *SMALL, "--out", fresh(), NUMBA_CACHE_DIR=str(fresh().absolute()), **sides[side])

    def stress_panic(side):
        return interbank("stress", "panic", "--out", fresh(), **sides[side])

    def typical_run(side):
        folder = fresh()
        cost = interbank("run", "--out", folder, **sides[side])
        shutil.rmtree(folder)
        return cost

    def first_report(side):
        shutil.rmtree(Path(side, "derived"), ignore_errors=True)
        return interbank("report", side, **sides[side])

    for side, environment in sides.items():
        interbank("run", "--out", side, **environment)
        interbank("stress", "panic", "--runs", 1, "--out", fresh(), **environment)  # Compiles.
    print("\n| Job | 0.4.0 | Now | Ratio | Its 95% interval | Memory |\n|---|---|---|---|---|---|")
    in_turns("`stress panic`, with its report", stress_panic)
    in_turns("The typical run", typical_run, times=21)
    in_turns("The first report on it", first_report)
    in_turns("20 banks and 100 days, with a cold compile cache", first_run)


def in_turns(name, job, times=9):
    """Show the median ratio of a job's time now to its time then, with the interval that the sign test gives it."""
    turns = [(job("then"), job("now")) for _ in range(times)]
    then, now = (sorted(costs)[times // 2] for costs in zip(*turns, strict=True))
    ratios = sorted(new.seconds / old.seconds for old, new in turns)
    left_out = int((times - 1.96 * times**0.5) / 2)  # At each end.
    low, ratio, high = ratios[left_out], ratios[times // 2], ratios[-1 - left_out]
    cells = f"{then.seconds:.1f} s | {now.seconds:.1f} s | {ratio:.3f} | {low:.2f} to {high:.2f}"
    print(f"| {name} | {cells} | {now.megabytes:,.0f} MB |", flush=True)


def explorer():
    import psutil

    if not Path("typical").exists():
        interbank("run", "--out", "typical")
    for table in ("daily", "repos", "cascades", "failures"):
        interbank("query", "typical", f"SELECT COUNT(*) FROM {table}")
    start = time.perf_counter()
    command = [sys.executable, "-m", "interbank", "explore", "typical", "--no-browser", "--port", "0"]
    with psutil.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True) as server:
        root, token = server.stdout.readline().strip().split("/?")

        def get(path, since=None):
            since = since or time.perf_counter()
            urlopen(f"{root}{path}{token}").read()
            return Cost(time.perf_counter() - since, server.memory_info().rss / 2**20, "")

        try:
            get("/chart?")
            show("Explorer: the first page and its chart, from the command", get("/?", start))
            days = range(137, 10_000, 487)
            for name, paths in {
                "another day": [f"/?day={day}&" for day in days],
                "a bank on another day": [f"/ledger/7?day={day}&" for day in days],
                "an entry": [f"/entry/{day * 250}?" for day in days],
            }.items():
                show(f"Explorer: {name}, the slowest of {len(paths)}", max(map(get, paths)))
        finally:
            server.kill()


def sweep():
    ten = timed_in_python(SWEEP_SETUP, "[job(seed=seed) for seed in range(10)]", "process_time", POLARS_MAX_THREADS="1")
    show("One `stationary` run in a sweep, CPU", ten._replace(seconds=ten.seconds / 10))
    for workers in (1, 2):
        call = f"interbank.sweep(interbank.Config.preset('stationary'), runs=40, workers={workers})"
        show(f"Sweep of 40 runs, {counted(workers, 'worker')}", timed_in_python("interbank.sweep", call))
    # What two cores can give here: the same work in two processes that know nothing of each other.
    half = "interbank.sweep(interbank.Config.preset('stationary', seed={}), runs=20, workers=1)"
    with ThreadPoolExecutor(2) as threads:
        halves = threads.map(lambda seed: timed_in_python("interbank.sweep", half.format(seed)), (0, 20))
        show("The same 40, as two separate sweeps at once", max(halves))


def made_up_banks(count):
    """Sizes that fall off as the FDIC's largest do, with interbank positions."""
    rows = ["name,assets,equity,cash,securities,deposits,interbank_assets,interbank_liabilities"]
    for rank in range(1, count + 1):
        shares = (
            1,
            0.06 + rank % 5 / 100,
            0.03,
            0.2 + rank % 3 / 20,
            0.7,
            0.02 + rank % 4 / 100,
            0.02 + rank % 3 / 100,
        )
        rows.append(",".join([f"Bank {rank}", *(str(round(share * 3.4e12 / rank**1.1)) for share in shares)]))
    Path("banks.csv").write_text("\n".join(rows))
    return "--banks-file", "banks.csv"


def stress():
    setup = "config = interbank.Config.preset('stationary', events=[interbank.Haircut(9000, 0.1)])"
    setup += "; vary = {'event.1.rate': [step / 20 for step in range(1, 11)]}"
    setup += "; interbank.stress(config.replace(days=9, **{'event.1.day': 5}), runs=1)"
    show("Ten haircuts at 90% of the days, branched", timed_in_python(setup, "interbank.stress(config, vary, 1)"))
    whole = "[interbank.simulate(config.replace(**{'event.1.rate': rate})).daily() for rate in vary['event.1.rate']]"
    show("The same as ten whole runs", timed_in_python(setup, whole))
    setup = (
        "config = interbank.Config.preset('panic'); interbank.stress(config, runs=1, workers=1)"
        "; responses = {str(cut): [interbank.Policy(300, {'central_bank_haircut': cut})] for cut in (0.1, 0.2, 0.3)}"
    )
    late = "interbank.stress(config.replace(days=365), runs=4, responses=responses, workers=1)"
    show("A panic of 365 days, 4 seeds, and three responses on day 300", timed_in_python(setup, late))
    Path("run.toml").write_text(
        'preset = "real"\ncentral_bank_haircut = 0.6\n'
        'event = [{ type = "bank_run", day = 100, bank = "largest", outflows = [0.24, 0.57] }]'
    )
    each_bank = ("stress", "run.toml", *made_up_banks(50), "--each-bank", 10, "--out")
    interbank(*each_bank, fresh(), "--runs", 1)  # Compiles.
    show("50 real banks, 20 seeds, `--each-bank 10`, with its report", interbank(*each_bank, fresh()))
    show("4,500 real banks, 250 days", interbank("run", "real", *made_up_banks(4500), "--out", fresh()))


def funds():
    """Time what funds add to a calm day, and a crisis of a thousand."""
    table = (
        "import numpy as np, polars as pl; table = lambda count: pl.DataFrame({'bonds': 3e11 / count, "
        "'name': [f'Fund {each}' for each in range(count)], "
        "'repo': np.round(3e11 / count * np.exp(-20 * np.linspace(0.01, 0.03, count)))})"
    )
    for name, more in (("100 banks", ""), ("The same with 200 funds", ", funds_file=table(200)")):
        setup = f"{table}; config = interbank.Config.preset('stationary', days=3000{more})"
        setup += "; interbank.simulate(config.replace(days=5))"
        show(
            f"{name}, 3,000 calm days", median(lambda setup=setup: timed_in_python(setup, "interbank.simulate(config)"))
        )
    setup = f"{table}; config = interbank.Config.preset('gilts', funds_file=table(1000))"
    setup += "; interbank.simulate(interbank.Config.preset('gilts'))"
    show("1,000 funds, a crisis of 30 days", median(lambda: timed_in_python(setup, "interbank.simulate(config)")))
    show("`stress gilts`, with three responses", median(lambda: interbank("stress", "gilts", "--out", fresh())))


def contagion():
    """Time a default that spreads.

    Each bank lends to the largest, and the hundred after it lend it more than their own funds.
    """
    table = made_up_banks(4500)
    rows = ["lender,borrower,amount"]
    for rank in range(2, 4501):
        size = 3.4e12 / rank**1.1
        rows += [f"Bank {rank},Bank 1,{size * (0.2 if rank <= 100 else 0.01):.0f}"]
        rows += [f"Bank {rank},Bank {max(rank // step, 2) + (rank <= 2 * step)},{size * 0.04:.0f}" for step in (3, 40)]
    Path("loans.csv").write_text("\n".join(rows))
    Path("default.toml").write_text(
        'preset = "real"\nopening_loans = "term"\nfailure_cost = 0.1\n'
        'event = [{ type = "default", day = 1, bank = "largest" }]'
    )
    default = ("run", "default.toml", *table, "--exposures-file", "loans.csv", "--out")
    interbank(*default, fresh(), "--top", 5)  # Compiles.
    cost = interbank(*default, fresh())
    failed = next(line for line in cost.output.splitlines() if "banks failed" in line).partition(" failed")[0]
    show(f"4,500 banks with term loans, 250 days, and a default after which {failed} have failed", cost)
    Path("alarm.toml").write_text(
        'preset = "real"\ndays = 40\ncentral_bank_haircut = 0.6\nflight_speed = 0.25\nuninsured_share = 0.8\n'
        'event = [{ type = "alarm", day = 20 }]'
    )
    alarm = ("stress", "alarm.toml", *made_up_banks(158), "--runs")
    interbank(*alarm, 1, "--out", fresh())  # Compiles.
    show(
        "Depositor flight: 158 banks, 40 days and 100 seeds, with the report", interbank(*alarm, 100, "--out", fresh())
    )


def calibration():
    ranges = ("payment_volatility=0.01:0.15", "outflow_rate=0.2:0.9", "learning_rate=0.05:0.95")
    command = [
        "calibrate",
        "published",
        "--set",
        "banks=47",
        "--target",
        "reuse_rate=1",
        "--target",
        "density_50=0.1:0.2",
    ]
    command += [part for each in ranges for part in ("--between", each)]
    interbank(*command, "--set", "days=5", "--runs", 48, "--out", fresh())  # Compiles.
    show(
        "A calibration of three settings: 128 runs of 47 banks and 2,000 days",
        interbank(*command, "--set", "days=2000", "--out", fresh()),
    )


def postings():
    """Time the audit of a file, and of one ten times as long, in order and shuffled."""
    interbank("run", "--set", "days=1700", "--out", "exported")
    shuffle = "import polars as pl; pl.read_parquet('p.parquet').sample(fraction=1, shuffle=True).write_csv('s.csv')"
    for days in (170, 1700):
        for form in ("parquet", "csv"):
            interbank("export", "exported", "--format", form, "--days", f":{days}", "--out", f"p.{form}")
        python("-c", shuffle)
        for name, file in (("Parquet", "p.parquet"), ("CSV", "p.csv"), ("shuffled CSV", "s.csv")):
            show(f"Audit of {days:,} days of postings, {name}", interbank("audit", file))


def own_code():
    print(python(ROOT / "benchmarks/own_code.py").output, end="")


def euro_area():
    run_and_audit("3,000 banks, 1,000 days", "--set", "banks=3000", "--set", "days=1000", times=1)


def long():
    run_and_audit("100,000 days", "--set", "days=100_000", "--set", "growth=0.00004", times=1)
    show("100,000 days: export to Parquet", interbank("export", "100,000 days", "--format", "parquet", "--out", "x"))


if __name__ == "__main__":
    if sys.argv[1:2] == ["--floor"]:
        sys.exit(polars_floor(sys.argv[2]))
    parts = {
        part.__name__: part
        for part in (
            start,
            typical,
            analytics,
            explorer,
            sweep,
            stress,
            funds,
            contagion,
            postings,
            own_code,
            calibration,
            euro_area,
            long,
            beside_the_release,
        )
    }
    with tempfile.TemporaryDirectory() as scratch:
        os.chdir(scratch)
        interbank("run", *SMALL, "--out", fresh())  # Compiles, if need be.
        print("| Job | Time | Memory | polars alone |\n|---|---|---|---|")
        for name in sys.argv[1:] or parts:
            parts[name]()
