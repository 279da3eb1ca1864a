"""Check 14 on events: each posts what it states, for every bank that it names. Each kind has one function here."""

from collections.abc import Callable, Iterator, Mapping, Sequence

import numpy as np

from ledger.accounts import CENTRAL_BANK, ECONOMY, Account
from ledger.audit.checks.findings import Finding
from ledger.audit.checks.morning import WINDING_UP, Morning, Taken, is_shared_by_weight
from ledger.audit.faults import Fault
from ledger.audit.stated_events import ADDED, StatedEvent
from ledger.directory import LARGEST, Directory
from ledger.entries import NONE, WHOLE, Ints, Kind, billionths

# The entries that only an event can make. A day may have no more of them than the functions below have taken.
BY_EVENTS = (
    *(Kind.LOAN_LOSS, Kind.UNREALISED_LOSS, Kind.WRITE_OFF, Kind.BANK_RUN, Kind.WITHDRAWAL),
    *(Kind.BOND_SALE, Kind.BOND_PURCHASE),
)


def has_a_check(event: StatedEvent) -> bool:
    if event.type == "behaviour":  # Only to note which bank that was.
        return bool(event.bank == LARGEST)
    buys_only_new_bonds = event.type == "asset_purchases" and not event.fields.get("share")
    return event.type in _CHECKS and not buys_only_new_bonds


def events_are_posted(morning: Morning, events: Sequence[StatedEvent], directory: Directory) -> Iterator[Finding]:
    """Take the entries of the day's events in their order, and compare each with what was due."""
    for event in events:
        if event.turn >= ADDED:  # It may have been added this morning, and then acts after the user's own entries.
            morning.skip([Kind.CUSTOM])
        if event.bank == LARGEST:
            standing = np.flatnonzero(morning.standing)
            named = standing[np.argsort(-morning.assets[standing], kind="stable")[:1]].tolist()
            if morning.day == event.first_day:
                event.largest = named
        else:
            named = directory.ledgers_of(event.bank)
        yield from _CHECKS[event.type](morning, event, named)


def _loan_loss(morning: Morning, event: StatedEvent, named: list[int]) -> Iterator[Finding]:
    due = {bank: -_share(morning.balances[Account.LOANS, bank], event["rate"]) for bank in _standing(morning, named)}
    yield from _is_as_due(morning.take(Kind.LOAN_LOSS, any(due.values())), Account.LOANS, due, Fault.LOSS_DIFFERS)


def _unrealised_loss(morning: Morning, event: StatedEvent, named: list[int]) -> Iterator[Finding]:
    due = {}
    for bank in _standing(morning, named):
        loans, noted = morning.balances[[Account.LOANS, Account.UNREALISED_LOSSES], bank].tolist()
        due[bank] = min(_share(loans, event["rate"]), max(loans - noted, 0))
    taken = morning.take(Kind.UNREALISED_LOSS, any(due.values()))
    yield from _is_as_due(taken, Account.UNREALISED_LOSSES, due, Fault.LOSS_DIFFERS)


def _default(morning: Morning, event: StatedEvent, named: list[int]) -> Iterator[Finding]:
    """It notes its banks, since they need no other reason to fail."""
    event.noted = _standing(morning, named)
    while morning.next_kind == Kind.DEFAULT and morning.next_ledger in _standing(morning, event.noted):
        bank = morning.next_ledger
        default = morning.take(Kind.DEFAULT).entry
        morning.skip([Kind.DEALER_REPLACED])
        due = {bank: -int(morning.balances[Account.LOANS, bank])}
        written_off = morning.take(Kind.WRITE_OFF, any(due.values()))
        if written_off.entry == NONE:
            written_off = written_off._replace(entry=default)
        yield from _is_as_due(written_off, Account.LOANS, due, Fault.LOSS_DIFFERS)
        morning.skip((Kind.REALISED_LOSS, Kind.FAILURE_COST))
        if not morning.in_receivership:  # There, the rest of the wind-up waits for the other events.
            morning.skip((*WINDING_UP, Kind.ESTATE_TRANSFER))
    for bank in _standing(morning, event.noted):
        yield Finding(Fault.DEFAULT_MISSING, NONE, bank)


