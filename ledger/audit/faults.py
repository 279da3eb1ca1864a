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
    9: "reserves and LCR are met",
}
STORAGE = 0  # Stands in for a check's number when the files themselves are at fault.


class Fault(IntEnum):
    UNBALANCED_ENTRY = 0
    UNBALANCED_LEDGER = 1
    BOOKS_DIFFER = 2
    CLAIM_UNMIRRORED = 3
    LOAN_UNMIRRORED = 4
    WRONG_PARTIES = 5
    COLLATERAL_LEAKED = 6
    OWED_DIFFERS = 7
    PLEDGED_DIFFERS = 8
    OUTSIDE_CONTRACTS = 9
    CONTRACTS_DIFFER = 10
    CONTRACT_OVERDRAWN = 11
    WRONG_SIGN = 12
    PAYMENTS_LEAKED = 13
    CLOSED_EARLY = 14
    RESERVES_SHORT = 15
    LCR_SHORT = 16
    COLLATERAL_UNMIRRORED = 17
    LOANS_UNMIRRORED = 18


MEANING = {
    Fault.UNBALANCED_ENTRY: (1, "the entry's legs on this ledger do not sum to zero"),
    Fault.UNBALANCED_LEDGER: (2, "assets less liabilities and own funds is not zero"),
    Fault.BOOKS_DIFFER: (2, "the live balance is not what the journal adds up to"),
    Fault.CLAIM_UNMIRRORED: (3, "this account does not mirror what the other ledgers hold"),
    Fault.LOAN_UNMIRRORED: (3, "the lender's claim does not mirror the borrower's debt"),
    Fault.LOANS_UNMIRRORED: (3, "over all banks, lending and borrowing of this kind do not sum to zero"),
    Fault.WRONG_PARTIES: (3, "the leg names other banks than its contract does"),
    Fault.COLLATERAL_LEAKED: (4, "all collateral received is not all securities encumbered"),
    Fault.COLLATERAL_UNMIRRORED: (4, "the lender does not owe back what the borrower pledged"),
    Fault.OWED_DIFFERS: (4, "collateral received plus re-used is not what the bank owes back"),
    Fault.PLEDGED_DIFFERS: (4, "securities encumbered plus collateral re-used is not what the bank pledged"),
    Fault.OUTSIDE_CONTRACTS: (5, "the journal's open contracts do not add up to this account"),
    Fault.CONTRACTS_DIFFER: (5, "the market's open contracts do not add up to this account"),
    Fault.CONTRACT_OVERDRAWN: (5, "more was taken from the contract than it held"),
    Fault.WRONG_SIGN: (6, "the balance has the wrong sign"),
    Fault.PAYMENTS_LEAKED: (7, "the day's payments do not sum to zero over banks"),
    Fault.CLOSED_EARLY: (8, "this much was closed without a notice that had run"),
    Fault.RESERVES_SHORT: (9, "cash is under the reserve requirement"),
    Fault.LCR_SHORT: (9, "liquid assets are under the LCR requirement"),
}
