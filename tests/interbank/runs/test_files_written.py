"""Nothing of the user's is dropped, replaced or spliced."""

import json
import math
import shutil
from pathlib import Path

import attrs
import polars as pl
import pytest
from polars.testing import assert_frame_equal

import interbank
from analytics.export import legs
from interbank import Config, Default
from ledger.store.storage import replacing
from tests import crises


def test_an_event_is_stored_when_it_is_added(tmp_path):
    live = interbank.start(Config(banks=5, days=100), tmp_path / "run")
    live.advance(50)
    live.add(Default(51, "largest"))
    for _ in range(30):
        live.advance()
    resumed = interbank.resume(shutil.copytree(tmp_path / "run", tmp_path / "as the script left it"))
    assert resumed.failures()["day"].to_list() == [51] and resumed.audit().hash == live.finish().audit().hash


def test_saving_replaces_no_file_that_was_not_named(tmp_path):
    table = tmp_path / "eba_banks.csv"
    crises.TABLE.write_csv(table)
    before, config = table.read_bytes(), Config(banks_file=table, top=2)
    for _ in range(2):
        config.save(tmp_path / "eba.toml")
    with pytest.raises(interbank.InputError, match="were read from"):
        config.save(table)
    assert table.read_bytes() == before and Config.load(tmp_path / "eba.toml") == config
    assert sorted(path.name for path in tmp_path.iterdir()) == ["eba.toml", "eba_banks.csv", "eba_banks_2.csv"]


def test_a_saved_table_runs_no_formula_and_reads_back(tmp_path):
    names = ["=1+1", "@home", "+Plus Bank", "'s-Hertogenbosch", "Société"]
    table = crises.TABLE.with_columns(name=pl.Series(names), group=pl.lit("-small"))
    loans = pl.DataFrame({"lender": names[:2], "borrower": names[2:4], "amount": [5, 7]})
    config = Config(banks_file=table, exposures_file=loans)
    config.save(tmp_path / "saved.toml")
    for file in tmp_path.glob("*.csv"):
        cells = [cell for line in file.read_text("utf-8-sig").splitlines() for cell in line.split(",")]
        assert not any(cell.startswith(tuple("=+-@")) for cell in cells)
    again = Config.load(tmp_path / "saved.toml")
    assert again == config and again.bank_table.column("name") == names


def test_a_report_replaces_only_a_report_unless_its_file_is_named(cli):
    interbank.simulate(Config(banks=3, days=3), "run")
    Path("report.html").write_text("my own page")
    assert cli("report", "run").status == 2 and Path("report.html").read_text() == "my own page"
    assert cli("report", "run", "--out", "report.html").status == cli("report", "run").status == 0


def test_two_writers_of_one_file_each_write_it_whole(tmp_path):
    with replacing(tmp_path / "out.csv") as slow, slow.open("w") as file:
        file.write("first ")
        file.flush()
        with replacing(tmp_path / "out.csv") as quick:
            quick.write_text("the other export")
        assert (tmp_path / "out.csv").read_text() == "the other export"
        file.write("export")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["first export"]


def test_ctrl_c_in_a_parquet_export_leaves_nothing(cli, busy, monkeypatch):
    assert cli("export", busy.path, "--format", "parquet", "--out", "whole.parquet").status == 0
    assert_frame_equal(pl.read_parquet("whole.parquet"), busy.postings().collect())
    segments = legs.legs

    def interrupted(*given):
        yield next(segments(*given))
        raise KeyboardInterrupt

    monkeypatch.setattr(legs, "legs", interrupted)
    assert cli("export", busy.path, "--format", "parquet", "--out", "cut.parquet").status == 130
    assert [path.name for path in Path().iterdir()] == ["whole.parquet"]


@attrs.frozen
class Capped(interbank.Behaviour):
    most: float = math.inf
    note: str = 'Infinity and "NaN"'

    def offers(self, market, cash):
        return cash.clip(max=self.most)


def test_a_field_of_infinity_is_stored_as_json(tmp_path):
    config = Config(banks=3, days=3, events=[Capped()])
    cited = interbank.simulate(config, tmp_path / "run").audit().hash
    interbank.sweep(config, out=tmp_path / "sweep")
    for file in ("run/manifest.json", "sweep/sweep.json"):
        stored = json.loads((tmp_path / file).read_bytes(), parse_constant=pytest.fail)
        assert stored["settings"]["events"][0]["fields"] == {"most": math.inf, "note": Capped().note}
    assert interbank.open_run(tmp_path / "run").audit().hash == cited
