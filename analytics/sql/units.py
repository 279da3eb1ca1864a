"""Tell cents from currency units in a query, and find where it mixes them."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from sqlglot import exp
from sqlglot.optimizer.scope import Scope

from analytics.sql.answers import IN_CENTS
from analytics.sql.lineage import Made, Stored, origin, scopes_of
from ledger.accounts import ACCOUNT_NAMES

CENTS, UNITS = "cents", "currency units"
_IN_UNITS = {*ACCOUNT_NAMES, "total_assets", "excess_liquidity", "public_money", "bonds_sold", "new_repo_size"}
_IN_UNITS |= {"uninsured_deposits", "borrowing_capacity", "value"}
_KEEP_THEIR_UNIT = (
    *(exp.Paren, exp.Neg, exp.Abs, exp.Round, exp.Cast, exp.Alias, exp.Window, exp.Filter, exp.Nullif, exp.Coalesce),
    *(exp.Sum, exp.Avg, exp.Min, exp.Max, exp.Median, exp.Lag, exp.Lead, exp.Greatest, exp.Least, exp.Add, exp.Sub),
)
_NEED_ONE_UNIT = (
    exp.EQ,
    exp.NEQ,
    exp.GT,
    exp.GTE,
    exp.LT,
    exp.LTE,
    exp.Add,
    exp.Sub,
    exp.Between,
    exp.Greatest,
    exp.Least,
)
# `amount > own_funds * 25` means a quarter. A factor so large is taken to convert, as well as to scale.
_CONVERTS = 20


class Money(NamedTuple):
    unit: str
    column: str
    factor: float = 1  # The numbers by which the query has multiplied it.


def mixed_units(sql: str) -> list[str]:
    """A warning for each place where a query compares, adds or divides amounts in different units."""
    found = []
    for scope in scopes_of(sql):
        for node in scope.walk():
            by_unit = {each.unit: each for each in _side_by_side(node, scope) if each}
            if len(by_unit) == 2 and abs(by_unit[CENTS].factor) * _CONVERTS > abs(by_unit[UNITS].factor):
                cents, units = by_unit[CENTS].column, by_unit[UNITS].column
                advice = "In postings and repos, use value in place of amount" if cents == "amount" else ""
                found.append(
                    f"the query mixes {cents}, in cents, with {units}, in currency units. "
                    f"{advice or f'Divide {cents} by 100.0'}"
                )
    return list(dict.fromkeys(found))


def units_of_columns(sql: str, columns: list[str]) -> dict[str, list[str]]:
    """By unit, the columns of a query's answer that are amounts."""
    found: dict[str, list[str]] = {CENTS: [], UNITS: []}
    for scope in scopes_of(sql)[-1:]:
        while scope.set_operation_scopes:
            scope = scope.set_operation_scopes[0]
        selects = getattr(scope.expression, "selects", [])
        if len(selects) != len(columns) or any(each.is_star for each in selects):
            by_name = {each.alias_or_name: each for each in selects}
            selects = [by_name.get(name, exp.column(name)) for name in columns]
        for name, each in zip(columns, selects, strict=True):
            if (money := _money(each, scope)) and money.factor == 1:
                found[money.unit].append(name)
    return {unit: names for unit, names in found.items() if names}


def _side_by_side(node: exp.Expr, scope: Scope) -> list[Money | None]:
    if isinstance(node, _NEED_ONE_UNIT):
        return [_money(each, scope) for each in node.iter_expressions()]
    outer = node.parent
    while isinstance(outer, exp.Paren):
        outer = outer.parent
    if isinstance(node, exp.Mul | exp.Div) and not isinstance(outer, exp.Mul | exp.Div):
        above, below, factor = _product(node, scope)
        if len(above) == len(below) == 1:
            return [above[0]._replace(factor=above[0].factor * factor), below[0]]
    return []


def _money(node: exp.Expr, scope: Scope) -> Money | None:
    if isinstance(node, exp.Column):
        found = origin(node, scope)
        return _money(*found) if isinstance(found, Made) else _stored(found)
    if isinstance(node, exp.Mul | exp.Div):
        above, below, factor = _product(node, scope)
        return _scaled(above[0], factor) if len(above) == 1 and not below else None
    parts: list[exp.Expr] = []
    if isinstance(node, exp.Subquery):
        for inner in scope.subquery_scopes:
            if inner.expression is node.unnest() and isinstance(inner.expression, exp.Select):
                return _money(inner.expression.selects[0], inner)
    elif isinstance(node, exp.Case):
        parts = [*(each.args["true"] for each in node.args["ifs"]), *filter(None, [node.args.get("default")])]
    elif isinstance(node, _KEEP_THEIR_UNIT):
        parts = list(node.iter_expressions()) if isinstance(node, _NEED_ONE_UNIT) else [node.this]
    return next(filter(None, (_money(each, scope) for each in parts)), None)


def _stored(found: Stored | None) -> Money | None:
    if found is None or found == ("breaches", "value"):
        return None
    if re.match(IN_CENTS, found.column):
        return Money(CENTS, found.column)
    return Money(UNITS, found.column) if found.column in _IN_UNITS else None


def _scaled(money: Money, factor: float) -> Money:
    factor *= money.factor
    if money.unit == CENTS and round(factor, 12) == 0.01:
        return Money(UNITS, f"{money.column} / 100")
    if money.unit == UNITS and round(factor, 9) == 100:
        return Money(CENTS, f"{money.column} * 100")
    return money._replace(factor=factor)


def _product(node: exp.Expr, scope: Scope) -> tuple[list[Money], list[Money], float]:
    """The amounts above the line and below it, and the product of the plain numbers."""
    sides: dict[int, list[Money]] = {1: [], -1: []}
    factor = 1.0
    for part, power in _factors(node, 1):
        if isinstance(part, exp.Literal) and part.is_number and float(part.name):
            factor *= float(part.name) ** power
        elif money := _money(part, scope):
            sides[power].append(money)
    return sides[1], sides[-1], factor


def _factors(node: exp.Expr, power: int) -> Iterator[tuple[exp.Expr, int]]:
    if isinstance(node, exp.Paren):
        yield from _factors(node.this, power)
    elif isinstance(node, exp.Mul | exp.Div):
        yield from _factors(node.this, power)
        yield from _factors(node.expression, -power if isinstance(node, exp.Div) else power)
    else:
        yield node, power
