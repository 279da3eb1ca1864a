"""What a long job says about its progress, on a terminal and in a log."""

import sys

import pytest

from interbank.runs import progress


@pytest.fixture
def said(monkeypatch, capsys):
    """A function that counts up to 100 at these times in seconds, and returns what was written."""

    def count(times, shown=True):
        clock = [0]
        monkeypatch.setattr(progress, "monotonic", lambda: clock[0])
        with progress.progress_bar("day", 100, shown) as advance:
            for day, time in enumerate(times, 1):
                clock[0] = time
                advance(day)
        return capsys.readouterr().err

    return count


def test_a_log_gets_a_few_lines_with_the_time_left(said):
    lines = said(range(1, 101)).splitlines()
    assert lines[:2] == ["day 17/100, 1:23 left", "day 31/100, 1:09 left"]
    assert lines[-1] == "day 100/100, done"
    assert len(lines) < 20


def test_the_wait_for_the_first_count_is_left_out_of_the_pace(said):
    assert said(range(31, 131)).splitlines()[0] == "day 2/100, 1:38 left"


def test_a_short_or_silent_job_says_nothing(said):
    assert said([1] * 100) == said(range(1, 101), shown=False) == ""


def test_a_terminal_gets_a_bar_and_no_lines(said, monkeypatch):
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    shown = said(range(1, 101))
    assert "━" in shown
    assert "done" not in shown
