"""Sets of time intervals, and their algebra."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from planner.arrays import Bools, Floats, Ints


@dataclass(frozen=True, eq=False)
class Intervals:
    """Closed intervals of some length, in order. They may touch, but never overlap."""

    starts: Floats
    ends: Floats

    @classmethod
    def of(cls, starts: Floats | float, ends: Floats | float) -> "Intervals":
        """Those of these ordered intervals that have any length."""
        first, last = np.atleast_1d(starts).astype(float), np.atleast_1d(ends).astype(float)
        return cls(first[last > first], last[last > first])

    @classmethod
    def where(cls, times: Floats, holds: Bools) -> "Intervals":
        """From the first to the last time of each run in which a condition holds."""
        edges = np.flatnonzero(np.diff(holds, prepend=False, append=False))
        return cls.of(times[edges[::2]], times[edges[1::2] - 1])

    def __len__(self) -> int:
        return len(self.starts)

    def __iter__(self) -> Iterator[tuple[float, float]]:
        return zip(self.starts.tolist(), self.ends.tolist(), strict=True)

    def __and__(self, other: "Intervals") -> "Intervals":
        return self.cut(other.starts, other.ends)[1]

    def __invert__(self) -> "Intervals":
        return Intervals.of(np.append(-np.inf, self.ends), np.append(self.starts, np.inf))

    def __or__(self, other: "Intervals") -> "Intervals":
        return ~(~self & ~other)

    def __sub__(self, other: "Intervals") -> "Intervals":
        return self & ~other

    @property
    def lengths(self) -> Floats:
        return self.ends - self.starts

    def cut(self, starts: Floats, ends: Floats) -> tuple[Ints, "Intervals"]:
        """The pieces that lie in some ordered spans, and the number of each piece's span."""
        first = np.searchsorted(self.ends, starts, side="right")
        counts = np.maximum(np.searchsorted(self.starts, ends) - first, 0) * (ends > starts)
        span = np.repeat(np.arange(len(starts)), counts)
        own = np.arange(len(span)) + (first + counts - np.cumsum(counts))[span]
        return span, Intervals(
            np.maximum(self.starts[own], starts[span]), np.minimum(self.ends[own], ends[span])
        )

    def between(self, start: float, end: float) -> "Intervals":
        part = slice(self.ends.searchsorted(start, "right"), self.starts.searchsorted(end))
        return Intervals.of(np.maximum(self.starts[part], start), np.minimum(self.ends[part], end))

    def total(self, starts: Floats, ends: Floats) -> Floats:
        """How many seconds lie in each of some ordered spans."""
        span, pieces = self.cut(starts, ends)
        return np.bincount(span, pieces.lengths, len(starts)).astype(float)

    def contains(self, times: Floats) -> Bools:
        return np.searchsorted(self.starts, times, side="right") > np.searchsorted(self.ends, times)

    def end_at(self, times: Floats) -> Floats:
        """The end of the last interval to have begun by each time; -inf before the first."""
        return np.append(-np.inf, self.ends).take(np.searchsorted(self.starts, times, "right"))

    def shifted(self, offsets_s: Floats | float) -> "Intervals":
        """The intervals later by an offset; with several offsets, a copy at each."""
        column = np.reshape(offsets_s, (-1, 1))
        return Intervals((self.starts + column).ravel(), (self.ends + column).ravel())

    def widened(self, margin_s: float) -> "Intervals":
        gaps = ~self
        return ~Intervals.of(gaps.starts + margin_s, gaps.ends - margin_s)


def first_in_spans(times: Floats, starts: Floats, ends: Floats) -> Floats:
    """The first of some ordered times in each span, or NaN."""
    found: Floats = np.append(times, np.inf)[np.searchsorted(times, starts)]
    return np.where(found < ends, found, np.nan)


def last_in_spans(times: Floats, starts: Floats, ends: Floats) -> Floats:
    found: Floats = np.append(-np.inf, times)[np.searchsorted(times, ends)]
    return np.where(found >= starts, found, np.nan)
