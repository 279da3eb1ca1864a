"""From a table of real banks to the balance sheets and loans that they open with. Posts nothing."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import attrs

from ledger.entries import WHOLE, billionths, format_cents
from ledger.support.errors import InputError
from ledger.support.wording import counted
from market.numerics.cents import in_proportion, times_down
from market.numerics.draws import Purpose, generator
from market.opening import networks
from market.opening.bank_table import Bank, Exposure
from market.settings.declared import Settings

TARGET_SHARE = 0.95  # Of the opening leverage ratio. At 1, the first shock makes a bank give notice on its repos.
MOST_LINKS = 250_000
_ROUNDS = 20  # Of pledging collateral onward. A loop of lenders could go on for ever.


@attrs.define
class BalanceSheet:
    """A bank's opening, in cents. Loans and other liabilities are whatever is left."""

    assets: int
    equity: int
    securities: int
    cash: int
    deposits: int = 0
    uninsured_deposits: int | None = None
    unrealised_losses: int = 0
    secured_borrowing: int = 0
    to_lend: int = 0  # What the table gives, as far as it fits,
    to_borrow: int = 0
    lent: int = 0  # and what of that opens as interbank loans.
    borrowed: int = 0
    pledged: int = 0  # Of its own securities.
    received: int = 0
    reused: int = 0
    settings: dict[str, float] = attrs.field(factory=dict)  # Its own.


class Opening(NamedTuple):
    sheets: list[BalanceSheet]
    loans: list[Exposure]  # Repos or overnight loans, in an order in which each can be secured.
    term_loans: list[Exposure]
    adjustments: list[str]  # Each way in which this differs from the table.


def plan_opening(
    settings: Settings, banks: Sequence[Bank], exposures: Sequence[Exposure] | None, secured: Sequence[bool | None] = ()
) -> Opening:
    """The balance sheets and loans that a table's banks open with.

    `secured` has what the file says of each exposure, if anything. Otherwise `opening_loans` decides.
    """
    sheets, notes = [_sheet(settings, bank) for bank in banks], list[str]()
    _add_interbank_totals(sheets, banks, exposures)
    _cut_to_fit(sheets, banks, notes)
    links = _estimated(settings, sheets, notes) if exposures is None else _fitted(exposures, sheets, notes)
    links, term_loans = _split_off_term_loans(settings, links, secured)
    loans = links if settings.market == "unsecured" else _secured(links, sheets, settings.reuse_limit)
    for lender, borrower, amount in [*loans, *term_loans]:
        sheets[lender].lent += amount
        sheets[borrower].borrowed += amount
    if unsecured := _sum(links) - _sum(loans):
        notes.append(f"{_amount(unsecured, _sum(links))} of interbank loans lacked collateral, {_STAYS}")
    _add_memo_amounts(sheets, banks, notes)
    if settings.follow_table:
        _follow(settings, sheets, notes)
    return Opening(sheets, loans, term_loans, notes)


_STAYS = "and stays in loans and other_liabilities"


def _add_interbank_totals(
    sheets: list[BalanceSheet], banks: Sequence[Bank], exposures: Sequence[Exposure] | None
) -> None:
    """Note what each bank is to lend and to borrow: the sum of its exposures, or else the table's totals."""
    if exposures is None:
        for sheet, bank in zip(sheets, banks, strict=True):
            sheet.to_lend, sheet.to_borrow = bank.interbank_assets or 0, bank.interbank_liabilities or 0
        return
    for lender, borrower, amount in exposures:
        sheets[lender].to_lend += amount
        sheets[borrower].to_borrow += amount


def _split_off_term_loans(
    settings: Settings, links: list[Exposure], secured: Sequence[bool | None]
) -> tuple[list[Exposure], list[Exposure]]:
    """The links that open as repos or overnight loans, and those that open as term loans."""
    others, term_loans = list[Exposure](), list[Exposure]()
    for link, said in zip(links, secured or [None] * len(links), strict=True):
        is_term = settings.opening_loans == "term" if said is None else not said
        if link.amount and is_term:
            term_loans.append(link)
        elif link.amount:
            others.append(link)
    return others, term_loans


