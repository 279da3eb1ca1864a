"""From cents to currency units. In the tables that users see, only a column called `amount` stays in cents."""

import polars as pl


def in_units(cents: pl.Expr) -> pl.Expr:
    """As the nearest float. polars multiplies by 0.01 in place of dividing, which alone can miss it."""
    return (cents / 100).round(2)


def exactly_in_units(cents: pl.Expr) -> pl.Expr:
    """As a decimal, for amounts that must add up to the cent."""
    return cents.cast(pl.Decimal(38, 2)) / 100
