"""What a segment goes through on its way to storage: pages of memory, columns, and the second thread."""

from threading import Event, Thread

import numpy as np
import pytest

from ledger.entries import LINE
from ledger.store.background import InBackground
from ledger.store.line_columns import lines_array, lines_frame
from ledger.store.segment import LINE_COLUMNS
from ledger.support.pages import PAGE_BYTES, unfilled


def test_a_page_is_used_again_only_when_no_view_of_it_is_left():
    page = unfilled(PAGE_BYTES)
    address, part = page.ctypes.data, page[80:400].view(LINE)["amount"]
    del page
    others = [unfilled(PAGE_BYTES) for _ in range(6)]
    assert address not in [each.ctypes.data for each in others]
    del part
    assert unfilled(PAGE_BYTES).ctypes.data == address


@pytest.mark.parametrize("count", [0, 1, 7, 400_001])
def test_lines_come_back_from_their_columns_bit_for_bit(count):
    lines = np.frombuffer(bytearray(np.random.default_rng(count).bytes(count * LINE.itemsize)), LINE)
    lines["spare"] = 0
    frame = lines_frame(lines)
    unfilled(PAGE_BYTES).fill(255)  # Which must be neither the frame's memory, nor show in the next lines.
    assert tuple(frame.columns) == LINE_COLUMNS
    assert all(np.array_equal(frame[name], lines[name]) for name in LINE_COLUMNS)
    assert lines_array(frame).tobytes() == lines.tobytes()


def test_segments_are_written_in_order_and_the_rules_wait_once_two_are_behind():
    written, may_write = [], Event()
    writing = InBackground(lambda segment: may_write.wait() and written.append(segment))
    writing(1)
    writing(2)
    third = Thread(target=writing, args=[3])
    third.start()
    third.join(0.05)
    was_held_up = third.is_alive()
    may_write.set()
    third.join()
    writing.wait()
    assert was_held_up and written == [1, 2, 3]


def test_nothing_is_written_after_a_write_has_failed():
    tried, may_write = [], Event()

    def fail(segment):
        may_write.wait()
        tried.append(segment)
        raise OSError("the disk is full")

    writing = InBackground(fail)
    writing(1)
    writing(2)
    may_write.set()
    for call in (writing.wait, lambda: writing(3), writing.wait):
        with pytest.raises(OSError, match="full"):
            call()
    assert tried == [1]