def _sheet(settings: Settings, bank: Bank) -> BalanceSheet:
    """A bank's opening balance sheet, before any loans between banks.

    Where the table has no equity or securities, assume the shares that money creation would give.
    """
    own, cash = dict(bank.settings), bank.cash or 0
    equity = times_down(bank.assets, billionths(settings.new_equity))
    share = (
        own.get("outflow_rate", settings.outflow_rate) if settings.new_securities is None else settings.new_securities
    )
    securities = min(times_down(bank.assets - equity, billionths(share)), bank.assets - cash)
    return BalanceSheet(
        assets=bank.assets,
        equity=equity if bank.equity is None else bank.equity,
        securities=securities if bank.securities is None else bank.securities,
        cash=cash,
        settings=own,
    )


def _cut_to_fit(sheets: list[BalanceSheet], banks: Sequence[Bank], notes: list[str]) -> None:
    """Where a row's parts exceed its assets, cut interbank assets on one side, and on the other first deposits
    and then interbank liabilities.
    """
    cuts: dict[str, list[int]] = defaultdict(list)

    def within(room: int, amount: int, name: str) -> int:
        if amount > room:
            cuts[name].append(amount - room)
        return min(amount, room)

    for sheet, bank in zip(sheets, banks, strict=True):
        # What the table says outranks what was only guessed.
        if bank.equity is None and (left := sheet.assets - (bank.deposits or 0) - sheet.to_borrow) > 0:
            sheet.equity = min(sheet.equity, left)
        if bank.securities is None:
            sheet.securities = max(min(sheet.securities, sheet.assets - sheet.cash - sheet.to_lend), 0)
        sheet.to_lend = within(sheet.assets - sheet.cash - sheet.securities, sheet.to_lend, "interbank assets")
        sheet.to_borrow = within(sheet.assets - sheet.equity, sheet.to_borrow, "interbank liabilities")
        room = sheet.assets - sheet.equity - sheet.to_borrow
        sheet.deposits = (
            max(room - (bank.secured_borrowing or 0), 0)
            if bank.deposits is None
            else within(room, bank.deposits, "deposits")
        )
    for name, amounts in cuts.items():
        notes.append(
            f"{name} were cut by {format_cents(sum(amounts))} at {counted(len(amounts), 'bank')}, to fit their assets"
        )


def _add_memo_amounts(sheets: list[BalanceSheet], banks: Sequence[Bank], notes: list[str]) -> None:
    """Add uninsured deposits, unrealised losses and secured borrowing, each cut to the item of which it is a part."""
    cuts: dict[tuple[str, str], list[int]] = defaultdict(list)
    for sheet, bank in zip(sheets, banks, strict=True):
        wholes = {
            ("uninsured_deposits", "deposits"): sheet.deposits,
            ("unrealised_losses", "loans"): sheet.assets - sheet.securities - sheet.cash - sheet.lent,
            ("secured_borrowing", "other liabilities"): sheet.assets - sheet.equity - sheet.deposits - sheet.borrowed,
        }
        for (field, part_of), whole in wholes.items():
            if (given := getattr(bank, field)) is not None:
                setattr(sheet, field, min(given, whole))
                cuts[field, part_of].append(max(given - whole, 0))
    for (field, part_of), amounts in cuts.items():
        if any(amounts):
            where = counted(sum(map(bool, amounts)), "bank")
            notes.append(f"{field} were cut by {format_cents(sum(amounts))} at {where}, to fit their {part_of}")


