"""Find the names in a query that no row can have. They give an empty answer, which looks like a finding."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from sqlglot import exp

from analytics.sql.answers import Vocabulary
from analytics.sql.lineage import scopes_of, stored_column
from ledger.support.spelling import nearest

BANKS = ("ledger", "bank", "lender", "borrower", "counterparty")
_QUOTED = r"""(?:"[^"\n]*"|'[^'\n]*')"""
_IN_POLARS = (
    re.compile(rf"""col\(["'](\w+)["']\)\)?\s*(?:==|!=|\.is_in|\.eq|\.ne)[\s(\[]*({_QUOTED}(?:\s*,\s*{_QUOTED})*)"""),
    re.compile(rf"(?<=[(, ])(\w+)=({_QUOTED})(?=[^()]*\))"),
)


class Unknown(NamedTuple):
    column: str
    said: str


def unknown_in_sql(sql: str, vocabulary: Vocabulary) -> list[Unknown]:
    found = []
    for scope in scopes_of(sql):
        for node in scope.walk():
            for compared, text in _comparisons(node):
                stored = stored_column(compared, scope)
                if stored and isinstance(text, exp.Literal) and text.is_string:
                    found += _unknown(stored.column, text.name, vocabulary, node)
    return list(dict.fromkeys(found))


def _comparisons(node: exp.Expr) -> Iterator[tuple[exp.Expr, exp.Expr]]:
    if isinstance(node, exp.EQ | exp.NEQ | exp.NullSafeEQ | exp.NullSafeNEQ | exp.Like | exp.ILike):
        yield from ((node.this, node.expression), (node.expression, node.this))
    elif isinstance(node, exp.In):
        yield from ((node.this, each) for each in node.expressions)
    elif isinstance(node, exp.Case) and node.this:
        yield from ((node.this, each.this) for each in node.args["ifs"])


def unknown_in_polars(code: str, plan: str, vocabulary: Vocabulary) -> list[Unknown]:
    """The same for polars code and the plan that it made. A column that the code makes itself is left alone."""
    in_filters = "\n".join(re.findall(r"\.(?:filter|remove)\((?:[^()]|\([^()]*\))*\)", code))
    found = []
    for column, names in [*_IN_POLARS[0].findall(code + plan), *_IN_POLARS[1].findall(in_filters)]:
        if not re.search(rf"""alias\(["']{column}["']\)|\b{column}=pl\.""", code):
            found += [each for name in re.findall(_QUOTED, names) for each in _unknown(column, name[1:-1], vocabulary)]
    return list(dict.fromkeys(found))


def _unknown(column: str, name: str, vocabulary: Vocabulary, test: exp.Expr | None = None) -> list[Unknown]:
    pattern = re.escape(name)
    if isinstance(test, exp.Like | exp.ILike):
        pattern = ("(?i)" if isinstance(test, exp.ILike) else "") + pattern.replace("%", ".*").replace("_", ".")
    if column not in vocabulary or any(re.fullmatch(pattern, each) for each in vocabulary[column]):
        return []
    return [Unknown(column, f"no {column} is called {name!r}. {nearest(name, vocabulary[column], limit=8)}")]
