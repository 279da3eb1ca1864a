"""Random legal markets, with every setting and event."""

from hypothesis import strategies as st

import interbank

DAYS = 40
rates = st.sampled_from([0, 1]) | st.floats(0, 1)
markets = st.fixed_dictionaries(
    {
        "banks": st.integers(2, 8),
        "seed": st.integers(0, 1000),
        "notice_days": st.integers(0, 5),
        "outflow_rate": st.just(0.05) | rates,
        "payment_volatility": st.just(0.3) | rates,
        "target_leverage": st.just(0.1) | rates,
        "initial_size": st.sampled_from([0.05, 100, 1e11]),
        "shock_centering": st.sampled_from(["equal", "proportional"]),
    },
    optional={
        **dict.fromkeys(("reserve_ratio", "new_equity", "new_securities", "learning_rate"), rates),
        "growth": st.floats(0, 0.01),
        "size_exponent": st.floats(1, 3),
        "initial_trust": st.just("size"),
        "own_collateral_order": st.just("most_trusted"),
    },
).map(lambda settings: interbank.Config(days=DAYS, min_leverage=0, **settings))

# Events often fall on one day, where they can get in each other's way.
days = st.sampled_from([1, 20, 21]) | st.integers(1, DAYS - 2)
banks = st.sampled_from(["largest", "bank_1", "bank_2"])
policies = st.fixed_dictionaries(
    {"notice_days": st.integers(0, 9)},
    optional={
        "market": st.sampled_from(["secured", "unsecured"]),
        "central_bank_haircut": st.none() | rates,
        "collateral_volatility": st.floats(0, 0.1),
        "reserve_ratio": rates,
    },
)
events = st.one_of(
    st.builds(interbank.AssetPurchases, days, st.just(DAYS)),
    st.builds(interbank.TrustLoss, days, st.just(DAYS - 1)),
    st.builds(interbank.Policy, days, policies),
    st.builds(interbank.Default, days, banks),
    st.builds(interbank.Haircut, days, st.floats(0, 0.99)),
    st.builds(interbank.CollateralPrice, days, st.floats(0.01, 2)),
    st.builds(interbank.BankRun, days, banks, st.just([0.3, 0.7])),
)
markets_with_events = st.builds(lambda config, mix: config.replace(events=mix), markets, st.lists(events, max_size=7))
