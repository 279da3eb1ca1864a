"""Each setting, declared once. The defaults are the paper's typical run."""

from collections.abc import Iterable
from typing import Any, NamedTuple

import attrs

from ledger.support.spelling import nearest
from market.settings import idle
from market.settings.idle import Condition, never
from market.settings.ranges import OPTIONAL_RATE, RATE, Choice, Currency, Number, Range, Switch

MAX_BANKS = 20_000
MAX_DAYS = 1_000_000


class Declared(NamedTuple):
    allowed: Range
    meaning: str
    symbols: str = ""  # The paper's symbol, and then ways to type it.
    fixed: bool = False  # At the opening: no policy can change it.
    exact: bool = False  # A rate that rules apply to cents, and so hold in billionths.
    by_bank: bool = False  # A table, a policy or a process can give a bank its own.
    by_fund: bool = False  # Likewise for a fund.
    idle: Condition = never  # When no value of it has any effect, on any day.
    idle_at_opening: Condition = never  # When its opening value has none, though a policy's might.


def _setting(default: object, allowed: Range, meaning: str, symbols: str = "", **traits: Any) -> Any:
    return attrs.field(default=default, metadata={Declared: Declared(allowed, meaning, symbols, **traits)})


def _fund_setting(default: object, allowed: Range, meaning: str, **traits: Any) -> Any:
    return _setting(default, allowed, meaning, idle=idle.without_funds, **traits)


