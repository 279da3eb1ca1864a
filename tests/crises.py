"""Small crises on made-up banks, which between them use every rule of contagion."""

import polars as pl

from interbank import LoanLoss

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
