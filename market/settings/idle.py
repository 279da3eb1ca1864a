"""The conditions under which a setting has no effect. Each setting names its own where it is declared.

A condition returns the reason, worded to follow "... has no effect:", or None if the setting can matter.
"""

from collections.abc import Callable

from market.settings.outlook import Outlook

Condition = Callable[[Outlook], str | None]


def never(run: Outlook) -> str | None:
    return None


def if_zero(key: str) -> Condition:
    """The condition that the setting `key` is zero on every day, and for every bank."""
    return lambda run: None if any(run.values_anywhere(key)) else f"{key} is zero"


def without_repos(run: Outlook) -> str | None:
    return None if "secured" in run.values("market") else "the unsecured market has no repos"


def without_repos_or_sales(run: Outlook) -> str | None:
    return None if any(run.values("price_impact")) else without_repos(run)


def without_funds(run: Outlook) -> str | None:
    return None if run.has_funds else "there are no funds. Add funds_file (--funds-file)"


def if_sales_move_no_price(run: Outlook) -> str | None:
    return None if run.has_funds and any(run.values("market_depth")) else if_zero("price_impact")(run)


def without_rates(run: Outlook) -> str | None:
    if all(rate is None for rate in run.values("deposit_rate")):
        return "no deposit_rate and lending_rate are set"
    return None


def without_growth_shocks(run: Outlook) -> str | None:
    """Growth shocks also draw the banks' opening sizes, unless a table or a size exponent gives those."""
    if run.table or run.settings["size_exponent"]:
        return if_zero("growth")(run)
    return None


def without_payments(run: Outlook) -> str | None:
    if any(run.values("payment_volatility")) or run.table_has("payment_volatility"):
        return None
    return "payment_volatility is zero"


def without_a_cap(run: Outlook) -> str | None:
    if run.is_ever_capped:
        return None
    return "under full allotment the central bank lends without limit. Set central_bank_haircut"


def if_nobody_flees(run: Outlook) -> str | None:
    if not run.is_ever_capped:
        return "under full allotment every bank can pay, so nobody runs. Set central_bank_haircut"
    if not (run.can_fail_a_bank or any(event.raises_alarm for event in run.events)):
        return "no event raises an alarm, so nobody runs unless a bank fails by chance. Add an alarm event"
    return None


def if_depositors_are_never_at_risk(run: Outlook) -> str | None:
    if run.is_ever_capped or run.can_fail_a_bank:
        return None
    return "under full allotment nobody runs, and no event can make a bank fail"


def without_receivership(what_it_is: str) -> Condition:
    """The condition that failed banks are transferred to the survivors."""
    reason = f'it is {what_it_is}. Set resolution = "receivership"'
    return lambda run: reason if run.settings["resolution"] == "transfer" else None


def with_a_table(run: Outlook) -> str | None:
    return "the table gives the banks' sizes" if run.table else None


def if_banks_follow_their_table(run: Outlook) -> str | None:
    if run.settings["follow_table"]:
        return "under follow_table, each bank takes its target from its opening balance sheet"
    return None


def if_the_table_gives(field: str) -> Condition:
    """The condition on a share of new money, which also stands in for the table's `field` where that is missing."""

    def condition(run: Outlook) -> str | None:
        grows_by_this_share = any(run.values("growth")) and not run.settings["follow_table"]
        if run.table_fills(field) and not grows_by_this_share:
            return f"the table gives each bank's {field}, and none grows by this share"
        return None

    return condition


def if_uninsured_deposits_are_given(run: Outlook) -> str | None:
    return "the table gives each bank's uninsured deposits" if run.table_fills("uninsured_deposits") else None


def without_loans_of_unknown_kind(run: Outlook) -> str | None:
    if not run.table or (run.table.exposures is None and not run.table_has("interbank_assets")):
        return "no table gives loans between the banks"
    if run.table.secured and None not in run.table.secured:
        return "the exposures file says of every loan whether it is secured"
    return None


def without_totals_to_estimate_from(run: Outlook) -> str | None:
    if run.table and run.table.exposures is None and run.table_has("interbank_assets"):
        return None
    return "there are no interbank totals to estimate it from, or an exposures file gives it"
