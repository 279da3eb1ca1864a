"""Trace a column of a query back through its subqueries, to a table's column or to an expression."""

from typing import NamedTuple

import sqlglot
from sqlglot import exp
from sqlglot.optimizer.scope import Scope, traverse_scope


class Stored(NamedTuple):
    table: str
    column: str


class Made(NamedTuple):
    expression: exp.Expr
    scope: Scope


def scopes_of(sql: str) -> list[Scope]:
    """Each SELECT of a query, the outermost last. There are none if it cannot be parsed, and polars will say why."""
    try:
        return traverse_scope(sqlglot.parse_one(sql, read="duckdb"))
    except (sqlglot.errors.SqlglotError, RecursionError):
        return []


def origin(column: exp.Column, scope: Scope) -> Stored | Made | None:
    name = column.name.lower()
    if not column.table and (made := _by_alias(name, scope)) and column not in list(made.expression.walk()):
        # In the list of columns and in WHERE, a name is a table's. Only later clauses see the aliases.
        clause = column.find_ancestor(exp.Having, exp.Qualify, exp.Order, exp.Select)
        if not isinstance(clause, exp.Select):
            return made
    level: Scope | None = scope
    while level:
        if found := _in_sources(name, column.table, level):
            return found
        level = level.parent
    return None


def _by_alias(name: str, scope: Scope) -> Made | None:
    if scope.set_operation_scopes:
        return _by_alias(name, scope.set_operation_scopes[0])
    for each in getattr(scope.expression, "selects", ()):
        if each.alias_or_name.lower() == name:
            return Made(each.unalias(), scope)
    return None


def _in_sources(name: str, table: str, scope: Scope) -> Stored | Made | None:
    found: list[Stored | Made | None] = []
    for alias, (_, source) in scope.selected_sources.items():
        if table and table != alias:
            continue
        if isinstance(source, exp.Table):
            found.append(Stored(source.name.lower(), name))
        elif isinstance(source, Scope):
            has_star = getattr(source.expression, "is_star", False)
            found.insert(0, _by_alias(name, source) or (_in_sources(name, "", source) if has_star else None))
    return next(filter(None, found), None)


def stored_column(expression: exp.Expr, scope: Scope) -> Stored | None:
    """The table's column that an expression is, under whatever name. It is None for anything worked out."""
    expression = expression.unnest()
    found = origin(expression, scope) if isinstance(expression, exp.Column) else None
    return stored_column(*found) if isinstance(found, Made) else found
