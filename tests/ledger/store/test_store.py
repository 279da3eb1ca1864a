import hashlib
import json
import shutil

import numpy as np
import polars as pl
import pytest

import interbank
from interbank.runs.run import tables_of
from ledger import closed_lines, recorder
from ledger.accounts import FIRST_BANK
from ledger.entries import MAX_CENTS
from ledger.store.manifest import Manifest
from ledger.store.running_balances import RunningBalances
from ledger.store.storage import sole_writer
from ledger.support.errors import DamagedRun
from tests.forger import Forgery

SECOND, THIRD = "journal/0000001.parquet", "journal/0000501.parquet"


def forge(folder, table, change):
    """Rewrite the second segment's table and every checksum, as a careful forger would."""
    manifest = Manifest.load(folder)
    part = manifest.segments[1]
    path = folder / part.file(table)
    change(pl.read_parquet(path)).write_parquet(path, compression="gzip")
    part.checksums[table] = hashlib.sha256(path.read_bytes()).hexdigest()
    (folder / "manifest.json").write_bytes(manifest.encode())


def add_a_cent(row):
    return lambda table: table.with_columns(pl.col("amount") + (pl.int_range(pl.len()) == row))


def flip_a_byte(folder):
    content = bytearray((folder / SECOND).read_bytes())
    content[len(content) // 2] ^= 1
    (folder / SECOND).write_bytes(content)


def swap(folder):
    second, third = (folder / SECOND).read_bytes(), (folder / THIRD).read_bytes()
    (folder / SECOND).write_bytes(third)
    (folder / THIRD).write_bytes(second)


DAMAGE = {
    "checksum": flip_a_byte,
    "is missing": lambda folder: (folder / SECOND).unlink(),
    "cut short": lambda folder: (folder / SECOND).write_bytes((folder / SECOND).read_bytes()[:-100]),
    "holds the segment for days 501 to 620": swap,
}


@pytest.mark.parametrize("said", DAMAGE)
def test_damage_is_reported_with_its_file_and_days(cli, copy, said):
    DAMAGE[said](copy)
    status, out, _ = cli("audit", copy)
    assert status == 1
    assert all(text in out for text in (SECOND, "days 1 to 500", said))
    assert "Hash" not in out


@pytest.mark.parametrize(
    "command",
    [
        ["replay", "--day", 0],
        ["replay", "--verify"],
        ["journal"],
        ["query", "select 1"],
        ["report"],
        ["resume"],
        ["export", "--format", "csv", "--out", "x.csv"],
    ],
)
def test_no_command_answers_from_damaged_data(cli, copy, command):
    flip_a_byte(copy)
    status, out, err = cli(command[0], copy, *command[1:])
    assert (status, out) == (1, "")
    assert "damaged" in err


def test_a_repeated_segment_is_reported(copy):
    shutil.copy(copy / SECOND, copy / "journal/0000700.parquet")
    [fault] = interbank.open_run(copy).audit().violations
    assert fault.file == "journal/0000700.parquet"
    assert "days 1 to 500" in fault.message


def test_a_forged_entry_breaks_the_chain_and_verify_finds_it(cli, copy):
    forge(copy, "journal", add_a_cent(3))
    said = [(fault.check, fault.message) for fault in interbank.open_run(copy).audit().violations]
    assert (0, "the entries of days 1 to 500 break the hash chain") in said
    assert 3 in dict(said)

    status, out, _ = cli("replay", copy, "--verify")
    entry = pl.read_parquet(copy / SECOND)["entry"][3]
    assert status == 1
    assert f"Entry {entry}, on day 1, is the first that differs" in out


def test_a_forged_balance_disagrees_with_the_journal(cli, copy):
    forge(copy, "balances", add_a_cent(0))
    [fault] = interbank.open_run(copy).audit().violations
    assert (fault.file, fault.day, fault.found - fault.expected) == ("balances/0000001.parquet", 500, 1)
    assert cli("replay", copy).status == 1


def test_codes_out_of_range_never_reach_compiled_code(copy):
    forge(copy, "journal", lambda table: table.with_columns(pl.col("ledger") + 9000))
    assert "codes" in interbank.open_run(copy).audit().violations[0].message


def test_changed_settings_are_caught(cli, copy):
    path = copy / "manifest.json"
    path.write_text(path.read_text().replace('"outflow_rate": 0.05', '"outflow_rate": 0.06'))
    assert cli("audit", copy).status == 1
    with pytest.raises(DamagedRun):
        interbank.open_run(copy)


def test_settings_are_in_the_hash_chain(copy):
    manifest = Manifest.load(copy)
    manifest.settings["outflow_rate"] = 0.06
    (copy / "manifest.json").write_bytes(manifest.encode())
    assert "settings" in interbank.open_run(copy).audit().violations[0].message


def test_the_hash_ignores_encoding_and_segment_size(busy, copy, monkeypatch):
    forge(copy, "journal", lambda table: table.cast({"entry": pl.Int64}))
    monkeypatch.setattr(recorder, "SEGMENT_DAYS", 77)
    assert interbank.open_run(copy).audit().hash == interbank.simulate(busy.config).audit().hash == busy.audit().hash
    assert interbank.simulate(busy.config.replace(seed=2)).audit().hash != busy.audit().hash


def test_a_newer_format_is_refused(cli, copy):
    path = copy / "manifest.json"
    path.write_text(json.dumps(json.loads(path.read_text()) | {"format_version": 99}))
    status, _, err = cli("audit", copy)
    assert status == 2
    assert "format version 99" in err


def test_two_writers_cannot_share_a_folder(cli, copy):
    with sole_writer(copy):
        status, _, err = cli("resume", copy)
    assert status == 2
    assert "another process" in err


def test_the_largest_amounts_are_read_back_to_the_cent():
    forgery = Forgery(interbank.simulate(interbank.Config(banks=30, days=20)))
    draw = np.random.default_rng(0)
    for entry in forgery.entries:
        entry["amount"] = draw.choice([MAX_CENTS, -MAX_CENTS, 2**63 - 1, 1 - 2**63, 1, 0], len(entry))
    stored = tables_of(forgery.run()).journal.lines().collect()["amount"]
    assert stored.to_list() == np.concatenate(forgery.entries)["amount"].tolist()


def test_a_run_that_has_no_memory_for_a_days_lines_keeps_a_sound_journal(tmp_path, monkeypatch):
    monkeypatch.setattr(closed_lines, "PAGE_BYTES", 1)
    live = interbank.start(interbank.Config(banks=5, days=20), tmp_path / "run")
    live.advance(9)
    with monkeypatch.context() as patch, pytest.raises(interbank.InterbankError, match="memory"):
        patch.setattr(closed_lines, "max", lambda *_: 2**62, raising=False)
        live.advance()
    with pytest.warns(interbank.InputWarning, match="days 0 to 9 of 20"):
        assert interbank.open_run(tmp_path / "run").audit().ok


def test_closes_are_the_balances_that_each_day_adds_up_to(busy):
    journal = tables_of(busy).journal
    part = journal.parts()[1]
    running = RunningBalances(journal.opening(part), journal.read(part, "journal"), part.first_day, len(busy.banks))
    closes = np.concatenate([running.next_closes(days) for days in (1, 4, 2)], axis=1)
    expected = np.stack([journal.balances(part.first_day + day) for day in range(7)], axis=1)
    assert np.array_equal(closes[1:], expected[1 : len(closes), :, FIRST_BANK:])


@pytest.mark.parametrize("column", ["ledger", "debit", "credit"])
def test_closes_refuse_a_code_that_is_out_of_range(busy, column):
    journal = tables_of(busy).journal
    opening, lines = journal.balances(-1), journal.read(journal.parts()[0], "journal")
    lines[0, column] = opening.shape[1 if column == "ledger" else 0]
    with pytest.raises(DamagedRun, match="no known ledger or account"):
        RunningBalances(opening, lines, 0, len(busy.banks)).next_closes(1)
