"""The clock. Each process has its own moment in the day, so order never depends on who was first to wait."""

from collections.abc import Generator
from typing import Any

import simpy

Process = Generator[simpy.Event, Any, None]

# The phases of a day. Each has room for this many processes, which take their turns in order.
TURNS = 1 << 28
EVENTS, SHOCKS, NOTICES_DUE, TRADING, _DAY = range(0, 5 * TURNS, TURNS)
# Within the first phase, the turns at which each kind of process starts.
SHOCK_TURNS, ADDED_TURNS, PROCESS_TURNS = range(TURNS // 4, TURNS, TURNS // 4)


class Clock(simpy.Environment):
    def at(self, day: int, phase: int, turn: int = 0) -> simpy.Timeout:
        return simpy.Timeout(self, day * _DAY + phase + turn - self._now)

    def has_turns_before(self, day: int, phase: int) -> bool:
        """Whether any process is due before this phase of the day. If not, there is nobody to wait for."""
        return self.peek() <= day * _DAY + phase