def _estimated(settings: Settings, sheets: list[BalanceSheet], notes: list[str]) -> list[Exposure]:
    assets, debts = [sheet.to_lend for sheet in sheets], [sheet.to_borrow for sheet in sheets]
    lent, borrowed = networks.matched(assets, debts)
    for name, given, account in (("assets", assets, "loans"), ("liabilities", debts, "other_liabilities")):
        if left := sum(given) - sum(lent):
            notes.append(f"{_amount(left, sum(given))} of interbank {name} had no counterpart, and stays in {account}")
    if not any(lent):
        return []
    random = generator(settings.seed, Purpose.NETWORK)
    if settings.opening_network == "sparse":
        return networks.sparse(lent, borrowed, random)
    if (pairs := sum(map(bool, lent)) * sum(map(bool, borrowed))) > MOST_LINKS:
        raise InputError(
            f"max_entropy would open {pairs:,} loans, over the limit of {MOST_LINKS:,}. "
            'Use opening_network = "sparse", or fewer banks (--top).'
        )
    return networks.max_entropy(lent, borrowed, random)


def _fitted(exposures: Sequence[Exposure], sheets: list[BalanceSheet], notes: list[str]) -> list[Exposure]:
    """The exposures that fit the balance sheets. A bank whose total was cut has each of its loans cut in proportion."""
    amounts = [exposure.amount for exposure in exposures]
    for side, room in enumerate(([each.to_lend for each in sheets], [each.to_borrow for each in sheets])):
        places = defaultdict(list)
        for place, exposure in enumerate(exposures):
            places[exposure[side]].append(place)
        for bank, its_places in places.items():
            given = [amounts[place] for place in its_places]
            for place, amount in zip(its_places, in_proportion(min(room[bank], sum(given)), given), strict=True):
                amounts[place] = amount
    if left := _sum(exposures) - sum(amounts):
        notes.append(f"{_amount(left, _sum(exposures))} of exposures did not fit one of their two banks, {_STAYS}")
    return [exposure._replace(amount=amount) for exposure, amount in zip(exposures, amounts, strict=True)]


def _secured(links: list[Exposure], sheets: list[BalanceSheet], reuse_limit: float | None) -> list[Exposure]:
    """The repos that can be secured, in an order in which they can be opened.

    Largest first, on the borrower's securities and then on what it has received. Bonds open at par.
    """
    limit = WHOLE if reuse_limit is None else billionths(reuse_limit)
    waiting, loans = sorted(links, key=lambda link: -link.amount), list[Exposure]()
    for _ in range(_ROUNDS):
        unmet = []
        for link in waiting:
            borrower = sheets[link.borrower]
            own = min(link.amount, borrower.securities - borrower.pledged)
            reused = min(link.amount - own, times_down(borrower.received, limit) - borrower.reused)
            borrower.pledged, borrower.reused = borrower.pledged + own, borrower.reused + reused
            sheets[link.lender].received += own + reused
            if own + reused:
                loans.append(link._replace(amount=own + reused))
            if own + reused < link.amount:
                unmet.append(link._replace(amount=link.amount - own - reused))
        waiting = unmet
    return loans


def _follow(settings: Settings, sheets: list[BalanceSheet], notes: list[str]) -> None:
    """Derive each bank's own settings from its opening balance sheet, unless its row gives them."""
    lowered = 0
    for sheet in sheets:
        taken = {
            "target_leverage": billionths(TARGET_SHARE) * sheet.equity // sheet.assets,
            "new_equity": WHOLE * sheet.equity // sheet.assets,
            "new_securities": min(WHOLE * sheet.securities // max(sheet.assets - sheet.equity, 1), WHOLE),
        }
        liquid = sheet.cash + sheet.securities - sheet.pledged + sheet.received - sheet.reused
        if WHOLE * liquid < billionths(settings.outflow_rate) * sheet.deposits and "outflow_rate" not in sheet.settings:
            taken["outflow_rate"] = WHOLE * liquid // sheet.deposits
            lowered += 1
        sheet.settings = {name: value / WHOLE for name, value in taken.items()} | sheet.settings
    if lowered:
        where = counted(lowered, "bank")
        notes.append(f"at {where}, outflow_rate was lowered from {settings.outflow_rate:g} to what they hold liquid")


def _sum(links: Sequence[Exposure]) -> int:
    return sum(link.amount for link in links)


def _amount(cents: int, of: int) -> str:
    return f"{format_cents(cents)} ({cents / of:.1%})"
