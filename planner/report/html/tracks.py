"""A night's paths across the sky, sampled once for the elevation chart and the sky map."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from planner.arrays import Floats
from planner.report.html import paths
from planner.sky.geometry import Position

_SAMPLES = 145  # ten minutes apart on a whole night


@dataclass(frozen=True)
class Track:
    """A path above the horizon: NaN below it, with a point at each rise and set."""

    label: str
    style: str
    times: Floats
    elevation_deg: Floats
    map_x: Floats
    map_y: Floats

    @classmethod
    def of(cls, label: str, style: str, position: Position) -> "Track":
        sampled, elevation_deg = position.times, position.elevation_deg
        times = np.union1d(sampled, crossings(sampled, elevation_deg, 0.0))
        curves = [
            np.interp(times, sampled, values)
            for values in (elevation_deg, *paths.polar(position.azimuth_deg, elevation_deg))
        ]
        up = curves[0] > -1e-6
        return cls(label, style, times, *(np.where(up, curve, np.nan) for curve in curves))

    @property
    def highest_first(self) -> Floats:
        """The times at which it is up, from its highest to its lowest."""
        up = np.isfinite(self.elevation_deg)
        return self.times[up][np.argsort(-self.elevation_deg[up], kind="stable")]

    def at(self, values: Floats, times: Floats) -> Floats:
        """One of its curves at other times."""
        return np.asarray(np.interp(times, self.times, values))


def sample_times(start: float, end: float, transits: Iterable[float]) -> Floats:
    """Even steps, and the transits: near the zenith, elevation peaks in a sharp corner."""
    return np.union1d(np.linspace(start, end, _SAMPLES), [t for t in transits if start < t < end])


def crossings(times: Floats, values: Floats, level: float) -> Floats:
    """The times at which the line through the samples passes a level."""
    excess = values - level
    before = np.flatnonzero((excess[:-1] < 0) != (excess[1:] < 0))
    share = excess[before] / (excess[before] - excess[before + 1])
    return np.asarray(times[before] + share * np.diff(times)[before])


def spans_below(times: Floats, values: Floats, level: float) -> list[tuple[float, float]]:
    """The stretches of time in which that line is under the level."""
    opening = [times[0]] if values[0] < level else []
    closing = [times[-1]] if values[-1] < level else []
    edges = [float(time) for time in (*opening, *crossings(times, values, level), *closing)]
    return list(zip(edges[::2], edges[1::2], strict=True))
