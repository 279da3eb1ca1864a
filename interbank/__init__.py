"""The secured interbank market, simulated on audited double-entry ledgers."""

from importlib import import_module
from typing import TYPE_CHECKING

import interbank.in_the_way  # noqa: F401  # First, since it explains why the next could fail.
import ledger.support.fingerprint  # It must be of the code that is loaded now.
import ledger.support.forks  # It must watch from before the first fork.
import ledger.support.notebooks

if TYPE_CHECKING:
    from analytics.network.cores import core_periphery
    from analytics.statistics.drivers import drivers
    from analytics.statistics.summaries import summarize
    from events.behaviour import Behaviour
    from events.live import LiveMarket
    from events.scenarios.alarm import Alarm
    from events.scenarios.asset_purchases import AssetPurchases
    from events.scenarios.bank_run import BankRun
    from events.scenarios.collateral_price import CollateralPrice
    from events.scenarios.default import Default
    from events.scenarios.haircut import Haircut
    from events.scenarios.loan_loss import LoanLoss
    from events.scenarios.policy import Policy
    from events.scenarios.reseed import Reseed
    from events.scenarios.tightening import Tightening
    from events.scenarios.trust_loss import TrustLoss
    from events.scenarios.unrealised_loss import UnrealisedLoss
    from interbank import figures
    from interbank.inputs.config import Config
    from interbank.runs.postings_file import open_postings
    from interbank.runs.run import Run, open_run
    from interbank.runs.simulate import resume, simulate, start
    from interbank.runs.stepping import Simulation
    from interbank.workflows.calibrate import calibrate
    from interbank.workflows.stress import stress
    from interbank.workflows.sweep import sweep
    from ledger.audit.verdict import AuditFailed
    from ledger.support.errors import InputError, InputWarning, InterbankError

    __version__: str

__all__ = [
    "Alarm",
    "AssetPurchases",
    "AuditFailed",
    "BankRun",
    "Behaviour",
    "CollateralPrice",
    "Config",
    "Default",
    "Haircut",
    "InputError",
    "InputWarning",
    "InterbankError",
    "LiveMarket",
    "LoanLoss",
    "Policy",
    "Reseed",
    "Run",
    "Simulation",
    "Tightening",
    "TrustLoss",
    "UnrealisedLoss",
    "calibrate",
    "core_periphery",
    "drivers",
    "figures",
    "open_postings",
    "open_run",
    "resume",
    "simulate",
    "start",
    "stress",
    "summarize",
    "sweep",
]

# Each name is imported on first use: numba, polars and matplotlib would make every command slow to start.
_HOMES = {
    "analytics.network.cores": "core_periphery",
    "analytics.statistics.summaries": "summarize",
    "analytics.statistics.drivers": "drivers",
    "interbank.workflows.calibrate": "calibrate",
    "events.behaviour": "Behaviour",
    "events.live": "LiveMarket",
    "events.scenarios.alarm": "Alarm",
    "events.scenarios.asset_purchases": "AssetPurchases",
    "events.scenarios.bank_run": "BankRun",
    "events.scenarios.collateral_price": "CollateralPrice",
    "events.scenarios.default": "Default",
    "events.scenarios.haircut": "Haircut",
    "events.scenarios.loan_loss": "LoanLoss",
    "events.scenarios.policy": "Policy",
    "events.scenarios.reseed": "Reseed",
    "events.scenarios.tightening": "Tightening",
    "events.scenarios.trust_loss": "TrustLoss",
    "events.scenarios.unrealised_loss": "UnrealisedLoss",
    "interbank.inputs.config": "Config",
    "interbank.runs.postings_file": "open_postings",
    "interbank.runs.run": "Run open_run",
    "interbank.runs.simulate": "resume simulate start",
    "interbank.runs.stepping": "Simulation",
    "interbank.workflows.sweep": "sweep",
    "interbank.workflows.stress": "stress",
    "ledger.audit.verdict": "AuditFailed",
    "ledger.support.errors": "InputError InputWarning InterbankError",
}


def __getattr__(name: str) -> object:
    if name == "__version__":
        return import_module("importlib.metadata").version("interbank")
    if name == "figures":
        return import_module("interbank.figures")
    for module, names in _HOMES.items():
        if name in names.split():
            return getattr(import_module(module), name)
    raise AttributeError(f"module 'interbank' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__


def _notebook_view(shown: object) -> str:
    from interbank.pages import notebook

    return notebook.view(shown)


ledger.support.notebooks.show_with(_notebook_view)
