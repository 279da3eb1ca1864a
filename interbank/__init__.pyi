# The public names. Editors read this file, and so does `__init__.py`.

from analytics.network.cores import core_periphery as core_periphery
from analytics.statistics.drivers import drivers as drivers
from analytics.statistics.summaries import summarize as summarize
from events.behaviour import Behaviour as Behaviour
from events.live import LiveMarket as LiveMarket
from events.scenarios.alarm import Alarm as Alarm
from events.scenarios.asset_purchases import AssetPurchases as AssetPurchases
from events.scenarios.backstop import Backstop as Backstop
from events.scenarios.bank_run import BankRun as BankRun
from events.scenarios.collateral_price import CollateralPrice as CollateralPrice
from events.scenarios.default import Default as Default
from events.scenarios.haircut import Haircut as Haircut
from events.scenarios.loan_loss import LoanLoss as LoanLoss
from events.scenarios.policy import Policy as Policy
from events.scenarios.reseed import Reseed as Reseed
from events.scenarios.tightening import Tightening as Tightening
from events.scenarios.trust_loss import TrustLoss as TrustLoss
from events.scenarios.unrealised_loss import UnrealisedLoss as UnrealisedLoss
from events.scenarios.yield_change import YieldChange as YieldChange
from interbank.inputs.config import Config as Config
from interbank.runs.postings_file import open_postings as open_postings
from interbank.runs.run import Run as Run
from interbank.runs.run import open_run as open_run
from interbank.runs.simulate import resume as resume
from interbank.runs.simulate import simulate as simulate
from interbank.runs.simulate import start as start
from interbank.runs.stepping import Simulation as Simulation
from interbank.workflows.calibrate import calibrate as calibrate
from interbank.workflows.stress import stress as stress
from interbank.workflows.sweep import sweep as sweep
from ledger.audit.verdict import AuditFailed as AuditFailed
from ledger.support.errors import InputError as InputError
from ledger.support.errors import InputWarning as InputWarning
from ledger.support.errors import InterbankError as InterbankError

from . import figures as figures

__version__: str
