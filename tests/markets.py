"""Random legal markets, with every setting and event."""

import polars as pl
from hypothesis import strategies as st

import interbank
from interbank.inputs.banks.table import AMOUNTS

DAYS = 40
rates = st.sampled_from([0, 1]) | st.floats(0, 1)
_SETTINGS = {
    "seed": st.integers(0, 1000),
    "notice_days": st.integers(0, 5),
    "outflow_rate": st.just(0.05) | rates,
    "payment_volatility": st.just(0.3) | rates,
    "target_leverage": st.just(0.1) | rates,
    "shock_centering": st.sampled_from(["equal", "proportional"]),
    "flight_speed": st.sampled_from([0.3, 0]) | rates,
    "price_impact": st.sampled_from([0, 1]) | st.floats(0, 100),
    "resolution": st.sampled_from(["receivership", "transfer"]),
}
_OPTIONAL = {
    **dict.fromkeys(("reserve_ratio", "new_equity", "new_securities", "learning_rate"), rates),
    **dict.fromkeys(("cash_buffer", "reuse_limit"), rates),
    "growth": st.floats(0, 0.01),
    "growth_volatility": st.sampled_from([0, 1000]),
    "initial_trust": st.just("size"),
    "own_collateral_order": st.just("most_trusted"),
    **dict.fromkeys(("failure_cost", "uninsured_share"), rates),
    "creditor_ranking": st.sampled_from(["depositors", "equal"]),
    **dict.fromkeys(("lend_at_par", "deposit_guarantee"), st.just(True)),
    "price_recovery_days": st.floats(0, 3),
    "flight_noise": st.sampled_from([0, 1]),
    "alarm_days": st.integers(0, 3),
}
_drawn = st.fixed_dictionaries(
    {"banks": st.integers(2, 8), "initial_size": st.sampled_from([0.05, 100, 1e11]), **_SETTINGS},
    optional={"size_exponent": st.floats(1, 3), **_OPTIONAL},
)
_shares = st.none() | st.floats(0, 0.5)


@st.composite
def _listed(draw):
    """A table whose parts need not fit its totals."""
    banks = draw(st.integers(2, 7))
    assets = [draw(st.integers(50, 10**6)) * 2 + 0.37 for _ in range(banks)]
    table = {"name": [f"bank_{number + 1}" for number in range(banks)], "assets": assets}
    for field in ("equity", "securities", "cash", "interbank_assets", "interbank_liabilities", "deposits"):
        times = {"deposits": 2, "interbank_assets": 1.5}.get(field, 0.99)
        table[field] = [None if (share := draw(_shares)) is None else round(times * share * each) for each in assets]
    for field in draw(st.sets(st.sampled_from(["uninsured_deposits", "unrealised_losses", "secured_borrowing"]))):
        table[field] = [None if (share := draw(_shares)) is None else round(1.9 * share * each) for each in assets]
    for setting in draw(
        st.sets(
            st.sampled_from(
                ["reserve_ratio", "outflow_rate", "cash_buffer", "payment_volatility", "central_bank_haircut"]
            )
        )
    ):
        table[setting] = [draw(st.none() | st.sampled_from([0.0, 0.02, 0.3])) for _ in assets]
    table["group"] = ["pair", "pair", *[None] * (banks - 2)]
    settings = draw(st.fixed_dictionaries(_SETTINGS, optional=_OPTIONAL))
    if draw(st.booleans()):
        names = st.sampled_from(table["name"])
        pairs = st.tuples(names, names, st.integers(1, 10**6), st.sampled_from(["", "yes", "no"]))
        loans = draw(st.lists(pairs, min_size=1, max_size=12))
        settings["exposures_file"] = pl.DataFrame(loans, ["lender", "borrower", "amount", "secured"], orient="row")
    return settings | {
        "banks_file": pl.DataFrame(table),
        "columns": {f"{field}/unit": field for field in AMOUNTS[1:] if field in table},  # Any scale may be drawn.
        "keep": table["name"],  # Drawn numbers repeat, and so add up.
        "unit": draw(st.sampled_from([1, 10**8])),
        "follow_table": True,
        "opening_network": draw(st.sampled_from(["sparse", "max_entropy"])),
        "opening_loans": draw(st.sampled_from(["term", "repo"])),
        "market": draw(st.sampled_from(["secured", "secured", "unsecured"])),
    }


def _config(settings):
    """A minimum that is as high as it can be lets banks sell."""
    own_targets = any("target_leverage" in getattr(event, "set", ()) for event in settings.get("events", ()))
    return interbank.Config(days=DAYS, min_leverage=0 if own_targets else settings["target_leverage"], **settings)


markets = _drawn.map(_config)
# Events often fall on one day, where they can get in each other's way.
days = st.sampled_from([1, 20, 21]) | st.integers(1, DAYS - 2)
banks = st.sampled_from(["largest", "bank_1", "bank_2"])
_policies = st.fixed_dictionaries(
    {"notice_days": st.integers(0, 9)},
    optional={
        "market": st.sampled_from(["secured", "unsecured"]),
        **dict.fromkeys(("central_bank_haircut", "reuse_limit"), st.none() | rates),
        "collateral_volatility": st.floats(0, 0.1),
        **dict.fromkeys(("collateral_premium", "flight_speed", "flight_noise"), rates),
        **dict.fromkeys(("lend_at_par", "deposit_guarantee"), st.booleans()),
        "price_impact": st.sampled_from([0, 0.5]),
        "alarm_days": st.integers(0, 30),
        **dict.fromkeys(("reserve_ratio", "outflow_rate", "new_equity"), rates),
    },
)
_corridors = st.just((None, None)) | st.lists(st.floats(-1, 1) | st.just(0.02), min_size=2, max_size=2).map(sorted)
_rates = _corridors.map(lambda corridor: dict(zip(("deposit_rate", "lending_rate"), corridor, strict=True)))
_own = st.dictionaries(
    st.sampled_from(["reserve_ratio", "outflow_rate", "target_leverage", "payment_volatility", "cash_buffer"])
    | st.sampled_from(["central_bank_haircut", "flight_speed"]),
    rates,
    min_size=1,
)
_factors = st.dictionaries(
    st.sampled_from(["reserve_ratio", "outflow_rate", "payment_volatility", "central_bank_haircut", "flight_speed"]),
    st.floats(0, 3),
    min_size=1,
)


