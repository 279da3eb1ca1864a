"""Compile what most tests need before the workers start, on two cores. Each worker would otherwise compile it all."""

import compileall
import subprocess
import sys
import warnings
from pathlib import Path

import interbank
from ledger.support.fingerprint import PACKAGES

ROOT = Path(__file__).parents[1]
CONFIGS = {
    "paper": lambda: interbank.Config(banks=3, days=1),
    "contagion": lambda: interbank.Config.preset("panic", days=8),
    "events": lambda: interbank.open_run(ROOT / "tests/release/format_2").config,
}


def warm_up():
    for package in PACKAGES:  # Where Python is told to write no bytecode, each command would parse the source again.
        compileall.compile_dir(ROOT / package, quiet=2)
    for together in (["paper"], ["contagion", "events"]):  # A first run takes both cores by itself.
        for process in [subprocess.Popen([sys.executable, "-m", __name__, name], cwd=ROOT) for name in together]:
            process.wait()


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    interbank.simulate(CONFIGS[sys.argv[1]]()).daily()
