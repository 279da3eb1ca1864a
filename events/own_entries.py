"""Check and post an entry of the user's own."""

from collections import Counter
from collections.abc import Iterable
from contextlib import suppress
from numbers import Integral
from operator import itemgetter

import numpy as np

from events.simulation import Simulation
from ledger.accounts import ACCOUNT_NAMES, CHART, ECONOMY, MARKETS_OWN, Account, Sector, accounts_of
from ledger.books import post, stage_line
from ledger.compiler.kernels import kernel
from ledger.directory import Ledgers
from ledger.entries import MAX_CENTS, NONE, WHOLE, Ints, Kind
from ledger.support.errors import EntryRefused, InputError
from market.positions import all_banks, owes
from market.state import Market

Leg = tuple[str, str, int]
_ACCOUNTS = {account.name.lower(): account.value for account in CHART if account not in MARKETS_OWN}
_VALUED = frozenset(("securities_usable", "bonds_held", "revaluation"))
_REFUSED = -2


def post_legs(simulation: Simulation, given: Iterable[Leg]) -> int | None:
    """Returns the number of the entry, or None if it moves nothing."""
    legs = list(given)
    simulation.make_room(len(legs))
    try:
        entry = _post_any(simulation, legs)
    except EntryRefused as error:
        raise EntryRefused(f"{error}{_imbalance(legs) if 'sum to zero' in str(error) else ''}") from None
    return None if entry == NONE else entry


def _imbalance(legs: list[Leg]) -> str:
    sums: Counter[str] = Counter()
    for ledger, _, amount in legs:
        sums[ledger] += int(amount)
    for ledger, total in sums.items():
        if total:
            signs = "A rise in an asset is positive, and a rise in a debt or in equity is negative"
            return f". The legs of {ledger} sum to {total:,} cents. {signs}"
    return ""


def _post_any(simulation: Simulation, legs: list[Leg]) -> int:
    entry = _REFUSED
    with suppress(KeyError, TypeError, ValueError, OverflowError):  # Most entries are sound, so they go the quick way.
        names, accounts, amounts = zip(*legs, strict=True)
        if {int, np.int64}.issuperset(map(type, amounts)) and _VALUED.isdisjoint(accounts):
            coded = np.array(
                [itemgetter(*names)(simulation.ledgers.number), itemgetter(*accounts)(_ACCOUNTS), amounts], np.int64
            )
            entry = _post(simulation.market, coded)
    if entry == _REFUSED:
        coded = np.array([_coded(simulation, leg) for leg in legs], np.int64).reshape(-1, 3).T.copy()
        _refuse_unless_at_the_price(simulation, coded.T.tolist())
        entry = _post(simulation.market, coded)
    return int(entry)


def _refuse_unless_at_the_price(simulation: Simulation, legs: list[list[int]]) -> None:
    """Bonds are held at face value, and `revaluation` has the rest. A move in price would erase anything else."""
    face, revalued = Counter[int](), Counter[int]()
    for ledger, account, cents in legs:
        if ledger != ECONOMY and ACCOUNT_NAMES[account] in _VALUED:
            (revalued if account == Account.REVALUATION else face)[ledger] += cents
    price = int(simulation.market.terms["price"][0])
    for ledger in face.keys() | revalued.keys():
        implied = face[ledger] * price // WHOLE - face[ledger]
        if abs(revalued[ledger] - implied) > 1:
            raise EntryRefused(
                f"at today's price of {price / WHOLE:.9g}, this entry must put {implied:,} cents on the revaluation of "
                f"{simulation.recorder.ledgers[ledger]}, and not {revalued[ledger]:,}. That account holds only the "
                "difference between the price of bonds and their face value. To move the price, add a CollateralPrice"
            )


@kernel
def _post(market: Market, legs: Ints) -> int:
    """`legs` has a row of ledgers, one of accounts, and one of amounts."""
    for leg in range(legs.shape[1]):
        if legs[0, leg] >= len(market.banks):
            return _REFUSED
        if (legs[2, leg] and market.banks[legs[0, leg]].failed) or not -MAX_CENTS <= legs[2, leg] <= MAX_CENTS:
            return _REFUSED
    for leg in range(legs.shape[1]):
        if legs[2, leg]:
            stage_line(market.books, legs[0, leg], Account.NONE, Account.NONE, legs[2, leg], NONE, NONE)
            market.books.lines[market.books.pen[0].staged - 1].debit = legs[1, leg]
    entry = post(market.books, Kind.CUSTOM, NONE)
    for bank in all_banks(market):  # No more inherited funding can be left than is owed.
        owed = max(owes(market, bank, Account.CENTRAL_BANK_FUNDING), 0)
        market.banks[bank].inherited_funding = min(market.banks[bank].inherited_funding, owed)
    return entry


def _coded(simulation: Simulation, leg: Leg) -> tuple[int, int, int]:
    if not isinstance(leg, tuple | list | np.ndarray) or len(leg) != 3:
        raise EntryRefused(f"a leg is (ledger, account, amount), not {leg!r}")
    ledger, account, amount = leg
    number, code = find_account(simulation.ledgers, ledger, account, EntryRefused)
    if isinstance(amount, bool) or not isinstance(amount, Integral) or abs(amount) > MAX_CENTS:
        raise EntryRefused(f"{ledger}, {account}: an amount is whole cents up to 10^18, not {amount!r}")
    if simulation.ledgers.sector_of(number) == Sector.FUNDS:
        raise EntryRefused(f"{ledger} is a fund, whose books move only with `sell` and `add_capital`")
    if code in MARKETS_OWN:
        raise EntryRefused(f"{account} moves only with a contract or an event, and those are the market's to make")
    if amount and simulation.market.banks["failed"][number]:
        raise EntryRefused(f"{ledger} has failed and left the market")
    return number, code.value, int(amount)


def find_account(ledgers: Ledgers, ledger: str, account: str, error: type[InputError]) -> tuple[int, Account]:
    if ledger not in ledgers.number:
        raise error(f"no ledger is named {ledger!r}: use a name in `banks`, 'central_bank' or 'economy'")
    kept = accounts_of(ledgers.sector_of(ledgers.number[ledger]))
    if account not in kept:
        raise error(f"{ledger} has no account {account!r}; it has {', '.join(kept)}")
    return ledgers.number[ledger], kept[account]
