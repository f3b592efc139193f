"""The interval finder: scan a curve, refine its extrema, and bisect its crossings.

An event that begins and ends between two samples shows in them only as an extremum, so refining
the extrema first is what finds a grazing window. Every result is a whole second.
"""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from planner.arrays import Floats, Ints
from planner.sky.intervals import Intervals

Function = Callable[[Floats], Floats]

# A call costs as much as some hundred evaluations, so a few brackets are each cut in many parts.
_POINTS_PER_CALL = 1_500
_MOST_PARTS = 50


class Curve:
    """A function of time, scanned at whole seconds so close that no two extrema share a step."""

    def __init__(self, function: Function, times: Floats, values: Floats | None = None) -> None:
        self._function = function
        self._times = times
        self._values = function(times) if values is None else values

    def __neg__(self) -> "Curve":
        return Curve(lambda times: -self._function(times), self._times, -self._values)

    def above(self, level: float = 0.0) -> Intervals:
        """When the curve is at or above a level. It is so at both ends of each interval too."""
        times, values = self._times, self._values
        for curve, sign in ((self, 1.0), (-self, -1.0)):
            at, extreme = curve._refine(curve._peaks_just_under(sign * level))
            times, values = np.append(times, at), np.append(values, sign * extreme)
        if len(times) > len(self._times):
            order = np.argsort(times, kind="stable")
            times, values = times[order], values[order]
        holds = values >= level
        before = np.flatnonzero(holds[:-1] != holds[1:])
        falling = holds[before]
        edges = self._bisect(times[before + ~falling], times[before + falling], level)
        edges = np.concatenate([times[:1][holds[:1]], edges, times[-1:][holds[-1:]]])
        return Intervals.of(edges[::2], edges[1::2])

    def highest(self, within: Intervals, starts: Floats, ends: Floats) -> tuple[Floats, Floats]:
        """The time and value of the highest point inside `within`, for each span; else NaN."""
        times, values = np.full((2, len(starts)), np.nan)
        span, pieces = within.cut(starts, ends)
        if len(pieces):
            peak_times, peak_values = self._summits
            inside = pieces.contains(peak_times)
            piece = np.searchsorted(pieces.ends, peak_times[inside])
            edges = np.column_stack([pieces.starts, pieces.ends]).ravel()
            owner = np.append(span[piece], span.repeat(2))
            at = np.append(peak_times[inside], edges)
            height = np.append(peak_values[inside], self._function(edges))
            order = np.lexsort((-height, owner))
            best = order[np.diff(owner[order], prepend=-1) > 0]
            times[owner[best]], values[owner[best]] = at[best], height[best]
        return times, values

    @cached_property
    def _summits(self) -> tuple[Floats, Floats]:
        return self._refine(self._peaks)

    @cached_property
    def _peaks(self) -> Ints:
        rising = self._values[1:] > self._values[:-1]
        return np.flatnonzero(rising[:-1] & ~rising[1:]) + 1

    def _peaks_just_under(self, level: float) -> Ints:
        """The sampled peaks below a level whose true top may yet reach it."""
        peaks = self._peaks[self._values[self._peaks] < level]
        top, at = self._values[peaks], self._times[peaks]
        widths = (self._times[peaks + 1] - at) / (at - self._times[peaks - 1])
        # A concave top lies under each flank's line, carried on across the other step.
        rise = (top - self._values[peaks - 1]) * widths + (top - self._values[peaks + 1]) / widths
        return peaks[top + 2 * rise >= level]

    def _refine(self, peaks: Ints) -> tuple[Floats, Floats]:
        low, high = self._times[peaks - 1], self._times[peaks + 1]
        at, top = self._times[peaks], self._values[peaks]
        rows, parts = np.arange(len(peaks)), _parts(len(peaks), least=5)
        while len(peaks) and np.any((at - low > 1) | (high - at > 1)):
            times = _divide(low, high, parts)
            values = self._function(times[:, 1:-1].ravel()).reshape(len(peaks), -1)
            best = values.argmax(axis=1)
            higher = values[rows, best] > top
            at = np.where(higher, times[rows, best + 1], at)
            top = np.where(higher, values[rows, best], top)
            low = np.where(times < at[:, None], times, low[:, None]).max(axis=1)
            high = np.where(times > at[:, None], times, high[:, None]).min(axis=1)
        return at, top

    def _bisect(self, inside: Floats, outside: Floats, level: float) -> Floats:
        """The last second at or above the level, on each way from inside to outside."""
        rows, parts = np.arange(len(inside)), _parts(len(inside), least=2)
        while np.any(np.abs(outside - inside) > 1):
            times = _divide(inside, outside, parts)
            holds = self._function(times[:, 1:-1].ravel()).reshape(len(rows), -1) >= level
            passed = np.logical_and.accumulate(holds, axis=1).sum(axis=1)
            inside, outside = times[rows, passed], times[rows, passed + 1]
        return inside


def _parts(brackets: int, least: int) -> int:
    return min(max(_POINTS_PER_CALL // max(brackets, 1), least), _MOST_PARTS)


def _divide(first: Floats, last: Floats, parts: int) -> Floats:
    """Whole seconds from each first to its last, one row for each."""
    return first[:, None] + np.rint((last - first)[:, None] * (np.arange(parts + 1) / parts))
