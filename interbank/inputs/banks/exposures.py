"""Who has lent how much to whom: match a file's loans to the banks of the table, and add them up."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence

from interbank.inputs.banks.loans import Beside, Loan, read_loans
from interbank.inputs.banks.vocabulary import as_r_heads_it, plain
from interbank.inputs.cells.sheets import read_sheets
from ledger.entries import format_cents
from ledger.support.errors import InputError
from market.opening.bank_table import Exposure
from market.settings.declared import suggestion


def read_exposures(
    file: object, beside: Beside, notes: list[str]
) -> tuple[tuple[Exposure, ...], tuple[bool | None, ...], str]:
    """The exposures, whether each is secured if the file says, and how it was read. Doubts go to `notes`."""
    source, sheets = read_sheets(file)
    tally = _Tally(beside)
    shown = [each for each in sheets if not each.hidden]
    source, loans, reading, other_way = read_loans(source, shown, tally.names, beside, notes)
    for loan in loans:
        tally.add(loan)
    notes += tally.notes(source, len(loans))
    keys = sorted(tally.totals, key=lambda key: (*key[:2], str(key[2])))
    exposures = tuple(Exposure(*key[:2], tally.totals[key]) for key in keys)
    secured = tuple(said for _, _, said in keys)
    if _off_the_totals(exposures, beside.totals[::-1]) < _off_the_totals(exposures, beside.totals) / 2:
        notes.append(
            f"{source}: the loans seem to run the wrong way. With lenders and borrowers swapped, they are far nearer "
            f"to the bank table's interbank totals. To swap them, use {other_way}."
        )
    return exposures, secured if set(secured) - {None} else (), f"Read {source}: {reading}"


def _off_the_totals(exposures: Sequence[Exposure], totals: Sequence[Sequence[float | None]]) -> float:
    """How far each bank's share of all lending, and of all borrowing, is from its share in `totals`.

    Shares are compared, since the totals may include loans to banks outside the table.
    """
    distance = 0.0
    for side, stated in enumerate(totals):
        ours = [0.0] * len(stated)
        for exposure in exposures:
            ours[exposure[side]] += exposure.amount
        theirs, known = [each or 0 for each in stated], [at for at, each in enumerate(stated) if each is not None]
        all_ours, all_theirs = sum(ours[at] for at in known) or 1, sum(theirs) or 1
        distance += sum(abs(ours[at] / all_ours - theirs[at] / all_theirs) for at in known)
    return distance


class _Tally:
    """Adds up a file's loans by pair of banks, and keeps the lines of those that it leaves out."""

    def __init__(self, beside: Beside) -> None:
        self._beside = beside
        self._places = {plain(as_r_heads_it(bank.name)): place for place, bank in enumerate(beside.banks)}
        self._places |= {plain(bank.name): place for place, bank in enumerate(beside.banks)}
        self._places |= {bank.name: place for place, bank in enumerate(beside.banks)}
        self._why_absent = {
            plain(each): reason for name, reason in beside.absent.items() for each in (as_r_heads_it(name), name)
        }
        self.names = {*self._places, *self._why_absent}
        self.totals: Counter[tuple[int, int, bool | None]] = Counter()  # Cents, by lender, borrower and security.
        self._lines: dict[str, list[int]] = defaultdict(list)  # By what was done with them.
        self._unknown: dict[str, None] = {}  # The names that the bank table lacks, in order.
        self._with_small_banks: list[int] = []  # The cents of each loan with a bank that `top` has cut.

    def add(self, loan: Loan) -> None:
        lender, borrower = self._place(loan.lender), self._place(loan.borrower)
        if lender is None or borrower is None:
            self._leave_out(loan)
        elif loan.amount is None:
            self._lines["left out, since their amount is missing"].append(loan.line)
        elif loan.amount < 0:
            self._lines["left out, since their amount is negative"].append(loan.line)
        elif lender == borrower and loan.amount:
            self._lines["left out, since a bank lends to itself"].append(loan.line)
        elif cents := self._cents(loan):
            if (lender, borrower, loan.secured) in self.totals:
                self._lines["added to an earlier one between the same banks"].append(loan.line)
            self.totals[lender, borrower, loan.secured] += cents

    def notes(self, source: str, loans: int) -> Iterator[str]:
        """Say what became of the loans that were not taken as they stand. A file with no known bank is refused."""
        if self._unknown and not self.totals and not self._with_small_banks:
            advice = 'If another column names the banks, add --column "name=HEADER".'
            raise InputError(f"{source}: {self._strangers()}. {advice}")
        for what, lines in self._lines.items():
            shown = [str(line) for line in dict.fromkeys(lines)]
            if len(shown) > 5:
                shown[5:] = ["..."]
            yield f"{source}: {len(lines):,} of {loans:,} exposures were {what} (line {', '.join(shown)})."
        if self._unknown:
            yield f"{source}: {self._strangers()}"
        if small := self._with_small_banks:
            yield (
                f"{len(small):,} exposures with banks beyond the largest {len(self._beside.banks):,} were left out, "
                f"of {format_cents(sum(small))} in all."
            )

    def _place(self, name: str) -> int | None:
        return self._places.get(name, self._places.get(plain(name)))

    def _cents(self, loan: Loan) -> int:
        return round(max(loan.amount or 0, 0) * 100)

    def _leave_out(self, loan: Loan) -> None:
        """Note a loan with a bank that is not in the market."""
        outside = [name for name in (loan.lender, loan.borrower) if self._place(name) is None]
        reasons = [self._why_absent.get(plain(name)) for name in outside]
        if "" in reasons:
            self._with_small_banks.append(self._cents(loan))
        elif None in reasons:
            self._unknown[outside[reasons.index(None)]] = None
            self._lines["left out, since the bank table lacks one of their banks"].append(loan.line)
        else:
            self._lines[f"left out, since {reasons[0]}"].append(loan.line)

    def _strangers(self) -> str:
        first = next(iter(self._unknown))
        advice = suggestion(first, [bank.name for bank in self._beside.banks], limit=3)
        return f"{len(self._unknown):,} of its names are not in the bank table, like {first!r}. {advice}"
