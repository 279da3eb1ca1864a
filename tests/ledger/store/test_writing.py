"""What a segment goes through on its way to storage: pages of memory, columns, and the writer's threads."""

from queue import Queue
from threading import Event, Thread

import numpy as np
import pytest

from ledger.entries import LINE
from ledger.store.background import InBackground
from ledger.store.line_columns import lines_array, lines_frame
from ledger.store.segment import LINE_COLUMNS


@pytest.mark.parametrize("count", [0, 1, 7, 400_001])
def test_lines_come_back_from_their_columns_bit_for_bit(count):
    lines = np.frombuffer(bytearray(np.random.default_rng(count).bytes(count * LINE.itemsize)), LINE)
    lines["spare"] = 0
    frame = lines_frame(lines)
    assert tuple(frame.columns) == LINE_COLUMNS
    assert all(np.array_equal(frame[name], lines[name]) for name in LINE_COLUMNS)
    assert lines_array(frame).tobytes() == lines.tobytes()


class HeldWriter:
    """Takes numbers for segments, and commits none until it is let go."""

    def __init__(self, fails_to_make=None, fails_to_commit=None):
        self.may_commit, self.made, self.tried = Event(), Queue(), []
        self._fails_to_make, self._fails_to_commit = fails_to_make, fails_to_commit

    def files_of(self, segment):
        self.made.put(segment)
        if segment == self._fails_to_make:
            raise MemoryError
        return f"files of {segment}"

    def commit(self, segment, files):
        assert self.may_commit.wait(60)
        self.tried.append((segment, files))
        if segment == self._fails_to_commit:
            raise OSError("the disk is full")


def started(call, *args):
    """A thread that has had a moment in which to make the call."""
    thread = Thread(target=call, args=args)
    thread.start()
    thread.join(0.05)
    return thread


def test_segments_are_committed_in_order_and_the_rules_wait_once_two_are_behind():
    writer = HeldWriter()
    writing = InBackground(writer)
    writing(1)
    writing(2)
    third = started(writing, 3)
    was_held_up = third.is_alive()
    writer.may_commit.set()
    third.join()
    writing.wait()
    assert was_held_up and writer.tried == [(1, "files of 1"), (2, "files of 2"), (3, "files of 3")]


def test_a_segments_files_are_made_while_the_one_before_is_still_being_committed():
    writer = HeldWriter()
    writing = InBackground(writer)
    writing(1)
    writing(2)
    made, tried = {writer.made.get(timeout=60), writer.made.get(timeout=60)}, list(writer.tried)
    writer.may_commit.set()
    writing.wait()
    assert made == {1, 2} and tried == []


def test_a_failure_to_make_files_is_told_only_once_the_segment_before_is_stored():
    writer, stored_when_told = HeldWriter(fails_to_make=2), []
    writing = InBackground(writer)

    def wait():
        with pytest.raises(MemoryError):
            writing.wait()
        stored_when_told.extend(writer.tried)

    writing(1)
    writing(2)
    waiting = started(wait)
    was_held_up = waiting.is_alive()
    writer.may_commit.set()
    waiting.join()
    assert was_held_up and stored_when_told == writer.tried == [(1, "files of 1")]


def test_nothing_is_committed_after_a_commit_has_failed():
    writer = HeldWriter(fails_to_commit=1)
    writing = InBackground(writer)
    writing(1)
    writing(2)
    writer.may_commit.set()
    for call in (writing.wait, lambda: writing(3), writing.wait):
        with pytest.raises(OSError, match="full"):
            call()
    assert writer.tried == [(1, "files of 1")]
