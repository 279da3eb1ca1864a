"""The answers of `interbank query`."""

import os
import subprocess
import sys
from pathlib import Path

import polars as pl

import interbank

SMALL = interbank.Config(banks=3, days=5)
NAMED = SMALL.replace(banks_file=pl.DataFrame({"name": ["青山銀行", "Crédit", "Łódź"], "assets": [9124, 4551, 2307]}))
COMMAND = [sys.executable, "-m", "interbank"]


def test_redirected_csv_is_utf8_that_excel_knows_and_an_empty_answer_has_its_header(cli):
    interbank.simulate(NAMED, "run")
    query = [*COMMAND, "query", "run", "SELECT DISTINCT bank FROM bank_days", "--csv"]
    written = subprocess.check_output(query, env=os.environ | {"PYTHONIOENCODING": "cp1252"})
    assert written.startswith(b"\xef\xbb\xbfbank") and "青山銀行" in written.decode()
    assert cli("query", "run", "SELECT day, repos FROM daily WHERE day < 0", "--csv").out == "day,repos\n"
    cli("export", "run", "--format", "csv", "--out", "p.csv")
    assert Path("p.csv").read_bytes().startswith(b"\xef\xbb\xbfentry") and cli("audit", "p.csv").status == 0


def test_sql_on_days_does_not_wrap(busy):
    opened = busy.repos().collect()["opened"].to_list()
    found = busy.sql("SELECT SUM(opened * opened * opened * opened) FROM repos").collect().item()
    assert found == sum(day**4 for day in opened) > 2**32
