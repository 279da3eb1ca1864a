"""A careful forger: changes a journal in balanced ways, and then tidies its numbers, snapshots and hashes."""

import copy

import attrs
import numpy as np

from interbank.runs.run import Run, tables_of
from ledger.accounts import BOOK_OF, FIRST_BANK, SECTOR_OF, Account
from ledger.entries import LINE, NONE, Kind
from ledger.store.journal import Journal
from ledger.store.line_columns import lines_frame
from ledger.store.reading import read_segment
from ledger.store.segment import Segment, net_movement
from ledger.store.storage import MemoryStorage
from ledger.store.writer import Writer


class Forgery:
    def __init__(self, run):
        journal = tables_of(run).journal
        self.added = list(journal.manifest.added)
        segments = [read_segment(journal, part) for part in journal.parts()]
        self.manifest = attrs.evolve(journal.manifest, segments=[], settings=dict(journal.manifest.settings))
        self.terms = np.concatenate([segment.terms for segment in segments])
        self.bank_terms = np.concatenate([segment.bank_terms for segment in segments])
        lines = np.concatenate([segment.lines for segment in segments])
        self.entries = np.split(lines, np.flatnonzero(np.diff(lines["entry"])) + 1)

    def copy(self):
        other = copy.copy(self)
        other.manifest = attrs.evolve(self.manifest, segments=[], settings=dict(self.manifest.settings))
        other.terms, other.bank_terms = self.terms.copy(), self.bank_terms.copy()
        other.entries = [entry.copy() for entry in self.entries]
        return other

    def places(self, kind, day=None):
        found = enumerate(entry[0] for entry in self.entries)
        return [place for place, line in found if line["kind"] == Kind[kind.upper()] and day in (None, line["day"])]

    def first(self, kind, day=None):
        return self.entries[self.places(kind, day)[0]]

    def insert(self, place, kind, *moves):
        """A new entry of (ledger, debit, credit, amount), on the day of the one before."""
        entry = np.zeros(len(moves), LINE)
        for name in ("contract", "cause", "noticed", "due", "counterparty"):
            entry[name] = NONE
        entry["day"], entry["kind"] = self.entries[place - 1]["day"][0], Kind[kind.upper()]
        for line, (ledger, debit, credit, amount) in zip(entry, moves, strict=True):
            line["ledger"], line["amount"] = self.manifest.ledgers.index(ledger), amount
            line["debit"], line["credit"] = Account[debit.upper()], Account[credit.upper()]
        self.entries.insert(place, entry)

    def run(self, renumber=True):
        lines = np.frombuffer(bytearray().join(entry.tobytes() for entry in self.entries), LINE)
        if renumber:
            old = [int(entry["entry"][0]) for entry in self.entries]
            new = {number: place for place, number in reversed(list(enumerate(old, 1)))}
            lines["entry"] = np.repeat(np.arange(1, len(old) + 1), [len(entry) for entry in self.entries])
            lines["cause"] = [new.get(cause, NONE) for cause in lines["cause"].tolist()]
        self.manifest.added = []
        writer = Writer(MemoryStorage(), self.manifest)
        balances = net_movement(lines_frame(lines), len(self.manifest.ledgers))
        segment = Segment(lines, self.terms, self.bank_terms, balances, self.added)
        writer.commit(segment, writer.files_of(segment))
        return Run(Journal(writer.storage, self.manifest))


def drop(forgery, place, draw):
    del forgery.entries[place]


def repeat(forgery, place, draw):
    forgery.entries.insert(place, forgery.entries[place].copy())


def reorder(forgery, place, draw):
    """Move it past a few of its neighbours, into another day if they are in one."""
    entries = forgery.entries
    target = min(max(place + draw.choice([-9, -3, -1, 1, 3, 9]), 0), len(entries) - 1)
    entries[place]["day"] = entries[target]["day"][0]
    entries.insert(target, entries.pop(place))


def relabel(forgery, place, draw):
    entry = forgery.entries[place]
    entry["kind"] = draw.choice([kind for kind in Kind if kind != entry["kind"][0]])


def swap_cause(forgery, place, draw):
    entry = forgery.entries[place]
    entry["cause"] = draw.choice([NONE, *range(max(entry["entry"][0] - 4, 1), entry["entry"][0] + 1)])


def swap_accounts(forgery, place, draw):
    """Another account of the same ledgers and book, throughout the entry."""
    entry = forgery.entries[place]
    old = draw.choice(sorted({*entry["debit"], *entry["credit"]} - {0}))
    alike = [each for each in Account if BOOK_OF[each] == BOOK_OF[old] and SECTOR_OF[each] & SECTOR_OF[old]]
    new = draw.choice([each for each in alike if each not in (old, Account.OTHER)])
    for side in ("debit", "credit"):
        entry[side][entry[side] == old] = new


def swap_parties(forgery, place, draw):
    entry, banks = forgery.entries[place], range(FIRST_BANK, len(forgery.manifest.ledgers))
    one = draw.choice(sorted(set(entry["ledger"].tolist()) & set(banks)) or banks)
    other = draw.choice([bank for bank in banks if bank != one])
    for column in (entry["ledger"], entry["counterparty"]):
        ones, others = column == one, column == other
        column[ones], column[others] = other, one


def scale(forgery, place, draw):
    forgery.entries[place]["amount"] *= draw.choice([2, 10, -1])


MUTATIONS = (drop, repeat, reorder, relabel, swap_cause, swap_accounts, swap_parties, scale)
