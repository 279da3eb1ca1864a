"""What each kind of entry may do. The audit enforces this table, and the manual prints it.

`+` is a debit, `-` a credit and `±` either. Accounts between two semicolons must net to zero on each ledger, so
that a repo, say, cannot turn pledged bonds into cash.
"""

from typing import NamedTuple

from ledger.entries import Kind

ANY_TIME = -1
# The day's steps, in their order.
INTEREST, EVENTS, MARGIN, FLIGHT, REPAYMENTS, LOANS, BONDS, SHARES, PAYMENTS, NOTICES, BORROWING = range(11)


class Form(NamedTuple):
    banks: str = ""
    central_bank: str = ""
    economy: str = ""
    causes: tuple[Kind | None, ...] = (None,)  # None: it may have no cause.
    step: int = ANY_TIME
    funds: str = ""


_PAYMENT = "±cash ±deposits"
_FUNDING = "±cash ±central_bank_funding", "±funding_to_banks ±reserves"
_REPAID = "±cash +repos -reverse_repos"
_RELEASED = "-cash_set_aside +notices_given"
_RETURNED = "+securities_usable -securities_encumbered; ±collateral_received -collateral_reused +collateral_owed"
_NEW_BONDS = "+deposits_held ±bonds_issued ±revaluation"
_REVALUED = "±revaluation ±gains_and_losses"
_WITHDRAWN = "+reserves -public_money", "+public_money_held -deposits_held"
_SOLD = (
    "-securities_usable ±revaluation ±cash +central_bank_funding +other_liabilities +deposits; "
    "-secured_borrowing +memo_offset",
    "-funding_to_banks +reserves",
    "+bonds_bought ±revaluation -deposits_held -other_claims_held",
)
_TAKES_COLLATERAL = (Kind.REPO_CLOSE, Kind.MARGIN, Kind.CLOSE_OUT)
_LONG_REVALUED = "±long_revaluation ±gains_and_losses"
_CALL_RELEASED = "-capital_called +capital_to_come"
_ON_THE_PRICE = (None, Kind.LONG_REVALUATION)
_IN_DEFAULT = (Kind.DEFAULT,)