def _events(*more_names):
    named = banks | st.sampled_from([("bank_1", "bank_2"), None, *more_names])
    return st.one_of(
        st.builds(interbank.AssetPurchases, days, st.just(DAYS), st.none() | rates),
        st.builds(interbank.Tightening, days, st.sampled_from([DAYS - 2, DAYS]), rates),
        st.builds(interbank.Policy, days, _rates),
        st.builds(interbank.TrustLoss, days, st.just(DAYS - 1)),
        st.builds(interbank.Policy, days, _policies),
        st.builds(interbank.Policy, days, _own, named),
        st.builds(interbank.Policy, days, st.fixed_dictionaries({"deposit_guarantee": st.booleans()}), named),
        st.builds(interbank.Policy, days, st.just({}), named, _factors),
        st.builds(interbank.Default, days, banks | named),
        st.builds(interbank.Haircut, days, st.floats(0, 0.99)),
        st.builds(interbank.CollateralPrice, days, st.floats(0.9, 1.1) | st.floats(0.01, 2)),
        st.builds(interbank.BankRun, days, named, st.just([0.3, 0.7]), st.just(0) | rates),
        st.builds(interbank.Alarm, days),
        st.builds(interbank.Reseed, days, st.integers(0, 3)),
        st.builds(interbank.UnrealisedLoss, days, rates, named),
        st.builds(interbank.LoanLoss, days, st.floats(0, 0.2) | rates, named),
    )


_OF_A_FUND = {
    "fund_haircut": st.just(0.1) | rates,
    "target_cushion": st.none() | st.floats(0, 0.05),
    "selling_pace": rates,
    "capital_delay": st.none() | st.integers(1, 25),
}
_OF_FUNDS = {
    **_OF_A_FUND,
    "market_depth": st.none() | st.sampled_from([0.01, 100, 1e6, 1e12]),
    "cushion_trigger": rates,
    "facility_haircut": st.none() | st.just(0.01) | rates,
}
_fund_events = st.one_of(
    st.builds(
        interbank.YieldChange, days, st.lists(st.floats(-0.01, 0.03) | st.floats(-0.2, 0.2), min_size=1, max_size=3)
    ),
    st.builds(interbank.Backstop, days, st.sampled_from([DAYS - 2, DAYS]), st.sampled_from([0.5, 1e3, 1e12])),
    st.builds(
        interbank.Policy,
        days,
        st.fixed_dictionaries(
            {"cushion_trigger": rates},
            optional=dict(list(_OF_FUNDS.items())[:5]) | {"facility_haircut": st.none() | rates},
        ),
    ),
    st.builds(
        interbank.Policy, days, st.fixed_dictionaries({"fund_haircut": rates}), st.sampled_from(["fund_1", "pooled"])
    ),
)


@st.composite
def with_funds(draw, configs):
    """The same market with a few funds, whose dealers can carry their debt."""
    config = draw(configs)
    market = interbank.start(config.replace(events=[])).market
    room = (market["loans"] - market["unrealised_losses"]).clip(0) * ~market["failed"]
    rows = []
    for number in range(1, 1 + draw(st.integers(1, 4))):
        dealer = draw(st.sampled_from([None, 0, 1]))
        scale = market["total_assets"].sum() * draw(st.sampled_from([0.01, 5])) if dealer is None else room[dealer] / 5
        bonds = max(int(min(scale, 1e13) * 100), 1)
        debt = int(bonds * draw(st.sampled_from([0.75, 0.95]) | rates))
        name = None if dealer is None or not room[dealer] >= 1 else market.names[dealer]
        rows.append(
            (f"fund_{number}", bonds / 100, debt / 100, draw(st.sampled_from([0, bonds // 20])) / 100, name, "pooled")
        )
    funds = pl.DataFrame(
        rows, {"name": str, "bonds": float, "repo": float, "cash": float, "dealer": str, "group": str}, orient="row"
    )
    if config.bank_table:  # The funds' table is in the unit of the banks'.
        funds = funds.with_columns(pl.col("bonds", "repo", "cash") / float(config.bank_table.unit))
    durations = {"long_duration": st.sampled_from([0.01, 100]), "bond_duration": st.sampled_from([5, 100])}
    settings = draw(st.fixed_dictionaries({}, optional=_OF_FUNDS | durations))
    more = [interbank.YieldChange(20, [0.01]), *draw(st.lists(_fund_events, max_size=4))]
    return config.replace(funds_file=funds, events=[*config.events, *more], **settings)


events = _events()
markets_with_events = st.builds(
    lambda market, corridor, cap: _config(market[0] | corridor | {"events": market[1], "central_bank_haircut": cap}),
    st.tuples(_drawn, st.lists(events, max_size=7)) | st.tuples(_listed(), st.lists(_events("pair"), max_size=7)),
    _rates,
    st.none() | rates,
)
markets_with_funds = with_funds(markets_with_events)
