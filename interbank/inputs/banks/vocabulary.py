"""What people call the fields of a bank table, and its units."""

import re
import unicodedata
from functools import lru_cache

from interbank.inputs.cells.numbers import CURRENCIES

PARTS = " / "  # Between the rows of a joined header.
NOT_AVAILABLE = ("", "-", "–", "—", ".", "..", "...", "na", "n.a.", "n/a", "#n/a", "nan", "null", "none")
YES_OR_NO = {
    **dict.fromkeys(("true", "yes", "y", "t", "1", "1.0"), True),
    **dict.fromkeys(("false", "no", "n", "f", "0", "0.0"), False),
    **dict.fromkeys(NOT_AVAILABLE),
}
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
    "deposits": "deposits dep totaldeposits customerdeposits totalcustomerdeposits depositsfromcustomers "
    "depositsandshorttermfunding duetocustomers depositos einlagen kundeneinlagen depots",
    "interbank_assets": "interbankassets interbankloans interbanklending loanstobanks loansandadvancestobanks "
    "duefrombanks reverserepos",
    "interbank_liabilities": "interbankliabilities interbankborrowing interbankdebt interbankdeposits duetobanks "
    "depositsfrombanks depositsbybanks repos",
    "uninsured_deposits": "uninsureddeposits uninsureddeposit totaluninsureddeposits estimateduninsureddeposits "
    "depositsuninsured uninsured depuna depunins uncovereddeposits",
    "unrealised_losses": "unrealisedlosses unrealizedlosses unrealisedloss unrealizedloss totalunrealisedlosses "
    "totalunrealizedlosses",
    "secured_borrowing": "securedborrowing securedborrowings securedfunding fhlbadvances fhlbborrowings othbfhlb "
    "federalhomeloanbankadvances",
    "liabilities": "liabilities totalliabilities liabilitiestotal liab verbindlichkeiten passivototal pasivototal",
    "fund": "name names fund funds fundname nameoffund scheme schemename",
    "bonds": "bonds longbonds gilts bondholdings giltholdings governmentbonds",
    "repo": "repo repos debt repodebt repoborrowing borrowing borrowings",
    "dealer": "dealer dealers dealerbank dealername lender bank counterparty",
    "group": "fundgroup group bankgroup peergroup",
    "lender": "lender lenders lendername lenderid creditor source sourceid from",
    "borrower": "borrower borrowers borrowername borrowerid debtor target targetid to counterparty",
    "secured": "secured issecured collateralised collateralized",
    "value": "value values obsvalue amount sum wert betrag valor valeur montant importe сум сума сумма",
    "amount": "amount amounts exposure exposures weight weights value volume loan",
}
# Headers that are taken only where the table has none of the usual ones.
_LOOSELY = {
    "name": r"(bank|institution|entity|company|short|legal) (\w+ )?name|name of|^banken",
    "cash": r"^(total )?cash (and )?(cash )?(due from|balances|equivalents|reserves|deposits (with|at) (the )?central)",
}
_TOTAL = re.compile(
    r"(sub|grand)?(totals?|totale|totais|totales|totaal|totaux|totalt)|(zwischen|gesamt)?summe|(ins)?gesamt|"
    r"summa|razem|ogołem|celkem|spolu|ukupno|skupaj|osszesen|toplam|yhteensa|kokku|jumlah|συνολο|"
    r"итого|всего|усього|всього|разом|общо|(ال)?(مجموع|اجمالي)|\w*[合总總小][计計]|[总總][额額]|全[體体]\w*|합계|총계|소계"
)
_SCALES = {
    "thousands": r"thousands?|000s?|k|th|ths|tsd|teur|keur|mil|milliers|miles|tausend|т[иы]с(яч\w*)?|\w*[千仟]\w?元",
    "millions": r"millions?|m|mn|mm|mio|mln|meur|milhoes|millones|млн|\w*百[万萬]\w?[元円]",
    "billions": r"billions?|b|bn|bln|mrd|milliards?|млрд",
    "trillions": r"trillions?|tn|trn|\w*[万萬][亿億]\w?[元円]",
    "crores": r"crores?",
    "lakhs": r"lakhs?",
    "hundreds of millions": r"\w*[亿億]\w?[元円]",
    "tens of thousands": r"\w*[万萬]\w?[元円]",
}
MULTIPLES = dict(zip(_SCALES, (10**3, 10**6, 10**9, 10**12, 10**7, 10**5, 10**8, 10**4), strict=True))
_DECORATION = re.compile(
    rf"{'|'.join(_SCALES.values())}|{CURRENCIES}|in|of|as|at|us|nt|r|last|avail|yr|year|end|dec|december|"
    r"(fy|cy)?\d*|\d*[qh]\d+"
)
_AN_AMOUNT = re.compile(
    r"[$€£]?(?<![\d,.])(?!1[ ,.']?000|(19|20)\d\d\b|1 |0)\d[\d,.]* ?[^\W\d]+|(?<!\b1)(?<=\d)[,.]000"
)


