"""Rows that are not banks: totals, footnotes and column numbers. And tables whose rows are not banks at all."""

import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from decimal import Decimal
from itertools import accumulate, pairwise

from interbank.inputs.banks.amounts import readings
from interbank.inputs.banks.headers import Layout
from interbank.inputs.banks.sheets import Row
from interbank.inputs.banks.vocabulary import words
from ledger.errors import InputError

_TOTAL = re.compile(
    r"(sub|grand)?(totals?|totale|totais|totales|totaal|totaux)|(zwischen|gesamt)?summe|(ins)?gesamt|"
    r"итого|всего|合计|合計|总计"
)
_ALL = re.compile(
    r"(all|alle|other|ubrige|top \d+)( \w+){0,3} (banks|institutions|banken|institute)( \d+)?|all|others|top \d+|"
    r"(of which|o w|thereof|darunter|davon|dont|di cui|dos quais)\b.*|(banking )?(system|sector|industry)( wide)?|"
    r"(sum|soma|suma|average|mean|median|aggregate)( (of|all) .*)?|(weighted|simple|sector|peer) (average|mean|median)"
)
_BANK = re.compile(r"bank|bancorp|banco|banque|banca|trust|union|financial|finance|sa|ag|plc|inc|ltd|na")
_NOTE = re.compile(
    r"(sources?|notes?|footnotes?|fontes?|notas?|fuentes?|quelle|anmerkung|memo)\b\s*(\d*[:.)]|$)|"
    r"(data )?as (of|at) |(generated|exported|printed|downloaded|updated|last updated) |page \d",
    re.IGNORECASE,
)
_MARKED = re.compile(r"[*†#©¹²³]+\s|\(?\d\)\s|\[\d\]")
_PERIOD_OR_ITEM = re.compile(
    r"(report|reporting|reference|ref|fiscal|asof|call)?(period|date|year|quarter|month)(end)?|repdte|callym|time|"
    r"timeperiod|data|ano|periodo|fecha|jahr|datum|stichtag|annee|items?|variable|indicator|metric|measure|label|scenario|"
    r"scope|basis|consolidation"
)
_IDENTIFIER = re.compile(r"(bank|entity|fdic|id)?(id|cert|lei|leicode|rssd|rssdid|code|codigo|bic|cnpj)")


def stray_by_shape(layout: Layout) -> dict[int, str]:
    """By line, why a row is no bank, judged before any amount is read."""
    name, strays = layout.columns.get("name"), {}
    for row in layout.body:
        texts = [text for text in map(row.text, range(len(row.cells))) if text]
        labels = [row.text(name)] if name is not None and row.text(name) else texts
        has_assets = readings(row.cell(layout.columns["assets"])) and len(row.cells) > max(layout.columns.values())
        if _numbers_columns(texts):
            strays[row.line] = "it only numbers the columns"
        elif row.cells == layout.header.cells:
            strays[row.line] = "it repeats the header"
        elif _NOTE.match(texts[0]) or (_MARKED.match(texts[0]) and not has_assets):
            strays[row.line] = "a footnote"
        elif any(map(_names_a_total, labels)):
            strays[row.line] = "a total"
        elif name is not None and not row.text(name):
            strays[row.line] = "it has no name"
    return _footer(layout) | strays


def _numbers_columns(texts: list[str]) -> bool:
    marks = [text.strip("()[].-") for text in texts]
    numbers = [int(mark) for mark in marks if re.fullmatch(r"[0-9]{1,3}", mark)]
    in_step = len(numbers) > 1 and numbers[0] <= 2 and all(b == a + 1 for a, b in pairwise(numbers))
    return in_step and all(len(mark) == 1 or mark.isdigit() for mark in marks)


def _names_a_total(label: str) -> bool:
    """ "Total" and "Germany total" are totals. "Total Bank" is one only if it adds up, which `sums` finds out."""
    said = words(label)
    if _ALL.fullmatch(" ".join(said)):
        return True
    ends = said[:2] + said[-1:] if said[:1] in (["grand"], ["sub"], ["sous"]) else said[:1] + said[-1:]
    return any(map(_TOTAL.fullmatch, ends)) and not any(map(_BANK.fullmatch, said))


def _footer(layout: Layout) -> dict[int, str]:
    """Closing rows with none of the text, such as city and state, that describes the banks above them."""
    body, header = layout.body, layout.header
    unused = [column for column in range(len(header.cells)) if column not in layout.columns.values()]
    head = [row for row in body[:5] if readings(row.cell(layout.columns["assets"]))]
    described = [
        column for column in unused if any(row.text(column) and not readings(row.cell(column)) for row in head)
    ]
    start = len(body)
    while start and not any(body[start - 1].text(column) for column in described):
        start -= 1
    footer = body[start:]
    has_heading = any(sum(cell != "" for cell in row.cells) == 1 for row in footer[:-1])
    if start and (has_heading or (len(described) > 1 and len(footer) > 1)):
        blank = ", ".join(header.text(column) for column in described[:3])
        return dict.fromkeys((row.line for row in footer), f"a subtotal or note below the banks, with no {blank}")
    return {}