@attrs.frozen(kw_only=True)
class Settings:
    banks: int = _setting(
        300,
        Number(2, MAX_BANKS, whole=True),
        "Named `bank_1`, `bank_2`, ... unless a table names them",
        "N",
        fixed=True,
    )
    days: int = _setting(
        10_000, Number(1, MAX_DAYS, whole=True), "Day 0 is the opening. The paper counts 250 days a year", fixed=True
    )
    seed: int = _setting(0, Number(0, 2**62, whole=True), "Decides every random draw", fixed=True)
    notice_days: int = _setting(
        30, Number(0, MAX_DAYS, whole=True), "From notice to the close of a repo", idle=idle.without_repos
    )
    reserve_ratio: float = _setting(
        0.01, RATE, "Least cash, as a share of deposits", "α alpha", exact=True, by_bank=True
    )
    outflow_rate: float = _setting(
        0.5,
        RATE,
        "Least liquid assets, as a share of all deposits: the model's LCR",
        "β beta",
        exact=True,
        by_bank=True,
    )
    min_leverage: float = _setting(
        0.03,
        RATE,
        "Least own funds, as a share of assets. Measured, and enforced only by fire sales",
        "γ gamma",
        exact=True,
        by_bank=True,
    )
    target_leverage: float = _setting(
        0.045,
        RATE,
        "Under it, a bank gives notice. At least `min_leverage`",
        "γ* gamma_star gamma*",
        exact=True,
        by_bank=True,
        idle=idle.without_repos_or_sales,
        idle_at_opening=idle.if_banks_follow_their_table,
    )
    new_equity: float = _setting(
        0.09,
        RATE,
        "Shares issued, as a share of new money",
        "γ_new gamma_new",
        exact=True,
        idle_at_opening=idle.if_the_table_gives("equity"),
    )
    new_securities: float | None = _setting(
        None,
        OPTIONAL_RATE,
        "Bonds bought, as a share of new deposits. Unset, it follows `outflow_rate`",
        "β_new beta_new",
        exact=True,
        idle_at_opening=idle.if_the_table_gives("securities"),
    )
    growth: float = _setting(0.0004, RATE, "Mean money creation a day", "g")
    growth_volatility: float = _setting(
        5.0,
        Number(0, 1000),
        "Standard deviation of the growth shock, and of opening sizes if no exponent is set",
        "v",
        idle=idle.without_growth_shocks,
    )
    size_exponent: float | None = _setting(
        None,
        Number(0.1, 1000, optional=True),
        "Pareto exponent of opening sizes",
        "ν nu",
        fixed=True,
        idle=idle.with_a_table,
    )
    initial_size: float = _setting(
        10_000_000.0,
        Number(0.01, 10**16),
        "The mean size, or the least with an exponent, in currency units",
        "x0 x_0",
        fixed=True,
        idle=idle.with_a_table,
    )
    payment_volatility: float = _setting(
        0.05, RATE, "Daily payment shock, as a share of deposits", "σ sigma", by_bank=True
    )
    learning_rate: float = _setting(0.5, RATE, "How far one answer moves trust", "λ lambda lambda_")
    shock_centering: str = _setting(
        "equal",
        Choice(("equal", "proportional")),
        "How shocks are made to sum to zero. With a bank table or a cap, the default is `proportional`, by deposits",
        idle=idle.without_payments,
    )
    initial_trust: str = _setting(
        "random", Choice(("random", "size")), "Drawn evenly, or a bank's share of all assets", fixed=True
    )
    own_collateral_order: str = _setting(
        "least_trusted",
        Choice(("least_trusted", "most_trusted")),
        "Which lender gets notice first, on repos backed by the bank's own securities",
        idle=idle.without_repos,
    )
    market: str = _setting("secured", Choice(("secured", "unsecured")), "Repos, or overnight loans without collateral")
    central_bank_haircut: float | None = _setting(
        None,
        OPTIONAL_RATE,
        "Caps the funding that a bank's loans secure at loans·(1 − haircut). Unset, allotment is full",
        exact=True,
        by_bank=True,
    )
    collateral_volatility: float = _setting(0.0, RATE, "Daily standard deviation of the bond's log price")
    cash_buffer: float = _setting(
        0.0, RATE, "Cash wanted beyond required reserves, as a share of deposits", exact=True, by_bank=True
    )
    reuse_limit: float | None = _setting(
        None,
        OPTIONAL_RATE,
        "The largest share of the collateral that it owes back which a bank may pledge on",
        exact=True,
        idle=idle.without_repos,
    )
    deposit_rate: float | None = _setting(
        None, Number(-1, 1, optional=True), "What reserves earn a year. Unset, there are no rates", exact=True
    )
    lending_rate: float | None = _setting(
        None,
        Number(-1, 1, optional=True),
        "What central bank funding costs a year. At least `deposit_rate`",
        exact=True,
    )
    collateral_premium: float = _setting(
        0.0,
        RATE,
        "How much less repos would pay a year if the central bank held every bond",
        exact=True,
        idle=idle.without_rates,
    )
    follow_table: bool = _setting(False, Switch(), "Each bank keeps to its own opening balance sheet", fixed=True)
    opening_network: str = _setting(
        "sparse",
        Choice(("sparse", "max_entropy")),
        "How exposures are estimated from a table's totals",
        fixed=True,
        idle=idle.without_totals_to_estimate_from,
    )
    opening_loans: str = _setting(
        "repo",
        Choice(("repo", "term")),
        "What a table's loans between banks open as, unless a column `secured` says",
        fixed=True,
        idle=idle.without_loans_of_unknown_kind,
    )
    resolution: str = _setting(
        "transfer",
        Choice(("transfer", "receivership")),
        "Whether the survivors take over a failed bank's balance sheet, or it stays where it is",
        fixed=True,
    )
    failure_cost: float = _setting(
        0.0,
        RATE,
        "The share of its loans that a bank loses in receivership",
        fixed=True,
        exact=True,
        idle=idle.without_receivership("a cost of receivership"),
    )
    creditor_ranking: str = _setting(
        "secured",
        Choice(("secured", "depositors", "equal")),
        "Whom a bank in receivership pays first: secured creditors, those and then depositors, or everyone alike",
        fixed=True,
        idle=idle.without_receivership("the order in which a receiver pays"),
    )
    lend_at_par: bool = _setting(
        False,
        Switch(),
        "Under a cap, the central bank ignores unrealised losses, and takes bonds at face value",
        idle=idle.without_a_cap,
    )
    flight_speed: float = _setting(
        0.0,
        RATE,
        "The share of its uninsured deposits that a bank loses on each day that it is run",
        exact=True,
        by_bank=True,
        idle=idle.if_nobody_flees,
    )
    flight_noise: float = _setting(
        0.1,
        Number(0, 10),
        "Standard deviation of depositors' error in the log of a bank's cover",
        idle=idle.if_nobody_flees,
        idle_at_opening=idle.if_zero("flight_speed"),
    )
    alarm_days: int = _setting(
        5,
        Number(0, MAX_DAYS, whole=True),
        "How long depositors stay alarmed",
        idle=idle.if_nobody_flees,
        idle_at_opening=idle.if_zero("flight_speed"),
    )
    uninsured_share: float = _setting(
        0.5,
        RATE,
        "The share of deposits that is uninsured, where no table says",
        fixed=True,
        exact=True,
        idle=idle.if_uninsured_deposits_are_given,
    )
    deposit_guarantee: bool = _setting(
        False,
        Switch(),
        "All deposits are insured: nobody flees, and the insurer bears the depositors' whole loss",
        by_bank=True,
        idle=idle.if_depositors_are_never_at_risk,
    )
    price_impact: float = _setting(
        0.0, Number(0, 100), "The fall in the bond's log price if all bonds were sold at once. Zero means no fire sales"
    )
    price_recovery_days: float = _setting(
        10.0, Number(0, MAX_DAYS), "The half-life of the fall that sales cause", idle=idle.if_sales_move_no_price
    )
    deleveraging: str = _setting(
        "cash_first",
        Choice(("cash_first",)),
        "A weak bank repays debts with its spare cash before it sells bonds",
        idle=idle.if_zero("price_impact"),
    )
    long_duration: float = _fund_setting(20.0, Number(0.01, 100), "The duration of the long bond, in years", fixed=True)
    bond_duration: float = _fund_setting(
        0.0, Number(0, 100), "That of the banks' bond, which then follows the long bond's yield", fixed=True
    )
    market_depth: float | None = _fund_setting(
        None,
        Number(0.01, 10**16, optional=True),
        "The face value of long bonds whose sale raises yields by 100bp. Unset, sales move nothing",
    )
    fund_haircut: float = _fund_setting(0.02, RATE, "What a fund's lender takes off its bonds' value", by_fund=True)
    target_cushion: float | None = _fund_setting(
        None,
        OPTIONAL_RATE,
        "The rise in yields that a fund wants to be able to bear. Unset, it is as at the opening",
        by_fund=True,
    )
    cushion_trigger: float = _fund_setting(0.5, RATE, "Under this share of its target, a fund sells and calls capital")
    selling_pace: float = _fund_setting(
        0.1, RATE, "The share of the sale that its target needs which a fund makes each day", by_fund=True
    )
    capital_delay: int | None = _fund_setting(
        5,
        Number(1, MAX_DAYS, whole=True, optional=True),
        "Days from a fund's call for capital to its arrival. Unset, none comes",
        by_fund=True,
    )
    facility_haircut: float | None = _fund_setting(
        None, OPTIONAL_RATE, "The central bank's haircut on loans to funds. Unset, it does not lend to them"
    )
    currency: str | None = _setting(
        None, Currency(), "Shown beside amounts in pages and exports. It changes no posting", fixed=True
    )


DECLARED: dict[str, Declared] = {field.name: field.metadata[Declared] for field in attrs.fields(Settings)}
BY_BANK = tuple(name for name, declared in DECLARED.items() if declared.by_bank)
BY_FUND = tuple(name for name, declared in DECLARED.items() if declared.by_fund)


def for_one_bank(name: str) -> Range:
    """The values that one bank may have of a setting. It cannot leave one unset, since that gives it the market's."""
    allowed = DECLARED[name].allowed
    return RATE if allowed == OPTIONAL_RATE else allowed


def suggestion(word: object, known: Iterable[str], limit: int = 30) -> str:
    """Advice for a name that is not among `known`. It may be the paper's symbol for a setting."""
    known, wanted = list(known), str(word).strip().lower()
    for key, declared in DECLARED.items():
        if wanted in declared.symbols.lower().split() and key in known:
            return f"The paper's {word} is called {key} here"
    return nearest(word, known, limit)
