"""Day 0: banks drawn at random or taken from a table, and their first trust in each other."""

from collections.abc import Sequence
from typing import Protocol

import numpy as np

from ledger.accounts import CENTRAL_BANK, ECONOMY, FIRST_BANK, Account
from ledger.books import post, stage
from ledger.compiled import kernel
from ledger.entries import MAX_CENTS, NONE, Ints, Kind
from market.draws import Purpose, generator
from market.money import book_new_money, new_bonds, new_shares
from market.positions import all_banks
from market.settings import Settings
from market.sizes import draw_sizes
from market.state import Market


class ListedBank(Protocol):
    """A row of a bank table, in cents."""

    @property
    def assets(self) -> int: ...
    @property
    def equity(self) -> int | None: ...
    @property
    def securities(self) -> int | None: ...
    @property
    def cash(self) -> int | None: ...


def open_market(market: Market, settings: Settings, table: Sequence[ListedBank] | None) -> None:
    if table is None:
        market.banks["new_money"][FIRST_BANK:] = np.minimum(draw_sizes(settings), 2 * MAX_CENTS)
        _book_drawn_banks(market)
    else:
        _book_listed_banks(market, np.array([_opening_sheet(market, bank) for bank in table], np.int64))
    if settings.initial_trust == "size":
        market.trust[:] = market.banks["created"] / market.banks["created"].sum()
    else:
        generator(settings.seed, Purpose.TRUST).random(out=market.trust)


def _opening_sheet(market: Market, bank: ListedBank) -> tuple[int, int, int, int]:
    """Assets, equity, securities and cash. What the table lacks is what money creation would give."""
    created_equity = new_shares(market, bank.assets)
    cash = bank.cash or 0
    created_securities = min(new_bonds(market, bank.assets), bank.assets - cash)
    return (
        bank.assets,
        created_equity if bank.equity is None else bank.equity,
        created_securities if bank.securities is None else bank.securities,
        cash,
    )


@kernel
def _book_drawn_banks(market: Market) -> None:
    book_new_money(market)


@kernel
def _book_listed_banks(market: Market, sheets: Ints) -> None:
    books = market.books
    all_loans = all_securities = all_cash = all_equity = 0
    for bank in all_banks(market):
        sheet = sheets[bank - FIRST_BANK]
        assets, equity, securities, cash = sheet[0], sheet[1], sheet[2], sheet[3]
        loans = assets - securities - cash
        stage(books, bank, Account.CASH, Account.DEPOSITS, cash)
        stage(books, bank, Account.SECURITIES_USABLE, Account.DEPOSITS, securities)
        stage(books, bank, Account.LOANS, Account.DEPOSITS, loans)
        stage(books, bank, Account.DEPOSITS, Account.OWN_FUNDS, equity)
        market.banks[bank].created = assets
        market.banks[bank].deposit_target = assets - equity
        all_loans += loans
        all_securities += securities
        all_cash += cash
        all_equity += equity
    stage(books, CENTRAL_BANK, Account.BONDS_HELD, Account.RESERVES, all_cash)
    stage(books, ECONOMY, Account.DEPOSITS_HELD, Account.BONDS_ISSUED, all_securities + all_cash)
    stage(books, ECONOMY, Account.DEPOSITS_HELD, Account.LOANS_OWED, all_loans)
    stage(books, ECONOMY, Account.SHARES_HELD, Account.DEPOSITS_HELD, all_equity)
    post(books, Kind.OPENING, NONE)
