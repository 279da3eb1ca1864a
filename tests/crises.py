"""Small crises on made-up banks, which between them use every rule of contagion."""

import polars as pl

from interbank import Alarm, Backstop, BankRun, CollateralPrice, Default, LoanLoss, Policy, UnrealisedLoss, YieldChange

TABLE = pl.DataFrame(
    [
        ("A", 9000, 500, 400, 1500, 6500),
        ("B", 7000, 260, 300, 1200, 5200),
        ("C", 5200, 150, 250, 900, 3900),
        ("D", 3100, 400, 150, 700, 2300),
        ("E", 2000, 190, 100, 500, 1500),
    ],
    ["name", "assets", "equity", "cash", "securities", "deposits"],
    orient="row",
)
LOANS = pl.DataFrame(
    [
        ("B", "A", 1500, False),
        ("C", "B", 1300, False),
        ("A", "C", 600, False),
        ("D", "A", 200, False),
        ("D", "E", 150, False),
        ("E", "A", 100, True),
    ],
    ["lender", "borrower", "amount", "secured"],
    orient="row",
)
BANKS = {"banks_file": TABLE, "unit": 10**6, "follow_table": True, "growth": 0, "payment_volatility": 0.005}
BANKS |= {"banks": 5, "outflow_rate": 0.1, "resolution": "receivership", "days": 10}
UNPAID_LOANS = BANKS | {"exposures_file": LOANS, "failure_cost": 0.2, "events": [LoanLoss(3, 0.3, "A")]}

# At a haircut of a half, A could pay 85% of its uninsured deposits, and every other bank all of its own.
UNINSURED = TABLE.with_columns(
    uninsured_deposits=pl.Series([5500, 2000, 1500, 900, 500]),
    unrealised_losses=pl.Series([700, 100, 0, 0, 0]),
    secured_borrowing=pl.Series([425, 0, 50, 0, 0]),
)
FLIGHT = BANKS | {"banks_file": UNINSURED, "central_bank_haircut": 0.5, "flight_speed": 0.25, "flight_noise": 0.01}
FLIGHT |= {"events": [UnrealisedLoss(1, 0.02, ["A", "B"]), Alarm(2), BankRun(8, "E", [0.1], to_central_bank=0.5)]}

# The banks have borrowed their reserves, and hold repos. B and C sell, and fail of the fall in price that follows.
FIRE_SALES = BANKS | {
    "banks_file": TABLE.with_columns(cash=0),
    "exposures_file": LOANS.drop("secured").with_columns(pl.col("amount") // 10),
}
FIRE_SALES |= {"price_impact": 0.7, "price_recovery_days": 1, "events": [CollateralPrice(2, 0.93)]}

# B has pledged nearly all its bonds to D, and a fall in their price leaves it insolvent.
UNCOVERED = BANKS | {"exposures_file": pl.DataFrame({"lender": ["D"], "borrower": ["B"], "amount": [1100]})}
UNCOVERED |= {"events": [CollateralPrice(2, 0.75)]}

# Thin fails at once, and Fair lives on the facility until its capital comes. Its dealer fails later.
FUND_TABLE = pl.DataFrame(
    [("Thin", 1000, 930, 0, "A"), ("Fair", 1200, 850, 20, "B"), ("Safe", 800, 560, 0, None)],
    ["name", "bonds", "repo", "cash", "dealer"],
    orient="row",
)
FUNDS = BANKS | {"funds_file": FUND_TABLE, "market_depth": 2e10, "bond_duration": 1, "capital_delay": 2}
FUNDS |= {
    "facility_haircut": 0.01,
    "events": [
        YieldChange(1, [0.008, 0.003]),
        Backstop(2, 4, 3e7),
        Policy(2, {"fund_haircut": 0.3}, "Fair"),
        Default(7, "B"),
    ],
}