@lru_cache(2**12)
def words(text: str) -> tuple[str, ...]:
    if not text.isascii():
        bare = "".join(letter for letter in unicodedata.normalize("NFKD", text) if not unicodedata.combining(letter))
        text = unicodedata.normalize("NFC", bare)
    return tuple(re.findall(r"[^\W_]+", text.casefold().replace("&", " and ")))


def plain(text: str) -> str:
    """The text in a form for comparing, whatever its case and spacing. pandas writes the year 2024 as 2024.0."""
    bare = "".join(unicodedata.normalize("NFC", text).casefold().split())
    return bare[:-2] if bare.endswith(".0") and bare[:-2].isdigit() else bare


def as_r_heads_it(name: str) -> str:
    """The name as R writes it in a header, with a dot for each space or sign."""
    return ("" if name[:1].isalpha() else "X") + re.sub(r"[^\w.]", ".", name)


def says_total(label: str, parts: tuple[str, ...] | None = None) -> bool:
    """Whether a label says "total": as a whole, whatever its spaces, or in one of its words."""
    return any(map(_TOTAL.fullmatch, ["".join(words(label)), *(words(label) if parts is None else parts)]))


def is_money(text: str) -> bool:
    """Whether the text is nothing but a currency, a scale, or both."""
    return (names_a_currency(text) or bool(scale_named(text))) and all(map(_DECORATION.fullmatch, words(text)))


def currency_named(text: str) -> str | None:
    return next((word for word in words(text) if len(word) == 3 and re.fullmatch(CURRENCIES, word)), None)


def names_a_currency(text: str) -> bool:
    return any(sign in text for sign in "$€£¥₹") or any(re.fullmatch(CURRENCIES, word) for word in words(text))


def scale_named(text: str) -> str | None:
    """The scale that a text names, such as millions.

    One in an amount, like "over 300 million", does not count. A letter or two count only beside a currency, or at the
    end.
    """
    said = words(text := _AN_AMOUNT.sub(" ", text))
    meant = [
        word
        for word in said
        if len(word) > 2 or "元" in word or word in ("bn", "mn", said[-1]) or names_a_currency(text)
    ]
    if not names_a_currency(text):  # As in "Series B".
        meant = [word for word in meant if word != "b"]
    return next((scale for word in meant for scale, forms in _SCALES.items() if re.fullmatch(forms, word)), None)


def is_unit(text: str) -> bool:
    return "%" in text or (scale_named(text) is not None and all(map(_DECORATION.fullmatch, words(text))))


def usual_headers(field: str) -> list[str]:
    return _USUAL[field].split()


def fits_loosely(field: str, header: str) -> bool:
    is_ratio = "%" in header or "/" in header.replace(PARTS, "") or "ratio" in words(header)
    return (
        field in _LOOSELY
        and (field == "name" or not is_ratio)
        and bool(re.search(_LOOSELY[field], " ".join(words(header))))
    )


@lru_cache(2**12)
def fits(field: str, header: str) -> bool:
    """Whether a heading is one of the usual ones for the field.

    Under another heading, a bare "assets" may be the end of "risk-weighted assets"; "total assets" stands alone.
    """
    if field not in _USUAL:  # A setting: only its own name will do, since "leverage ratio" is a figure and no rule.
        return "".join(words(header)) == field.replace("_", "")
    if "%" in header:
        return False
    parts = header.split(PARTS)
    alone = [part for part in parts if field == "name" or (part == parts[-1] and len(words(part)) > 1)]
    for text in (header, *alone):
        bare = words(re.sub(r"\(.*?\)|\[.*?\]", " ", text))
        undecorated = [word for word in bare if not _DECORATION.fullmatch(word)]
        if {"".join(bare), "".join(undecorated)} & set(usual_headers(field)):
            return True
    return False
