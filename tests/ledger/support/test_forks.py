"""A forked process gets an answer or an error, and never hangs."""

import subprocess
import sys

import pytest

import interbank

FORKING = """
import multiprocessing, sys, interbank, polars
run = interbank.open_run(sys.argv[1])
def job(question):
    return len(getattr(run, question)().lazy().collect()) > 0
for question in ("balances", "balances", "repos"):
    with multiprocessing.get_context("fork").Pool(1) as pool:
        try:
            print(pool.apply_async(job, [question]).get(100))
        except interbank.InterbankError as error:
            print(error)
    job("repos")
"""


@pytest.mark.skipif(sys.platform != "linux", reason="others do not fork by default")
def test_a_fork_works_before_polars_is_used_and_names_the_way_out_after(copy):
    interbank.open_run(copy).repos().collect()  # A kept table must not be a way round the refusal.
    before, *after = subprocess.check_output([sys.executable, "-c", FORKING, copy], text=True).splitlines()
    assert (before, ['"spawn"' in line for line in after]) == ("True", [True, True])