FORMS = {
    Kind.OPENING: Form(
        "±cash +securities_usable +loans ±deposits -other_liabilities -own_funds; "
        "+unrealised_losses +secured_borrowing -memo_offset",
        "+bonds_held -reserves",
        "±deposits_held +other_claims_held +shares_held -loans_owed -bonds_issued",
        step=EVENTS,
    ),
    Kind.LOAN: Form("+loans -deposits", economy="+deposits_held -loans_owed", step=LOANS),
    Kind.BOND_ISSUE: Form("±securities_usable ±revaluation -deposits", economy=_NEW_BONDS, step=BONDS),
    Kind.SHARE_ISSUE: Form("+deposits -own_funds", economy="+shares_held -deposits_held", step=SHARES),
    Kind.PAYMENT: Form(_PAYMENT, step=PAYMENTS),
    Kind.CENTRAL_BANK_FUNDING: Form(f"{_FUNDING[0]}; ±collateral_lodged ±lodged_for_funding", _FUNDING[1]),
    Kind.REPO_OPEN: Form(
        "±cash -repos +reverse_repos; -securities_usable +securities_encumbered; "
        "±collateral_received +collateral_reused -collateral_owed",
        step=BORROWING,
    ),
    Kind.NOTICE: Form("+cash_set_aside -notices_given", step=NOTICES),
    Kind.REPO_CLOSE: Form(
        f"{_REPAID}; {_RETURNED}; {_RELEASED}", causes=(Kind.NOTICE, Kind.LENDER_NOTICE), step=NOTICES
    ),
    Kind.CALLBACK: Form(
        f"{_REPAID}; ±collateral_received -collateral_reused +collateral_owed; {_RELEASED}",
        causes=(*_TAKES_COLLATERAL, Kind.CALLBACK),
    ),
    Kind.LOOP_NETTING: Form(f"{_REPAID}; -collateral_reused +collateral_owed; {_RELEASED}", causes=_TAKES_COLLATERAL),
    Kind.ASSET_PURCHASE: Form("+cash -deposits", "±bonds_held ±revaluation -reserves", _NEW_BONDS, step=BONDS),
    Kind.REVALUATION: Form(
        _REVALUED, _REVALUED, _REVALUED, causes=(None, Kind.FIRE_SALE, Kind.ESTATE_SALE), step=EVENTS
    ),
    Kind.MARGIN: Form(
        f"{_REPAID}; ±securities_usable ±securities_encumbered; "
        f"±collateral_received ±collateral_reused ±collateral_owed; {_RELEASED}",
        causes=(None, Kind.REVALUATION),
        step=MARGIN,
    ),
    Kind.BANK_RUN: Form(_PAYMENT, step=EVENTS),
    Kind.UNSECURED_LOAN: Form("±cash -unsecured_borrowing +unsecured_loans", step=BORROWING),
    Kind.UNSECURED_REPAYMENT: Form("±cash +unsecured_borrowing -unsecured_loans", step=REPAYMENTS),
    Kind.DEFAULT: Form(
        "±own_funds ±gains_and_losses",
        economy="±shares_held ±gains_and_losses",
        causes=(None, Kind.LOSS_SHARING, Kind.CLOSE_OUT, Kind.REVALUATION, Kind.FUND_FAILURE),
    ),
    Kind.WRITE_OFF: Form(
        "-loans +gains_and_losses", economy="+loans_owed -gains_and_losses", causes=_IN_DEFAULT, step=EVENTS
    ),
    Kind.BRIDGE: Form(f"{_FUNDING[0]}; -collateral_lodged +lodged_for_funding", _FUNDING[1], causes=_IN_DEFAULT),
    Kind.CLOSE_OUT: Form(
        f"{_REPAID} +unsecured_borrowing -unsecured_loans; {_RETURNED}; {_RELEASED}", causes=_IN_DEFAULT
    ),
    Kind.LOSS_SHARING: Form(
        "±deposits +other_liabilities +central_bank_funding +unsecured_borrowing -unsecured_loans ±gains_and_losses",
        "-funding_to_banks +gains_and_losses",
        "±deposits_held -other_claims_held ±gains_and_losses",
        causes=_IN_DEFAULT,
    ),
    Kind.ESTATE_TRANSFER: Form(
        "±cash ±securities_usable ±revaluation ±loans ±deposits ±other_liabilities ±central_bank_funding",
        causes=_IN_DEFAULT,
    ),
    Kind.LOAN_LOSS: Form("-loans +gains_and_losses", economy="+loans_owed -gains_and_losses", step=EVENTS),
    Kind.BOND_SALE: Form("±securities_usable ±revaluation -cash", "±bonds_held ±revaluation +reserves", step=EVENTS),
    Kind.BOND_PURCHASE: Form(
        "±securities_usable ±revaluation +cash", "±bonds_held ±revaluation -reserves", step=EVENTS
    ),
    Kind.INTEREST: Form("±cash ±gains_and_losses", "±reserves ±gains_and_losses", step=INTEREST),
    Kind.INTEREST_PASSED_ON: Form(
        "±deposits ±gains_and_losses", economy="±deposits_held ±gains_and_losses", step=INTEREST
    ),
    Kind.INTEREST_SETTLEMENT: Form(
        _PAYMENT, "±reserves ±gains_and_losses", "±deposits_held ±gains_and_losses", step=INTEREST
    ),
    Kind.TERM_LOAN: Form("±cash -unsecured_borrowing +unsecured_loans", step=BORROWING),
    Kind.FAILURE_COST: Form("-loans +gains_and_losses", economy="+loans_owed -gains_and_losses", causes=_IN_DEFAULT),
    Kind.UNREALISED_LOSS: Form("+unrealised_losses -memo_offset", step=EVENTS),
    Kind.REALISED_LOSS: Form(
        "-loans +gains_and_losses; -unrealised_losses -secured_borrowing +memo_offset",
        economy="+loans_owed -gains_and_losses",
        causes=_IN_DEFAULT,
    ),
    Kind.DEPOSITOR_FLIGHT: Form(_PAYMENT, *_WITHDRAWN, step=FLIGHT),
    Kind.WITHDRAWAL: Form("-cash +deposits", *_WITHDRAWN, step=EVENTS),
    Kind.FIRE_SALE: Form(*_SOLD, causes=(None, Kind.REVALUATION), step=EVENTS),
    Kind.DELEVERAGING: Form(
        f"{_PAYMENT} +central_bank_funding", "-funding_to_banks +reserves", causes=(None, Kind.REVALUATION), step=EVENTS
    ),
    Kind.ESTATE_SALE: Form(*_SOLD, causes=_IN_DEFAULT),
    Kind.LENDER_NOTICE: Form("+cash_set_aside -notices_given", step=EVENTS),
    Kind.PAYOUT: Form("-deposits +gains_and_losses", economy="+deposits_held -gains_and_losses", causes=_IN_DEFAULT),
    Kind.REPO_SHORTFALL: Form(
        f"+repos -reverse_repos -unsecured_borrowing +unsecured_loans; {_RELEASED}", causes=_IN_DEFAULT
    ),
    Kind.FUND_OPENING: Form(
        "+loans_to_funds -loans",
        economy="+loans_to_funds +loans_owed +fund_shares_held -long_bonds_issued -fund_cash_owed",
        funds="+long_bonds +fund_cash -fund_debt -fund_capital",
    ),
    Kind.LONG_REVALUATION: Form("", _LONG_REVALUED, _LONG_REVALUED, step=EVENTS, funds=_LONG_REVALUED),
    Kind.CAPITAL_CALL: Form(funds="+capital_called -capital_to_come", causes=_ON_THE_PRICE, step=EVENTS),
    Kind.FUND_CAPITAL: Form(
        economy="±fund_shares_held ±fund_cash_owed",
        funds=f"±fund_cash ±fund_capital; {_CALL_RELEASED}",
        causes=(None, Kind.CAPITAL_CALL),
        step=EVENTS,
    ),
    Kind.FUND_SALE: Form(
        economy="+long_bonds ±long_revaluation -fund_cash_owed",
        funds="-long_bonds ±long_revaluation +fund_cash",
        causes=_ON_THE_PRICE,
        step=EVENTS,
    ),
    Kind.BACKSTOP_PURCHASE: Form(
        "+cash -deposits",
        "+long_bonds ±long_revaluation -reserves",
        "-long_bonds ±long_revaluation +deposits_held",
        causes=(Kind.FUND_SALE,),
        step=EVENTS,
    ),
    Kind.FUND_REPAYMENT: Form(
        f"{_PAYMENT} ±loans_to_funds",
        economy="±fund_cash_owed ±deposits_held ±loans_to_funds",
        funds="±fund_cash ±fund_debt",
        causes=(None, Kind.FUND_SALE, Kind.FUND_CAPITAL),
        step=EVENTS,
    ),
    Kind.FUND_FACILITY: Form(
        _PAYMENT,
        "±facility_loans ±reserves",
        "±fund_cash_owed ±deposits_held",
        funds="±fund_cash ±facility_debt",
        causes=(None, Kind.FUND_SALE, Kind.FUND_CAPITAL),
        step=EVENTS,
    ),
    Kind.FUND_FAILURE: Form(
        "-loans_to_funds +gains_and_losses",
        "-facility_loans +gains_and_losses",
        "-loans_to_funds ±fund_shares_held ±gains_and_losses",
        funds=f"+fund_debt +facility_debt ±fund_capital ±gains_and_losses; {_CALL_RELEASED}",
        causes=(None, Kind.FUND_SALE),
        step=EVENTS,
    ),
    Kind.DEALER_REPLACED: Form("+loans -loans_to_funds", economy="+loans_to_funds -loans_owed", causes=_IN_DEFAULT),
}
