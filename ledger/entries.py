"""What the journal is made of: lines, the kinds of entry, and each day's terms."""

from enum import IntEnum
from typing import Any

import attrs
import numpy as np
from numpy.typing import NDArray

Ints = NDArray[np.int64]
Floats = NDArray[np.float64]
Records = NDArray[Any]
Record = Any

NONE = -1  # No counterparty, contract, cause or day.
WHOLE = 10**9  # Rates and prices are whole billionths, so that a minimum can be checked exactly.
MAX_CENTS = 10**18  # For one balance. A ninth of the 64-bit range, so that a bank's sums fit too.


class Kind(IntEnum):
    """The kinds of entry. Codes are stored in journals: append, never renumber."""

    OPENING = 0
    LOAN = 1
    BOND_ISSUE = 2
    SHARE_ISSUE = 3
    PAYMENT = 4
    CENTRAL_BANK_FUNDING = 5
    REPO_OPEN = 6
    NOTICE = 7
    REPO_CLOSE = 8
    CALLBACK = 9
    LOOP_NETTING = 10
    ASSET_PURCHASE = 11
    REVALUATION = 12
    MARGIN = 13
    BANK_RUN = 14
    UNSECURED_LOAN = 15
    UNSECURED_REPAYMENT = 16
    DEFAULT = 17
    WRITE_OFF = 18
    BRIDGE = 19
    CLOSE_OUT = 20
    LOSS_SHARING = 21
    ESTATE_TRANSFER = 22
    CUSTOM = 23
    LOAN_LOSS = 24
    BOND_SALE = 25
    BOND_PURCHASE = 26
    INTEREST = 27
    INTEREST_PASSED_ON = 28
    INTEREST_SETTLEMENT = 29
    PAYOUT = 30
    TERM_LOAN = 31
    FAILURE_COST = 32
    UNREALISED_LOSS = 33
    REALISED_LOSS = 34
    DEPOSITOR_FLIGHT = 35
    WITHDRAWAL = 36
    FIRE_SALE = 37
    ESTATE_SALE = 38
    DELEVERAGING = 39
    LENDER_NOTICE = 40
    REPO_SHORTFALL = 41
    # From here on, kinds are posted only in a run with funds.
    FUND_OPENING = 42
    LONG_REVALUATION = 43
    CAPITAL_CALL = 44
    FUND_CAPITAL = 45
    FUND_SALE = 46
    BACKSTOP_PURCHASE = 47
    FUND_REPAYMENT = 48
    FUND_FACILITY = 49
    FUND_FAILURE = 50
    DEALER_REPLACED = 51


FUND_KINDS = tuple(kind for kind in Kind if kind >= Kind.FUND_OPENING)


KIND_NAMES = tuple(kind.name.lower() for kind in Kind)


@attrs.frozen
class Leg:
    ledger: str
    account: str
    amount: int


def record_type(**fields: str) -> np.dtype[Any]:
    """A row type whose fields read as attributes, compiled or not."""
    assert not set(fields) & set(dir(np.record)), "numpy would answer for this field with its own attribute"
    return np.dtype((np.record, np.dtype(list(fields.items()), align=True)))


# A line debits one account and credits another of the same ledger: two legs for the price of one.
# These 40 bytes are what the hash covers, so their layout is part of the stored format.
LINE = record_type(
    amount="<i8",
    entry="<i4",
    day="<i4",
    contract="<i4",
    cause="<i4",
    noticed="<i4",  # On a line that gives or releases a notice: the day it was given,
    due="<i4",  # and the day it falls due.
    ledger="<u2",
    counterparty="<i2",
    kind="u1",
    debit="u1",
    credit="u1",
    spare="i1",  # Always zero: leaves no padding for the hash to trip on.
)

# The settings in force at a day's close, as far as the audit and the measures need them.
TERMS = record_type(
    day="<i8",
    notice_days="<i8",
    reserve_ratio="<i8",
    outflow_rate="<i8",
    min_leverage="<i8",
    central_bank_haircut="<i8",  # NONE under full allotment.
    haircut="<i8",
    price="<i8",
    deposit_rate="<i8",  # Annual, as are the other rates.
    lending_rate="<i8",
    collateral_premium="<i8",
    tightness="<i8",  # NONE on a day without rates. A rate can be negative, so only this tells.
    market_rate="<i8",
    repo_rate="<i8",
    lend_at_par="<i8",
    pressure="<i8",  # Of fire sales: the price is `base_price` times exp(−pressure).
    base_price="<i8",  # NONE on a day without pressure.
    deposit_guarantee="<i8",
    yield_change="<i8",  # Of the long bond, since day 0.
    long_price="<i8",
)
# The value of each term that format 1 lacks, on a day when its extension is off.
TERMS_WHEN_OFF = {
    **dict.fromkeys(("deposit_rate", "lending_rate", "tightness", "market_rate", "repo_rate", "base_price"), NONE),
    **dict.fromkeys(("collateral_premium", "lend_at_par", "pressure", "deposit_guarantee", "yield_change"), 0),
    "long_price": WHOLE,
}
DAYS_A_YEAR = 250
TERM_NAMES = TERMS.names or ()


class Own(IntEnum):
    """The settings that a bank may have a value of its own for. Codes are stored: append, never renumber."""

    RESERVE_RATIO = 0
    OUTFLOW_RATE = 1
    MIN_LEVERAGE = 2
    TARGET_LEVERAGE = 3
    PAYMENT_VOLATILITY = 4
    CASH_BUFFER = 5
    NEW_EQUITY = 6
    NEW_SECURITIES = 7
    CENTRAL_BANK_HAIRCUT = 8
    FLIGHT_SPEED = 9
    DEPOSIT_GUARANTEE = 10


OWN_NAMES = tuple(setting.name.lower() for setting in Own)
# From this day on, the bank's value in billionths. NONE gives it the market's again.
BANK_TERM = record_type(day="<i8", ledger="<i8", setting="<i8", value="<i8")
NO_BANK_TERMS = np.zeros(0, BANK_TERM)


def copy_of_first(rows: Records, count: int) -> Records:
    """An array of the same size, with the first `count` rows copied and the others zero."""
    copy = np.zeros(rows.shape, rows.dtype)
    copy[:count].view(np.uint8)[:] = rows[:count].view(np.uint8)
    return copy


def billionths(rate: float) -> int:
    return round(rate * WHOLE)


def format_cents(cents: int, thousands: str = ",") -> str:
    units, rest = divmod(abs(cents), 100)
    return f"{'-' if cents < 0 else ''}{units:{thousands}}.{rest:02}"