def sums(names: Sequence[str], assets: Sequence[Decimal]) -> set[int]:
    """The positions of rows that are the sum of those above, of a run below, or of all the others.

    Small round numbers add up by chance, so a row needs a total's name or several significant digits.
    """
    if heads := _group_heads(assets):
        return heads
    running = [Decimal(0), *accumulate(assets)]
    position_of = {total: position for position, total in enumerate(running)}
    found: set[int] = set()
    start, kept = 0, Decimal(0)
    for index, value in enumerate(assets):
        called_total = any(map(_TOTAL.fullmatch, words(names[index])))
        digits = len(value.normalize().as_tuple().digits)
        groups = [
            (index - start, running[index] - running[start]),
            (index - len(found), kept),
            (len(assets) - 1, running[-1] - value),
        ]
        adds_up = any(count >= 2 and _adds_up(total, count, value) for count, total in groups)
        heads_a_group = position_of.get(running[index + 1] + value, 0) >= index + 3
        if (adds_up and (called_total or digits >= 4)) or (heads_a_group and (called_total or digits >= 6)):
            found.add(index)
            start = index + 1
        else:
            kept += value
    return found


def _group_heads(assets: Sequence[Decimal]) -> set[int]:
    """The subtotals of a table that is groups from end to end, each under its own sum."""
    heads, index = set(), 0
    while index < len(assets):
        heads.add(head := index)
        total = Decimal(0)
        while index == head or not _adds_up(total, index - head, assets[head]):
            index += 1
            if index == len(assets):
                return set()
            total += assets[index]
        index += 1
    return heads if len(heads) > 1 and len(assets) >= 3 * len(heads) - 1 else set()


def _adds_up(total: Decimal, rows: int, stated: Decimal) -> bool:
    """To within the rounding of each row."""
    last_place = Decimal(1).scaleb(min(int(stated.as_tuple().exponent), 0))
    return abs(total - stated) <= min(last_place * rows / 2, stated / 2_000)


def refuse_if_panel(source: str, layout: Layout, rows: Sequence[Row]) -> None:
    """Different banks may share a name. One bank on a row for each period or item is another matter."""
    header = layout.header
    headings = {column: "".join(words(header.text(column))) for column in range(len(header.cells))}
    identifiers = [column for column, heading in headings.items() if _IDENTIFIER.fullmatch(heading)]
    key = layout.columns.get("name", identifiers[0] if identifiers else None)
    if key is None:
        for column, heading in headings.items():
            if _PERIOD_OR_ITEM.fullmatch(heading) and len({row.text(column) for row in rows}) > 1:
                raise InputError(
                    f"{source} seems to have one bank on many rows: {header.text(column)!r} varies, and no column "
                    'names the banks. Keep one period with a row a bank, or add --column "name=HEADER".'
                )
        return
    by_bank: dict[str, list[Row]] = defaultdict(list)
    for row in rows:
        by_bank[row.text(key)].append(row)
    repeated = [group for group in by_bank.values() if len(group) > 1]
    mostly_repeated = len(repeated) > 1 and 4 * sum(map(len, repeated)) > 3 * len(rows)
    told_apart = any(len({row.text(column) for row in rows}) == len(rows) for column in identifiers)

    for column, heading in headings.items():
        varying = [group for group in repeated if len({row.text(column) for row in group}) > 1]
        if column in layout.columns.values() or not varying:
            continue
        shared = min(Counter(row.text(column) for row in rows).values()) > 1
        if (_PERIOD_OR_ITEM.fullmatch(heading) and (mostly_repeated or not told_apart)) or (
            mostly_repeated and shared and not told_apart
        ):
            first, second = varying[0][:2]
            raise InputError(
                f"{source} has one bank on many rows: {first.text(key)!r} is on lines {first.line} and {second.line}, "
                f"by period or item (column {header.text(column)!r}). Keep one period, with a row a bank and a "
                "column an item."
            )
    if len(repeated) == len(by_bank) > 1 and set(headings) <= set(layout.columns.values()):
        first, second = repeated[0][:2]
        raise InputError(
            f"{source} has one bank on many rows: every name is repeated, like {first.text(key)!r} on lines "
            f"{first.line} and {second.line}. Keep one period, with a row a bank."
        )
