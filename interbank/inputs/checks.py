"""The user's own checks, from the command line or from files of SQL."""

import re
from collections.abc import Iterable

from interbank.inputs.cells.text import read_text
from interbank.inputs.paths import expanded
from ledger.support.errors import InputError

_MAX_BYTES = 10 * 2**20
_COMMENT = r"--[^\n]*|/\*.*?\*/"
_STATEMENT = re.compile(rf"""(?:{_COMMENT}|'[^']*'|"[^"]*"|[^;])+""", re.DOTALL)


def read_checks(given: Iterable[str]) -> dict[str, str]:
    """The user's queries by name. A query's name is the comment above it, or else the query itself."""
    checks: dict[str, str] = {}
    for each in given:
        is_sql = re.match(r"\s*(\(|--|/\*|(select|with|from)\s)", each, re.IGNORECASE) and not each.endswith(".sql")
        text = re.sub(r"\r\n?", "\n", each if is_sql else read_text(expanded(each), _MAX_BYTES))
        queries = [sql for sql in _STATEMENT.findall(text) if re.sub(_COMMENT, "", sql, flags=re.DOTALL).strip()]
        if not queries:
            raise InputError(f"--check {each!r} holds no query")
        for sql in queries:
            comment = re.match(r"\s*--\s*(\S[^\n]*)", sql)
            name = (comment[1] if comment else " ".join(sql.split())).strip()
            while name in checks:
                name += " (again)"
            checks[name] = sql
    return checks
