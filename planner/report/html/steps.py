"""The schedule as an operator reads it: each block with its preparation, in runs."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime

from planner.report.rows import Row

_LEAST_PAUSE_S = 1800.0


@dataclass(frozen=True)
class Step:
    """A row of the schedule, with the plain slews and receiver changes that lead up to it."""

    row: Row
    before: list[Row]
    pause_s: float  # for which the dish was free until then, if that was long

    @property
    def begins(self) -> datetime:
        start: datetime = (self.before[0] if self.before else self.row).start
        return start

    def seconds(self, kind: str) -> float | None:
        """The time spent before it on slews or on setups, if any."""
        return length_s([row for row in self.before if row.kind == kind]) or None


def steps_of(schedule: Sequence[Row]) -> list[Step]:
    """Blocks, and the slews that an operator must know of, such as one to a waypoint."""
    steps: list[Step] = []
    before: list[Row] = []
    for row in schedule:
        if row.kind == "observe" or isinstance(row.note, str) or row is schedule[-1]:
            begins = (before[0] if before else row).start
            free_s = begins.timestamp() - steps[-1].row.end.timestamp() if steps else 0.0
            steps.append(Step(row, before, free_s if free_s >= _LEAST_PAUSE_S else 0.0))
            before = []
        else:
            before.append(row)
    return steps


def length_s(rows: Sequence[Row]) -> float:
    return float(sum(row.end.timestamp() - row.start.timestamp() for row in rows))
