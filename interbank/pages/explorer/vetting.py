"""Which SQL from a page may run: only what is known to read the run's tables and nothing else.

polars SQL can also read and write any file, as in `FROM 'x.csv'`, `read_csv(...)` and `COPY ... TO`. It does not
always parse a query as sqlglot does, so both the words and the tree must be on a list.
"""

import re
from itertools import pairwise

import sqlglot
from sqlglot import exp

from ledger.support.errors import InputError

_TEXT, _NAME = r"'(?:[^'\\]|'')*'", r'"[\w %()+-]+"'
_COMMENT = re.compile(rf"({_TEXT}|{_NAME})|--[^\n\r]*|/\*.*?\*/", re.DOTALL)
# Text may not follow a word directly, since a prefix such as E or U& changes how it is read.
_TOKEN = re.compile(rf"""(?<![\w'"])(?:{_TEXT}|{_NAME})|(?a:\w+)|::|(?!/\*)[.,()*+/%<>=!|;~^\[\]-]""")
_BEFORE_A_BRACKET = """
    all and any as between by case distinct else except exclude exists filter from group having in intersect join like
    not on or over qualify rename replace select then union using values when where
    abs acos any_value approx_count_distinct arg_max arg_min array_agg array_contains array_get array_length array_mean
    array_sum array_to_string asin atan atan2 avg bool_and bool_or cast cbrt ceil ceiling char char_length coalesce
    columns concat concat_ws corr cos count covar covar_pop covar_samp cube cume_dist date date_part date_trunc decimal
    dense_rank div ends_with exp extract first first_value float floor greatest grouping if ifnull initcap lag last
    last_value lead least left length ln log log10 log1p log2 lower lpad ltrim max max_by median min min_by mod
    nth_value ntile nullif numeric percent_rank percentile_cont percentile_disc pi position pow power quantile_cont
    quantile_disc rank regexp_like regexp_replace reverse right rollup round row_number rpad rtrim sets sign sin
    split_part sqrt starts_with stddev stddev_samp stdev stdev_samp strftime string_agg strpos strptime substr
    substring sum tan trim trunc try_cast upper var var_samp varchar variance
"""
_NODES = (
    *(exp.Select, exp.SetOperation, exp.Subquery, exp.With, exp.CTE, exp.From, exp.Join, exp.Table, exp.TableAlias),
    *(exp.Where, exp.Group, exp.Having, exp.Qualify, exp.Order, exp.Ordered, exp.Limit, exp.Offset, exp.Distinct),
    *(exp.Window, exp.WindowSpec, exp.Filter, exp.WithinGroup, exp.Rollup, exp.Cube, exp.GroupingSets),
    *(exp.Alias, exp.Column, exp.Identifier, exp.Star, exp.Literal, exp.Null, exp.Boolean, exp.Tuple, exp.Values),
    *(exp.DataType, exp.DataTypeParam, exp.Interval, exp.Var, exp.Bracket),
    *(exp.Binary, exp.Unary, exp.Predicate, exp.Func),
)
_WAY_OUT = "`interbank query` takes any SQL."


def vetted(sql: str, tables: set[str]) -> str:
    """The query without its comments, once it is known to read only these `tables`."""
    sql = _COMMENT.sub(lambda found: found[1] or " ", sql)
    if strange := _TOKEN.sub("", sql).strip(" \t\r\n"):
        raise InputError(
            f"This box takes plain SQL, and cannot take the {strange[0]!r} here. Put text in single quotes after a "
            f"space, without a backslash. A name in double quotes may have letters, digits and spaces. {_WAY_OUT}"
        )
    tree = _one_select(sql)
    for node in tree.walk():
        if not isinstance(node, _NODES):
            raise InputError(f"This box does not take {node.sql()[:40]!r}. {_WAY_OUT}")
    if not _reads_only(tree, tables) or _takes_text_for_a_name(sql, tree):
        raise InputError(f"This box reads no file, and no table but the run's: {', '.join(sorted(tables))}.")
    _refuse_unknown_functions(_TOKEN.findall(sql))
    return sql


def _reads_only(tree: exp.Query, tables: set[str]) -> bool:
    known = tables | {each.alias for each in tree.find_all(exp.CTE) if each.alias.isidentifier()}
    sources = [each.this for each in tree.find_all(exp.From, exp.Join)]
    are_tables = all(isinstance(each, exp.Table | exp.Subquery | exp.Values) for each in sources)
    return are_tables and all(_is_one_of(each, known) for each in tree.find_all(exp.Table))


def _takes_text_for_a_name(sql: str, tree: exp.Query) -> bool:
    """Whether text in single quotes stands where a name should, as the path of a file would."""
    names = {each.meta.get("start") for each in tree.find_all(exp.Identifier)}
    if any(each.start() in names for each in _TOKEN.finditer(sql) if each[0][0] == "'"):
        return True
    return any(word.lower() in ("from", "join") and after[0] == "'" for word, after in pairwise(_TOKEN.findall(sql)))


def _refuse_unknown_functions(tokens: list[str]) -> None:
    callable_words = set(_BEFORE_A_BRACKET.split())
    for before, word, after in zip(["", *tokens], tokens, tokens[1:], strict=False):
        names_columns = before.lower() in ("as", "with")  # As in `AS t (a, b)`.
        if after == "(" and re.match(r"""[\w"']""", word) and word.lower() not in callable_words and not names_columns:
            raise InputError(f"This box does not take the function {word}. {_WAY_OUT}")


def _one_select(sql: str) -> exp.Query:
    if (first := sql.split()[0] if sql.split() else "").isalpha() and first.lower() not in ("select", "with"):
        raise InputError(f"A run cannot be changed, only asked: begin with SELECT or WITH, not {first[:30]}.")
    try:
        statements = [each for each in sqlglot.parse(sql, read="duckdb") if each is not None]
    except sqlglot.errors.ParseError as error:
        near = f" It goes wrong at {error.errors[0]['highlight']!r}, or just before." if error.errors else ""
        raise InputError(f"The query cannot be read.{near}") from None
    except (sqlglot.errors.SqlglotError, RecursionError):
        raise InputError("The query cannot be read. Check its quotes and brackets.") from None
    if len(statements) != 1 or not isinstance(statements[0], exp.Query):
        raise InputError("A run cannot be changed, only asked: give one SELECT.")
    return statements[0]


def _is_one_of(table: exp.Table, known: set[str]) -> bool:
    return isinstance(table.this, exp.Identifier) and table.name in known and not table.db
