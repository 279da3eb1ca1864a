"""An entry in one line of words, for a list or a tree of entries."""

from collections import Counter
from collections.abc import Callable
from typing import Any

from ledger.accounts import SECTOR_LEDGERS
from ledger.entries import format_cents
from ledger.support.wording import listed

Legs = list[dict[str, Any]]


def in_a_line(legs: Legs) -> str:
    """The entry's kind, and what it does. One that lacks the usual legs of its kind is told by its first leg."""
    first = legs[0]
    what = _BY_KIND.get(first["kind"], _repayment)(legs) or _repayment(legs)
    if what is None:
        what = f"{first['ledger']}, {first['account']} {format_cents(first['amount'])}, and {len(legs) - 1} more legs"
    return f"{first['kind']}: {what}"


def is_a_payout(first_leg: dict[str, Any]) -> bool:
    """Whether the entry pays shareholders. Runs from before release 0.3.0 have that as a loss with its sign turned."""
    credits_deposits = first_leg["account"] == "deposits" and first_leg["amount"] < 0
    return bool(first_leg["kind"] in ("payout", "loss_sharing") and credits_deposits)


def _on(legs: Legs, *accounts: str) -> Legs:
    return [leg for leg in legs if leg["account"] in accounts]


def _debts(legs: Legs) -> Legs:
    return _on(legs, "repos", "unsecured_borrowing")


def _total(legs: Legs) -> int:
    return sum(leg["amount"] for leg in legs)


def _repayment(legs: Legs) -> str | None:
    if not (debts := _debts(legs)):
        return None
    debt, amount = debts[0], format_cents(debts[0]["amount"])
    return f"{debt['ledger']} repays {amount} to {debt['counterparty']} (contract {debt['contract']})"


def _borrowing(legs: Legs) -> str | None:
    if not (debts := _debts(legs)):
        return None
    return f"{debts[0]['ledger']} borrows {format_cents(-_total(debts))} from {debts[0]['counterparty']}"


def _netting(legs: Legs) -> str | None:
    if not (debts := _debts(legs)):
        return None
    ring = " → ".join(leg["ledger"] for leg in [*debts, debts[0]])
    return f"{format_cents(debts[0]['amount'])} netted round {ring}"


def _sale(legs: Legs) -> str | None:
    if not (sales := _on(legs, "bonds_bought")):
        return None
    sellers, verb = listed([leg["counterparty"] for leg in sales], 3), "sells" if len(sales) == 1 else "sell"
    return f"{sellers} {verb} bonds with a face value of {format_cents(_total(sales))}"


def _deleveraging(legs: Legs) -> str | None:
    if not (paid := [leg for leg in _on(legs, "cash") if leg["amount"] < 0]):
        return None
    banks = list(dict.fromkeys(leg["ledger"] for leg in paid))
    verb = "repays" if len(banks) == 1 else "repay"
    return f"{listed(banks, 3)} {verb} debts with {format_cents(-_total(paid))} of spare cash"


def _run(legs: Legs) -> str | None:
    """Name the banks that lose deposits. Those that receive them are on the same entry."""
    net: Counter[str] = Counter()
    for leg in _on(legs, "deposits"):
        net[leg["ledger"]] += leg["amount"]
    if not (lost := dict((+net).most_common())):
        return None
    return f"depositors take {format_cents(sum(lost.values()))} from {listed(list(lost), 3)}"


def _revaluation(legs: Legs) -> str:
    lost = _total([leg for leg in _on(legs, "gains_and_losses") if leg["ledger"] not in SECTOR_LEDGERS])
    return f"banks {'lose' if lost > 0 else 'gain'} {format_cents(abs(lost))} on their bonds"


def _margin(legs: Legs) -> str | None:
    if _debts(legs):
        return None
    first, pledged = legs[0], -_total(_on(legs, "collateral_owed"))
    verb = "pledges" if pledged > 0 else "takes back"
    return f"{first['ledger']} {verb} {format_cents(abs(pledged))} of bonds (contract {first['contract']})"


def _loss_sharing(legs: Legs) -> str | None:
    if is_a_payout(legs[0]):
        return None
    lost = _total([leg for leg in _on(legs, "gains_and_losses") if leg["amount"] > 0])
    said = f"the creditors of {legs[0]['ledger']} lose {format_cents(lost)}"
    if debts := _debts(legs):
        said += f", of which banks lose {format_cents(_total(debts))}"
    return said


def _write_off(legs: Legs) -> str | None:
    if not (loans := _on(legs, "loans")):
        return None
    return f"{loans[0]['ledger']} writes off {format_cents(-loans[0]['amount'])} of its loans"


def _bridge(legs: Legs) -> str | None:
    first = legs[0]
    if first["account"] != "cash":
        return None
    verb, way = ("borrows", "from") if first["amount"] > 0 else ("repays", "to")
    return f"{first['ledger']} {verb} {format_cents(abs(first['amount']))} {way} the central bank"


def _by_account(account: str, debited: str, credited: str = "") -> Callable[[Legs], str | None]:
    """Tell an entry by what it does to an account of banks or funds, with a phrase for a debit and one for a credit."""

    def told(legs: Legs) -> str | None:
        if not (own := [leg for leg in _on(legs, *account.split()) if leg["ledger"] not in SECTOR_LEDGERS]):
            return None
        names = listed(list(dict.fromkeys(leg["ledger"] for leg in own)), 3)
        return (debited if _total(own) >= 0 else credited or debited).format(format_cents(abs(_total(own))), names)

    return told


_BY_KIND: dict[str, Callable[[Legs], str | None]] = {
    **dict.fromkeys(("repo_open", "unsecured_loan", "term_loan"), _borrowing),
    **dict.fromkeys(("fire_sale", "estate_sale"), _sale),
    **dict.fromkeys(("bank_run", "withdrawal", "depositor_flight"), _run),
    **dict.fromkeys(("realised_loss", "write_off", "failure_cost"), _write_off),
    "deleveraging": _deleveraging,
    "loop_netting": _netting,
    "default": lambda legs: f"{legs[0]['ledger']} fails",
    "revaluation": _revaluation,
    "margin": _margin,
    "loss_sharing": _loss_sharing,
    "bridge": _bridge,
    "repo_shortfall": _by_account("repos", "{} of a repo of {} is no longer secured"),
    "long_revaluation": _by_account("long_revaluation", "a gain of {} for {}", "a loss of {} for {}"),
    "capital_call": _by_account("capital_called", "{} is called by {}"),
    "fund_capital": _by_account("fund_cash", "owners pay {} into {}", "owners take {} out of {}"),
    "fund_sale": _by_account("long_bonds", "a face value of {} is sold by {}"),
    "fund_repayment": _by_account("fund_debt", "{} is repaid by {}", "{} is borrowed by {}"),
    "fund_facility": _by_account("facility_debt", "{} is repaid by {}", "{} is borrowed by {}"),
    "fund_failure": _by_account("fund_debt facility_debt", "lenders lose {} on {}"),
}
