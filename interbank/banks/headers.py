"""Find the header row, and which column holds which field."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from itertools import islice
from typing import NamedTuple

from interbank.banks.sheets import Row, Sheet
from ledger.errors import InputError

FIELDS = ("name", "assets", "equity", "securities", "cash")
_HEAD = 60  # Rows searched for the header.

_USUAL = {
    "name": "name names bank banks bankname nameofbank nameofthebank institution institutionname nameofinstitution "
    "creditinstitution financialinstitution entity entityname company companyname legalname namefull lender "
    "instituicaofinanceira instituicao nome banco nombre entidad nom banque etablissement institut banca",
    "assets": "assets asset totalassets totalasset assetstotal totassets ta consolidatedassets consolassets "
    "totalconsolidatedassets balancesheettotal ativototal activototal activostotales totalactivos totalactivo "
    "totalactif totaldelactif totaldubilan totalbilan bilanzsumme totaleattivo balanstotaal",
    "equity": "equity eq eqtot totalequity equitytotal equitycapital totalequitycapital totalbankequitycapital "
    "shareholdersequity totalshareholdersequity stockholdersequity totalstockholdersequity bookequity ownfunds "
    "totalownfunds capitalandreserves patrimonioliquido patrimonioneto patrimonio patrimonionetto capitauxpropres "
    "fondspropres eigenkapital eigenvermogen",
    "securities": "securities sc totalsecurities debtsecurities investmentsecurities bonds governmentbonds "
    "wertpapiere titres",
    "cash": "cash chbal totalcash cashandequivalents cashandcashequivalents cashandduefrombanks cashandbalancesdue "
    "cashandbalancesatcentralbanks cashandcentralbankbalances barreserve caisse disponibilidades",
}
_SCALES = {
    "thousands": r"thousands?|000s?|k|tsd|teur|keur|mil|milliers|miles",
    "millions": r"millions?|m|mn|mm|mio|mln|meur|milhoes|millones",
    "billions": r"billions?|bn|bln|mrd|milliards?",
}
_DECORATION = re.compile(rf"{'|'.join(_SCALES.values())}|in|of|eur|euros?|usd|us|gbp|chf|brl|jpy|r|(fy)?\d+|\d*q\d+")


class Layout(NamedTuple):
    titles: list[Row]
    header: Row
    columns: dict[str, int]
    body: list[Row]
    sheet: Sheet


def words(text: str) -> list[str]:
    plain = "".join(letter for letter in unicodedata.normalize("NFKD", text) if not unicodedata.combining(letter))
    return re.findall(r"[^\W_]+", plain.casefold().replace("&", " and "))


def scale_named(text: str) -> str | None:
    return next((scale for scale, forms in _SCALES.items() for word in words(text) if re.fullmatch(forms, word)), None)


def find_layout(source: str, sheets: Sequence[Sheet], chosen: Mapping[str, str]) -> Layout:
    """`chosen` maps fields to the user's headers; an empty one says that the table lacks the field."""
    heads, problems = [], []
    for sheet in sheets:
        try:
            heads.append((sheet, [row for row in islice(sheet.rows, _HEAD) if any(cell != "" for cell in row.cells)]))
        except InputError as error:
            problems.append(error)
    candidates = [(_fit(row, rows, chosen), sheet, row) for sheet, rows in heads for row in rows]
    if not candidates:
        raise problems[0] if problems else InputError(f"{source} is empty")
    fit, sheet, header = max(candidates, key=lambda candidate: candidate[0])
    if problems and _width(header) == 1:
        raise problems[0]
    rivals = list(dict.fromkeys(other.name for each, other, _ in candidates if each[0] and other.name is not None))
    if len(rivals) > 1:
        raise InputError(f"{source} has a bank table on several sheets: {rivals}. Add --sheet {rivals[0]!r}")

    rows = [row for row in sheet.rows if any(cell != "" for cell in row.cells)]
    body = [row for row in rows if row.line > header.line]
    place = f"{source}, line {header.line}"
    if not fit[0] and any(_fits("assets", row.text(index)) for row in body[:_HEAD] for index in range(len(row.cells))):
        place += " (its rows seem to be items; the table needs a row a bank, and a column an item)"
    return Layout([row for row in rows if row.line < header.line], header, _columns(place, header, chosen), body, sheet)


def _fit(row: Row, rows: list[Row], chosen: Mapping[str, str]) -> tuple[bool, int, int, int]:
    """How much a row looks like the header, among the rows of its sheet. Larger is better."""
    found = [field for field in FIELDS if _matches(field, row, chosen)]
    labels = [isinstance(cell, str) and not re.fullmatch(r"[\d\W]*", cell) for cell in row.cells]
    # "Total assets" beside numbers is an item or a total, not a header.
    heads_assets = "assets" in found and (len(found) > 1 or "assets" in chosen or sum(labels) == _width(row))
    return heads_assets, len(found), sum(labels), sum(len(other.cells) == len(row.cells) for other in rows)


def _width(row: Row) -> int:
    return sum(cell != "" for cell in row.cells)


def _fits(field: str, header: str) -> bool:
    if "%" in header:
        return False
    bare = words(re.sub(r"\(.*?\)|\[.*?\]", " ", header))
    return any(
        "".join(kept) in _USUAL[field].split()
        for kept in (bare, [word for word in bare if not _DECORATION.fullmatch(word)])
    )


def _matches(field: str, header: Row, chosen: Mapping[str, str]) -> list[int]:
    texts = list(enumerate(map(header.text, range(len(header.cells)))))
    if field not in chosen:
        return [column for column, text in texts if _fits(field, text)]
    wanted = chosen[field].strip()
    if position := re.fullmatch(r"#(\d+)", wanted):
        return [column for column, text in texts if column + 1 == int(position[1]) and text]
    exact = [column for column, text in texts if text and text == wanted]
    return exact or [column for column, text in texts if words(text) and words(text) == words(wanted)]


def _columns(place: str, header: Row, chosen: Mapping[str, str]) -> dict[str, int]:
    listed = ", ".join(
        repr(header.text(column)) for column in range(min(len(header.cells), 80)) if header.cells[column] != ""
    )
    taken = {column for field in chosen for column in _matches(field, header, chosen)}
    columns = {}
    for field in FIELDS:
        matches = [column for column in _matches(field, header, chosen) if field in chosen or column not in taken]
        if len(matches) > 1:
            texts = [header.text(column) for column in matches]
            example = texts[0] if len(set(texts)) == len(texts) else f"#{matches[0] + 1}"
            raise InputError(
                f"{place}: several columns could be {field}: {', '.join(map(repr, texts))}. "
                f'Choose one with --column "{field}={example}". The columns are {listed}.'
            )
        if matches:
            columns[field] = matches[0]
        elif chosen.get(field):
            raise InputError(
                f"{place}: no column is headed {chosen[field]!r}. The columns are {listed}. "
                f'Name one with --column "{field}=HEADER".'
            )
        elif field == "assets":
            raise InputError(
                f"{place}: no header looks like total assets. The columns are {listed}. "
                'Name it with --column "assets=HEADER", or add a header row if there is none.'
            )
    if len(set(columns.values())) < len(columns):
        raise InputError(f"{place}: one column is given for two fields. The columns are {listed}.")
    return columns
