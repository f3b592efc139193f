"""A night cut into slots, and the stretches over which the dish can track a target unbroken."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from planner.arrays import Floats, Ints
from planner.planning.scheduler.drive import Drive
from planner.sky.intervals import Intervals

_STEPS_S = (1, 2, 5, 10, 15, 20, 30, 60, 120)
_OUTLINE_S = 300.0


@dataclass(frozen=True)
class Slots:
    """The times at which a block may start. The last is at or past the night's end."""

    start: float
    end: float
    step_s: int

    @classmethod
    def at_most(cls, count: int, start: float, end: float) -> "Slots":
        fitting = (step for step in _STEPS_S if end - start <= step * count)
        return cls(start, end, next(fitting, _STEPS_S[-1]))

    @cached_property
    def times(self) -> Floats:
        count = math.ceil((self.end - self.start) / self.step_s) + 1
        return np.asarray(self.start + self.step_s * np.arange(count), dtype=float)

    def at_or_after(self, times: Floats) -> Ints:
        """The slot of each time; one past the last for a time that is too late."""
        slots = np.minimum(np.ceil((times - self.start) / self.step_s), len(self.times))
        return slots.astype(np.int64)

    def area(self, values: Floats, starts: Floats, ends: Floats) -> Floats:
        """The integral over each span of a curve that is sampled at the slots, and level after."""
        so_far = np.append(0.0, np.cumsum(values[1:] + values[:-1])) * (self.step_s / 2)
        swept: Floats = np.interp(ends, self.times, so_far) - np.interp(starts, self.times, so_far)
        swept += values[-1] * np.maximum(ends - self.times[-1], 0)
        return swept

    def mean(self, values: Floats, starts: Floats, ends: Floats) -> Floats:
        return self.area(values, starts, ends) / (ends - starts)


@dataclass(frozen=True, eq=False)
class Lane:
    """One pass of a target on one turn of the cable wrap."""

    start: float
    end: float
    times: Floats
    poses: Floats

    def at(self, times: Floats) -> Floats:
        """The poses at some times; outside the lane, that of its nearer end."""
        return np.array([np.interp(times, self.times, axis) for axis in self.poses])

    def near(self, time: float) -> list[float]:
        """The pose to within a few minutes, quickly."""
        poses = self._outline
        return poses[min(max(round((time - self.start) / _OUTLINE_S), 0), len(poses) - 1)]

    @cached_property
    def _outline(self) -> list[list[float]]:
        return list(self.at(np.arange(self.start, self.end + _OUTLINE_S, _OUTLINE_S)).T.tolist())


def find_lanes(drive: Drive, slots: Slots, poses: Floats, clear: Intervals) -> Iterator[Lane]:
    for start, end in clear:
        first, last = slots.at_or_after(np.array([start, end]))
        part = slice(max(first - 1, 0), last + 1)
        times, (turning, second) = slots.times[part], poses[:, part]
        turning = np.unwrap(turning, period=360)
        if drive.first_range is None:
            yield Lane(start, end, times, np.array([turning, second]))
            continue
        low, high = drive.first_range
        for turn in range(
            math.ceil((low - turning.max()) / 360), int((high - turning.min()) // 360) + 1
        ):
            axis = turning + 360 * turn
            inside = (axis >= low) & (axis <= high)
            if high - low < 360 and len(times) > 2:
                # The finder has put the ends of the pass on these limits, to the second.
                inside[0], inside[-1] = inside[1], inside[-2]
            for opens, closes in Intervals.where(times, inside).between(start, end):
                yield Lane(opens, closes, times, np.array([axis, second]))
