"""Settings and events that can have no effect on a run. Without a warning, "no effect" would look like a finding."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from events import scenarios
from events.scenarios import Event, Policy, as_table
from interbank.inputs.banks.table import BankTable
from market.settings.declared import BY_BANK, Settings


def warnings_for(
    settings: dict[str, Any], table: BankTable | None, events: Sequence[Event], chosen: Iterable[str]
) -> list[str]:
    """About the events, and about those `chosen` settings that are not at their default."""
    unused, defaults = settings_without_effect(settings, table, events), Settings()
    in_vain = table and any(table.column("flight_speed")) and _why_nobody_flees(settings, table, events)
    return [
        *([f"the table's flight_speed has no effect: {in_vain}"] if in_vain else []),
        *(
            f"{key} has no effect: {unused[key]}"
            for key in chosen
            if key in unused and settings[key] != getattr(defaults, key)
        ),
        *(
            f"event {number}, {as_table(event)['type']}, has no effect: {why}"
            for number, event in enumerate(events, 1)
            if (why := _why_no_effect(number - 1, settings, table, events))
        ),
    ]


def settings_without_effect(
    settings: dict[str, Any], table: BankTable | None, events: Sequence[Event]
) -> dict[str, str]:
    """By setting, why its opening value cannot matter."""
    unused = _never_used(settings, table, events)
    if not any(values_anywhere("flight_speed", settings, table, events)):
        unused |= dict.fromkeys(("flight_noise", "alarm_days"), "flight_speed is zero")
    if table:
        if None not in table.column("uninsured_deposits"):
            unused["uninsured_share"] = "the table gives each bank's uninsured deposits"
        unused |= dict.fromkeys(("size_exponent", "initial_size"), "the table gives the banks' sizes")
        unused |= {key: "the table gives each bank its own" for key in BY_BANK if None not in table.column(key)}
        own_mix = settings["follow_table"] or not any(_values("growth", settings, events))
        for key, field in (("new_equity", "equity"), ("new_securities", "securities")):
            if own_mix and None not in table.column(field):
                unused[key] = f"the table gives each bank's {field}, and none grows by this share"
    if settings["follow_table"]:
        unused["target_leverage"] = "under follow_table, each bank takes its target from its opening balance sheet"
    if settings["resolution"] == "transfer":
        unused["failure_cost"] = 'it is a cost of receivership. Set resolution = "receivership"'
    if not table or (table.exposures is None and not table.has("interbank_assets")):
        unused["opening_loans"] = "no table gives loans between the banks"
    elif table.secured and None not in table.secured:
        unused["opening_loans"] = "the exposures file says of every loan whether it is secured"
    if not table or table.exposures is not None or not table.has("interbank_assets"):
        unused["opening_network"] = "there are no interbank totals to estimate it from, or an exposures file gives it"
    return unused


def _never_used(settings: dict[str, Any], table: BankTable | None, events: Sequence[Event]) -> dict[str, str]:
    """Those that no value could make matter, on any day."""
    unused: dict[str, str] = {}
    if "secured" not in _values("market", settings, events):
        of_repos = ["notice_days", "own_collateral_order", "reuse_limit"]
        of_repos += ["target_leverage"] * (not any(_values("price_impact", settings, events)))
        unused |= dict.fromkeys(of_repos, "the unsecured market has no repos")
    if all(rate is None for rate in _values("deposit_rate", settings, events)):
        unused["collateral_premium"] = "no deposit_rate and lending_rate are set"
    if not any(_values("growth", settings, events)) and (table or settings["size_exponent"]):
        unused["growth_volatility"] = "growth is zero"
    if not any(_values("payment_volatility", settings, events)) and not (table and table.has("payment_volatility")):
        unused["shock_centering"] = "payment_volatility is zero"
    if not any(_values("price_impact", settings, events)):
        unused["price_recovery_days"] = "price_impact is zero"
    if why := _why_nobody_flees(settings, table, events):
        unused |= dict.fromkeys(("flight_speed", "flight_noise", "alarm_days"), why)
    if not _is_ever_capped(settings, table, events):
        unused["lend_at_par"] = "under full allotment the central bank lends without limit. Set central_bank_haircut"
    return unused


def _why_nobody_flees(settings: dict[str, Any], table: BankTable | None, events: Sequence[Event]) -> str | None:
    if not _is_ever_capped(settings, table, events):
        return "under full allotment every bank can pay, so nobody runs. Set central_bank_haircut"
    if not any(isinstance(event, scenarios.Alarm) for event in events) and not _can_fail_a_bank(settings, events):
        return "no event raises an alarm, so nobody runs unless a bank fails by chance. Add an alarm event"
    return None


def _can_fail_a_bank(settings: dict[str, Any], events: Sequence[Event]) -> bool:
    shocks = scenarios.BankRun | scenarios.Default | scenarios.LoanLoss | scenarios.CollateralPrice
    return any(isinstance(event, shocks) for event in events) or any(_values("collateral_volatility", settings, events))


def _is_ever_capped(settings: dict[str, Any], table: BankTable | None, events: Sequence[Event]) -> bool:
    return any(cap is not None for cap in values_anywhere("central_bank_haircut", settings, table, events))


def values_anywhere(key: str, settings: dict[str, Any], table: BankTable | None, events: Sequence[Event]) -> list[Any]:
    """Its values on any day, and at any bank."""
    return [*_values(key, settings, events), *(table.column(key) if table and key in BY_BANK else ())]


def _values(key: str, settings: dict[str, Any], events: Sequence[Event]) -> list[Any]:
    return [settings[key], *(event.set[key] for event in events if isinstance(event, Policy) and key in event.set)]


def _in_force(key: str, settings: dict[str, Any], events: Sequence[Event], start: int, end: int) -> Iterator[Any]:
    policies = sorted(
        (each for each in events if isinstance(each, Policy) and key in each.set), key=lambda each: each.day
    )
    yield [settings[key], *(policy.set[key] for policy in policies if policy.day <= start)][-1]
    yield from (policy.set[key] for policy in policies if start < policy.day <= end)


def _why_no_effect(
    place: int, settings: dict[str, Any], table: BankTable | None, events: Sequence[Event]
) -> str | None:
    event = events[place]
    day = scenarios.first_day(event)
    order = sorted(range(len(events)), key=lambda other: scenarios.first_day(events[other]))
    earlier = [events[other] for other in order[: order.index(place)]]
    failed = [each.bank for each in earlier if isinstance(each, scenarios.Default) and each.bank != "largest"]
    if hasattr(event, "bank") and event.bank is not None and event.bank in failed:
        return "an earlier event defaults its bank"
    flees = any(values_anywhere("flight_speed", settings, table, events))
    match event:
        case scenarios.Tightening():
            bought = any(isinstance(each, scenarios.AssetPurchases) for each in earlier)
            if not event.share or not (bought or (table and any(table.column("cash")))):
                return (
                    "the central bank holds no bonds. Add asset_purchases before it, or a column of cash to the table"
                    if event.share
                    else "its share is zero"
                )
        case scenarios.AssetPurchases() if not event.share:
            if not any(_in_force("growth", settings, events, day, event.end)):
                return "purchases take only new bonds, and growth is zero. Give them a share"
            if all(share == 0 for share in _in_force("new_securities", settings, events, day, event.end)):
                return "purchases take only new bonds, and new_securities is zero"
        case scenarios.Haircut():
            if event.rate == [0, *(each.rate for each in earlier if isinstance(each, scenarios.Haircut))][-1]:
                return "that haircut is already in force"
            if "secured" not in _values("market", settings, events) and not _is_ever_capped(settings, table, events):
                return "the unsecured market has no repos"
        case scenarios.CollateralPrice() if not any(_values("collateral_volatility", settings, events)):
            if event.price == [1, *(each.price for each in earlier if isinstance(each, scenarios.CollateralPrice))][-1]:
                return "that is already the price"
        case scenarios.BankRun() if not (flees and _is_ever_capped(settings, table, events)):  # Else it is an alarm.
            if not any(event.outflows):
                return "nothing leaves"
            if event.bank is None and not event.to_central_bank:
                return "deposits leave for the other banks, and there are none. Give it to_central_bank"
        case scenarios.Alarm():
            if not flees or not any(_values("alarm_days", settings, events)):
                return "flight_speed or alarm_days is zero, so nobody runs"
            return _why_nobody_flees(settings, table, events)
        case scenarios.LoanLoss() | scenarios.UnrealisedLoss() if not event.rate:
            return "its rate is zero"
        case scenarios.UnrealisedLoss():
            if not _is_ever_capped(settings, table, events) and not _can_fail_a_bank(settings, events):
                return "under full allotment it matters only to a bank that fails. Set central_bank_haircut"
        case Policy():
            unused = _never_used(settings, table, events)
            by_bank = settings["follow_table"] or any(isinstance(each, Policy) and each.bank for each in earlier)
            same = [
                key
                for key, value in event.set.items()
                if value == _values(key, settings, earlier)[-1]
                and not (key in BY_BANK and (by_bank or (table and table.has(key))))
                and not (key.startswith("new_") and settings["follow_table"])
            ]
            if event.set.keys() <= {*unused, *same}:
                return next((unused[key] for key in event.set if key in unused), "those values are already in force")
    return None
