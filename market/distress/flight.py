"""Depositor flight: during an alarm, uninsured depositors leave a bank that could not pay them all."""

from collections.abc import Sequence

from ledger.accounts import FIRST_BANK, Account
from ledger.compiler.kernels import kernel, rule
from ledger.entries import NONE, WHOLE, Floats, Kind, billionths
from market.distress.bank_runs import move_to_central_bank, move_to_other_banks
from market.distress.funding_cap import capacity_on_bonds, capacity_on_loans, is_capped, own_funding
from market.numerics import portable
from market.numerics.cents import times_down
from market.numerics.draws import Purpose, generator
from market.positions import all_banks, holds, of_banks, owes, weight_by_size
from market.settings.declared import Settings
from market.state import Market


def insure_deposits(market: Market, settings: Settings, uninsured: Sequence[int | None]) -> None:
    """Fix each bank's insured deposits, at the close of day 0. `uninsured` has what a table says of each bank."""
    share, all_deposits = billionths(settings.uninsured_share), (-of_banks(market, Account.DEPOSITS)).tolist()
    insured, shares = [], []
    for deposits, given in zip(all_deposits, uninsured, strict=True):
        insured.append(deposits - min(times_down(deposits, share) if given is None else given, deposits))
        shares.append(WHOLE * insured[-1] // deposits if given is not None and deposits else WHOLE - share)
    banks = market.banks[FIRST_BANK:]
    banks["insured_at_opening"], banks["insured_share"], banks["deposits_created"] = insured, shares, 0


def misjudgements(settings: Settings) -> Floats:
    """How far depositors misjudge each bank's cover: exp(`flight_noise`·ε), with ε drawn once for each bank."""
    return portable.exp(
        settings.flight_noise * generator(settings.seed, Purpose.FLIGHT).standard_normal(settings.banks)
    )


@rule
def over_insured(market: Market, bank: int) -> int:
    """Uninsured deposits, or a negative amount if deposits have fallen under the insured level."""
    state = market.banks[bank]
    insured: int = state.insured_at_opening + times_down(state.deposits_created, state.insured_share)
    return owes(market, bank, Account.DEPOSITS) - insured


@kernel
def begin_alarm(market: Market) -> None:
    """Note each bank's uninsured deposits at the last close, by undoing what this morning has moved."""
    for bank in all_banks(market):
        market.banks[bank].uninsured_at_alarm = over_insured(market, bank)
    for line in market.books.lines[: market.books.pen[0].posted]:
        if line.debit == Account.DEPOSITS or line.credit == Account.DEPOSITS:
            market.banks[line.ledger].uninsured_at_alarm += (
                line.amount if line.debit == Account.DEPOSITS else -line.amount
            )


@kernel
def flee(market: Market, misjudgement: Floats) -> None:
    """Move deposits from the banks that are run to the others, by size. If all are run, they leave the banks."""
    anywhere_to_go = False
    for bank in all_banks(market):
        outflow = _outflow(market, bank, misjudgement[bank - FIRST_BANK])
        market.banks[bank].payment = -outflow if outflow else weight_by_size(market, bank)
        anywhere_to_go |= market.banks[bank].payment > 0
    if anywhere_to_go:
        move_to_other_banks(market, Kind.DEPOSITOR_FLIGHT, NONE)
    else:
        move_to_central_bank(market, Kind.DEPOSITOR_FLIGHT)


@rule
def _outflow(market: Market, bank: int, misjudgement: float) -> int:
    """The deposits that flee from a bank today.

    A bank is run if cover·misjudgement < 1, where cover = what it could raise today ÷ its uninsured deposits.

    It then loses `flight_speed` of those that it had when the alarm began, up to what is left of them.
    """
    state, uninsured = market.banks[bank], over_insured(market, bank)
    if state.failed or market.bank_rules[bank].deposit_guarantee or not is_capped(market, bank):
        return 0
    capacity = capacity_on_bonds(market, bank) + capacity_on_loans(market, bank)
    could_raise = holds(market, bank, Account.CASH) + capacity - own_funding(market, bank)
    if could_raise * misjudgement >= uninsured:
        return 0
    return max(min(times_down(state.uninsured_at_alarm, market.bank_rules[bank].flight_speed), uninsured), 0)