def _bank_run(morning: Morning, event: StatedEvent, named: list[int]) -> Iterator[Finding]:
    deposits = -morning.balances[Account.DEPOSITS]
    if morning.day == event.first_day:
        event.noted = {bank: int(deposits[bank]) for bank in _standing(morning, named)}
    outflow, to_others, to_central_bank = event["outflows"][morning.day - event.first_day], {}, {}
    for bank in _standing(morning, list(event.noted)):
        withdrawn = min(_share(event.noted[bank], outflow), int(deposits[bank]))
        to_central_bank[bank] = _share(withdrawn, event.fields.get("to_central_bank", 0))
        to_others[bank] = withdrawn - to_central_bank[bank]

    others, sizes = np.setdiff1d(np.flatnonzero(morning.standing), list(to_others)), np.maximum(morning.assets, 1)
    if len(others) and (total := sum(to_others.values())):
        run = morning.take(Kind.BANK_RUN)
        yield from _is_as_due(run, Account.DEPOSITS, to_others, Fault.RUN_DIFFERS, may_gain=others)
        yield from is_shared_by_weight(-total, sizes, run, Account.DEPOSITS, Fault.RUN_DIFFERS, others)
    withdrawal = morning.take(Kind.WITHDRAWAL, any(to_central_bank.values()))
    yield from _is_as_due(withdrawal, Account.DEPOSITS, to_central_bank, Fault.RUN_DIFFERS)


def _asset_purchases(morning: Morning, event: StatedEvent, named: list[int]) -> Iterator[Finding]:
    usable = morning.balances[Account.SECURITIES_USABLE] * morning.standing
    yield from _trade(morning, Kind.BOND_PURCHASE, -_step(morning, event, int(usable.sum())), usable)


def _tightening(morning: Morning, event: StatedEvent, named: list[int]) -> Iterator[Finding]:
    face = _step(morning, event, int(morning.balances[Account.BONDS_HELD, CENTRAL_BANK]))
    deposits = -morning.balances[Account.DEPOSITS] * morning.standing
    yield from _trade(morning, Kind.BOND_SALE, face if deposits.any() else 0, deposits)


def _collateral_price(morning: Morning, event: StatedEvent, named: list[int]) -> Iterator[Finding]:
    """Check 11 holds the bonds to the new price at the close."""
    morning.take(Kind.REVALUATION)
    yield from ()


def _policy(morning: Morning, event: StatedEvent, named: list[int]) -> Iterator[Finding]:
    """It posts nothing. It notes its banks for the check on the day's terms."""
    event.noted = named
    yield from ()


_CHECKS: dict[str, Callable[[Morning, StatedEvent, list[int]], Iterator[Finding]]] = {
    "loan_loss": _loan_loss,
    "unrealised_loss": _unrealised_loss,
    "default": _default,
    "bank_run": _bank_run,
    "asset_purchases": _asset_purchases,
    "tightening": _tightening,
    "collateral_price": _collateral_price,
    "policy": _policy,
    "behaviour": _policy,
}


def _standing(morning: Morning, banks: list[int]) -> list[int]:
    return [bank for bank in banks if morning.standing[bank]]


def _share(cents: int, rate: float) -> int:
    return int(cents) * billionths(rate) // WHOLE


def _is_as_due(
    taken: Taken, account: Account, due: Mapping[int, int], fault: Fault, may_gain: Ints | None = None
) -> Iterator[Finding]:
    """Check that the entry debits each bank what is `due`, and leaves the others alone, unless they `may_gain`."""
    found = taken.moved[account]
    for bank, cents in due.items():
        if found[bank] != cents:
            yield Finding(fault, taken.entry, bank, account, NONE, cents, found[bank])
    moves = found != 0
    if may_gain is not None:
        moves[may_gain] = found[may_gain] > 0
    for bank in np.flatnonzero(moves).tolist():
        if bank not in due and bank not in (CENTRAL_BANK, ECONOMY):
            yield Finding(Fault.WRONG_TARGET, taken.entry, bank)


def _step(morning: Morning, event: StatedEvent, held: int) -> int:
    """Today's equal step of the event's share of the bonds that were held on its first day, up to those `held` now."""
    if morning.day == event.first_day:
        event.noted = _share(held, event["share"])
    days, done = event.last_day - event.first_day + 1, morning.day - event.first_day
    return min(int(event.noted * (done + 1) // days - event.noted * done // days), held)


def _trade(morning: Morning, kind: Kind, to_banks: int, weights: Ints) -> Iterator[Finding]:
    """Check that this face value went from the central bank to the banks, or the other way if it is negative."""
    trade, fault = morning.take(kind, to_banks != 0), Fault.TRADE_DIFFERS
    if (moved := trade.moved[Account.BONDS_HELD, CENTRAL_BANK]) != -to_banks:
        yield Finding(fault, trade.entry, CENTRAL_BANK, Account.BONDS_HELD, NONE, -to_banks, moved)
    else:
        banks = np.flatnonzero(morning.standing)
        yield from is_shared_by_weight(to_banks, weights, trade, Account.SECURITIES_USABLE, fault, banks)
