"""What people call the fields of a bank table, and its units."""

import re
import unicodedata

PARTS = " / "  # Between the rows of a joined header.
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
    "group": "group bankgroup peergroup",
    "lender": "lender lenders lendername lenderid creditor source sourceid from",
    "borrower": "borrower borrowers borrowername borrowerid debtor target targetid to counterparty",
    "amount": "amount amounts exposure exposures weight weights value volume loan",
}
_SCALES = {
    "thousands": r"thousands?|000s?|k|tsd|teur|keur|mil|milliers|miles",
    "millions": r"millions?|m|mn|mm|mio|mln|meur|milhoes|millones",
    "billions": r"billions?|bn|bln|mrd|milliards?",
    "others": r"trillions?|tn|trn|crores?|lakhs?",
}
_DECORATION = re.compile(
    rf"{'|'.join(_SCALES.values())}|in|of|eur|euros?|usd|us|gbp|chf|brl|jpy|yen|dollars?|r|(fy)?\d+|\d*q\d+"
)


def words(text: str) -> list[str]:
    plain = "".join(letter for letter in unicodedata.normalize("NFKD", text) if not unicodedata.combining(letter))
    return re.findall(r"[^\W_]+", plain.casefold().replace("&", " and "))


def scale_named(text: str) -> str | None:
    return next((scale for scale, forms in _SCALES.items() for word in words(text) if re.fullmatch(forms, word)), None)


def is_unit(text: str) -> bool:
    return "%" in text or (scale_named(text) is not None and all(map(_DECORATION.fullmatch, words(text))))


def fits(field: str, header: str) -> bool:
    """Under another heading, a bare "assets" may be the end of "risk-weighted assets"; "total assets" stands alone."""
    if field not in _USUAL:  # A setting: only its own name will do, since "leverage ratio" is a figure and no rule.
        return "".join(words(header)) == field.replace("_", "")
    if "%" in header:
        return False
    parts = header.split(PARTS)
    alone = [part for part in parts if field == "name" or (part == parts[-1] and len(words(part)) > 1)]
    for text in (header, *alone):
        bare = words(re.sub(r"\(.*?\)|\[.*?\]", " ", text))
        if {"".join(bare), "".join(word for word in bare if not _DECORATION.fullmatch(word))} & set(
            _USUAL[field].split()
        ):
            return True
    return False
