"""The settings that the rules obey. The defaults are the paper's typical run."""

import attrs


@attrs.frozen(kw_only=True)
class Settings:
    banks: int = 300
    days: int = 10_000
    seed: int = 0
    notice_days: int = 30
    reserve_ratio: float = 0.01
    outflow_rate: float = 0.5
    min_leverage: float = 0.03
    target_leverage: float = 0.045
    new_equity: float = 0.09
    new_securities: float | None = None  # Unset, it follows `outflow_rate`.
    growth: float = 0.0004
    growth_volatility: float = 5.0
    size_exponent: float | None = None
    initial_size: float = 10_000_000.0
    payment_volatility: float = 0.05
    learning_rate: float = 0.5
    shock_centering: str = "equal"
    initial_trust: str = "random"
    own_collateral_order: str = "least_trusted"
    market: str = "secured"
    central_bank_haircut: float | None = None  # Unset, allotment is full.
    collateral_volatility: float = 0.0
