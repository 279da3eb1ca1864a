"""The checks, and the ways in which each can fail."""

from enum import IntEnum

CHECKS = {
    1: "each entry sums to zero on each ledger",
    2: "assets equal liabilities plus own funds",
    3: "each claim has its mirror",
    4: "collateral is conserved",
    5: "open contracts add up to the accounts",
    6: "no balance has the wrong sign",
    7: "payments sum to zero over banks",
    8: "no repo closes before its notice has run",
    9: "reserves and LCR are met, or funding is within its cap",
    10: "each entry has the form of its kind",
    11: "loans are covered and repaid when due, and bonds are at the day's price",
    12: "each entry has a cause that earns its label",
    13: "failed banks are wound up, and insolvent ones fail",
    14: "the journal keeps to the run's settings and events",
    15: "interest is what the balances and rates imply",
}
# These stand in for a check's number.
STORAGE = 0  # The files themselves are at fault.
USERS_OWN = 100  # An invariant that the user stated.


class Fault(IntEnum):
    """A way in which a check can fail. Each has the number of its check, and its message."""

    check: int
    message: str

    def __new__(cls, check: int, message: str = "") -> "Fault":
        fault = int.__new__(cls, len(cls.__members__))
        fault._value_, fault.check, fault.message = int(fault), check, message
        return fault

    UNBALANCED_ENTRY = 1, "the entry's legs on this ledger do not sum to zero"
    UNBALANCED_LEDGER = 2, "assets less liabilities and own funds is not zero"
    BOOKS_DIFFER = 2, "the live balance is not what the journal adds up to"
    CLAIM_UNMIRRORED = 3, "this account does not mirror what the other ledgers hold"
    LOAN_UNMIRRORED = 3, "the lender's claim does not mirror the borrower's debt"
    LOANS_UNMIRRORED = 3, "over all banks, lending and borrowing of this kind do not sum to zero"
    WRONG_PARTIES = 3, "the leg names other banks than its contract does"
    COLLATERAL_LEAKED = 4, "all collateral received is not all securities encumbered"
    COLLATERAL_UNMIRRORED = 4, "the lender does not owe back what the borrower pledged"
    OWED_DIFFERS = 4, "collateral received plus re-used is not what the bank owes back"
    PLEDGED_DIFFERS = 4, "securities encumbered plus collateral re-used is not what the bank pledged"
    OUTSIDE_CONTRACTS = 5, "the journal's open contracts do not add up to this account"
    CONTRACTS_DIFFER = 5, "the market's open contracts do not add up to this account"
    CONTRACT_OVERDRAWN = 5, "more was taken from the contract than it held"
    WRONG_SIGN = 6, "the balance has the wrong sign"
    PAYMENTS_LEAKED = 7, "the day's payments do not sum to zero over banks"
    CLOSED_EARLY = 8, "this much was closed without a notice that had run"
    RESERVES_SHORT = 9, "cash is under the reserve requirement"
    LCR_SHORT = 9, "liquid assets are under the LCR requirement"
    OVER_CAP = 9, "the bank owes the central bank more than its collateral secures, or lodged bonds that it lacks"
    FUNDING_WITHHELD = 9, "the bank is short of reserves or liquid assets, but has not drawn all that it could"

    ALIEN_ACCOUNT = 10, "this ledger keeps no such account"
    OUT_OF_FORM = 10, "an entry of this kind may not move this account on this ledger, or not in this direction"
    NOT_NETTED = 10, "in an entry of this kind, this account and its partners must net to zero on the ledger"
    MIXED_ENTRY = 10, "the entry's legs differ in their kind or cause"
    WRONG_COUNTERPARTY = 10, "the leg names a bank or a contract, though its entry is not between banks"
    MISNUMBERED = 10, "the entry's number does not follow the last: one is missing, repeated or on two days"
    CONTRACT_MISNUMBERED = 10, "the entry does not open a new contract, numbered after the last"
    OUT_OF_TURN = 10, "the entry comes after a later step of the day"
    UNDECLARED_PROCESS = 10, "the entry is custom, but the run declares no process of its own"

    UNCOVERED = 11, "the repo's cash is over what its collateral secures at the day's price and haircut"
    SURPLUS_KEPT = 11, "the repo's cash is under what its collateral secures, so collateral should have gone back"
    NOTICE_MISDATED = 11, "the notice is not dated from its own day, or not for the period in force"
    SELF_DEALING = 11, "the ledger is its own counterparty"
    OVERNIGHT_UNPAID = 11, "the overnight loan was not repaid the next morning"
    TERM_LOAN_REPAID = 11, "the term loan was repaid, though neither of its banks had failed"
    NOTICE_UNMET = 11, "this much fell due under notices, and was not repaid"
    MISVALUED = 11, "the revaluation is not what the day's price implies"

    CAUSE_NOT_EARLIER = 12, "its cause is not an earlier entry"
    WRONG_CAUSE = 12, "its cause is missing, or is not an entry that can cause this one"
    NOT_SHORT = 12, "collateral was called back or netted, but its cause left no lender short of so much"
    NO_MOVE = 12, "margin was settled, but neither price nor haircut moved"
    OVERPAID = 12, "the repo was repaid without notice to less than its collateral still secures"
    MARGIN_IN_CASH = 12, "margin was repaid in cash by a bank that had securities to pledge"
    FUNDING_UNNEEDED = 12, "the bank drew more central bank funding than its reserves or LCR lacked"
    NOTICE_UNEARNED = 12, "notice was given by a bank that met its leverage target"
    NOTICE_BEYOND_CASH = 12, "the bank gave notice beyond its free cash"
    FUNDING_DIFFERS = 12, "in the morning, the bank did not draw or repay the funding that its LCR called for"
    NOTICE_MISSING = 12, "the bank was under its leverage target and had free cash, but gave too little notice"
    LOAN_MISSING = 12, "the bank was short of reserves and could borrow, but did not, though another had cash to lend"
    NOT_IN_DEFAULT = 12, "the entry belongs to the wind-up of a failed bank, but is not part of one"
    NO_REASON = 12, "the bank defaulted, though it was solvent, could pay, and no event named it"
    NOT_WOUND_UP = 12, "the bank defaulted, but this account was not wound up"

    FLIGHT_UNEARNED = 12, "depositors ran from a bank whose cover was too high for any misjudgement to explain"
    FLIGHT_DIFFERS = 12, "the deposits that fled to or from this bank are not what the rule gives"
    UNREALISED_DIFFERS = 12, "the bank failed, but this is not its unrealised loss"
    DELEVERAGING_DIFFERS = 12, "this is not what the spare cash of the banks that had to shrink should have repaid"
    SALE_UNEARNED = 12, "the face value that the bank sold is not what its leverage and liquidity called for"
    ESTATE_UNSOLD = 12, "the failed bank kept bonds for which buyers could have paid"
    PROCEEDS_DIFFER = 12, "the proceeds of the sale did not repay the seller's debts in their order"
    SALE_MISPRICED = 12, "the bonds were not sold at the day's price"
    PRICE_DIFFERS = 12, "the day's price does not follow from the sales"
    SHORTFALL_DIFFERS = 12, "the repo's lender was not left secured for what its collateral is worth"
    FUND_KEEPS_CASH = 12, "the fund kept proceeds or capital while it had debts to repay"
    FUND_LOSS_UNEARNED = 13, "the lenders did not lose just what the fund lacked once it had sold all its bonds"
    FUND_STANDS = 13, "the fund has debt and no bonds, but has not failed"
    FAILED_FUND_DEALS = 13, "the fund has failed, and still does business"
    YIELD_DIFFERS = 14, "the long bond's yield, or a price that follows it, is not what the events and sales allow"
    OVER_BACKSTOP = 14, "the central bank did not buy what funds sold, up to the limit of its backstop"
    NO_FACILITY = 14, "the central bank lends to the fund, but has no facility for it"
    FAILED_BANK_DEALS = 13, "the bank has failed, and still does business"
    INSOLVENT_STANDS = 13, "the bank's own funds are negative, but it has not failed"

    FAILURE_COST_DIFFERS = 13, "the cost of the bank's failure is not the stated share of its loans"
    RECOVERY_DIFFERS = 13, "the failed bank's creditors did not lose what its assets lacked"
    CREDITORS_UNEQUAL = 13, "this creditor of the failed bank did not lose the same share as the others of its rank"
    TERMS_DIFFER = 14, "the day's terms are not those of the run's settings and events"
    UNSCHEDULED = 14, "the run's settings and events allow no such entry on this day, or not so many"
    WRONG_TARGET = 14, "no event of this day names this bank"
    DEFAULT_MISSING = 14, "an event defaults a bank on this day, but the journal does not"
    LOSS_DIFFERS = 14, "the day's loss on loans is missing, or is not the share that its event states"
    RUN_DIFFERS = 14, "the day's run on deposits is missing, or is not the share that its event states"
    TRADE_DIFFERS = 14, "the central bank's trade in bonds is missing, or is not the step that its event states"
    OVER_REUSE_LIMIT = 14, "the bank re-used more collateral than the limit allows"
    OPENING_DIFFERS = 14, "the bank does not open as the run's table has it"
    OUT_OF_PROPORTION = 14, "the day's new money is not in the stated proportions"
    GROWTH_DIFFERS = 14, "the day's new money is not the stated growth"
    NO_MONEY_CREATED = 14, "no money was created on this day, which the stated growth rules out"
    NO_PAYMENTS = 14, "no payment was made on this day, which the stated volatility rules out"

    INTEREST_DIFFERS = 15, "the interest on this account is off what the last close implies, by this much"
    RATES_DIFFER = 15, "the day's rates do not follow from the corridor, the tightness and the central bank's bonds"


# Faults that cannot be detected without the run's settings and events.
NEED_SETTINGS = (
    *(Fault.OUT_OF_TURN, Fault.UNDECLARED_PROCESS, Fault.NO_MOVE, Fault.NO_REASON),
    *(Fault.FUNDING_UNNEEDED, Fault.NOTICE_UNEARNED, Fault.NOTICE_BEYOND_CASH, Fault.SURPLUS_KEPT),
    *(Fault.FUNDING_WITHHELD, Fault.FUNDING_DIFFERS, Fault.NOTICE_MISSING, Fault.LOAN_MISSING),
    *(fault for fault in Fault if fault.check == 14),
)
