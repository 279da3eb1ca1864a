"""The keywords of `Config`, for editors and type checkers, which cannot read them from the declared settings."""

from collections.abc import Mapping, Sequence
from typing import Any, Literal, TypedDict

from events.scenarios.event import Event

Rate = float | str  # A fraction, or text like "5%".


class Keywords(TypedDict, total=False):
    banks: int
    days: int
    seed: int
    notice_days: int
    reserve_ratio: Rate
    outflow_rate: Rate
    min_leverage: Rate
    target_leverage: Rate
    new_equity: Rate
    new_securities: Rate | None
    growth: Rate
    growth_volatility: Rate
    size_exponent: Rate | None
    initial_size: Rate
    payment_volatility: Rate
    learning_rate: Rate
    shock_centering: Literal["equal", "proportional"]
    initial_trust: Literal["random", "size"]
    own_collateral_order: Literal["least_trusted", "most_trusted"]
    market: Literal["secured", "unsecured"]
    central_bank_haircut: Rate | None
    collateral_volatility: Rate
    cash_buffer: Rate
    reuse_limit: Rate | None
    deposit_rate: Rate | None
    lending_rate: Rate | None
    collateral_premium: Rate
    follow_table: bool
    opening_network: Literal["sparse", "max_entropy"]
    opening_loans: Literal["repo", "term"]
    resolution: Literal["transfer", "receivership"]
    failure_cost: Rate
    creditor_ranking: Literal["secured", "depositors", "equal"]
    lend_at_par: bool
    flight_speed: Rate
    flight_noise: Rate
    alarm_days: int
    uninsured_share: Rate
    deposit_guarantee: bool
    price_impact: Rate
    price_recovery_days: Rate
    deleveraging: Literal["cash_first"]
    long_duration: Rate
    bond_duration: Rate
    market_depth: Rate | None
    fund_haircut: Rate
    target_cushion: Rate | None
    cushion_trigger: Rate
    selling_pace: Rate
    capital_delay: int | None
    facility_haircut: Rate | None
    currency: str | None
    events: Sequence[Event | Mapping[str, Any]]
    background: Sequence[Event | Mapping[str, Any]]
    banks_file: Any  # A path, or a polars or pandas frame.
    exposures_file: Any
    funds_file: Any
    columns: Mapping[str, str] | None
    unit: float | str | None
    top: int | None
    decimal: Literal["point", "comma"] | None
    sheet: str | None
    where: Mapping[str, Any] | None
    exclude: Sequence[str] | None
    keep: Sequence[str] | None
