"""One target on one receiver through a night: when it may be observed, and how well."""

from dataclasses import dataclass

import numpy as np

from planner.arrays import Bools, Floats
from planner.flux.targets import Target
from planner.planning.scheduler.lanes import Lane, Slots
from planner.sky.intervals import Intervals
from planner.telescope.noise import Noise

_RUNG = 1.05
_SPARE = 1.0005  # on a length, against the error of interpolating


@dataclass(frozen=True, slots=True)
class Opening:
    """What the survey found for a pair, on its course's axis."""

    clear: Intervals  # within reach, and outside the Sun limit
    usable: Intervals  # and in the dark, if the receiver needs that
    windows: Intervals  # and detectable
    offset_s: float

    def within(self, intervals: Intervals, start: float, end: float) -> Intervals:
        """One of the three, in plain time."""
        return intervals.between(start + self.offset_s, end + self.offset_s).shifted(-self.offset_s)


@dataclass(frozen=True, eq=False)
class Signal:
    """A pair, sampled at the slots."""

    target: Target
    receiver: str
    slots: Slots
    lanes: list[Lane]
    usable: Intervals
    windows: Intervals
    elevation_deg: Floats
    received_jy: Floats
    steady_jy: Floats  # as received, if the flux kept its mean for the night
    share_in_beam: float
    noise: Noise

    def detectable(self, duration_s: float, snr: float) -> Intervals:
        """When a block of this length is a detection."""
        if self.target.model is None:
            return self.usable
        holds: Bools = self.received_jy >= self.noise.threshold_jy(duration_s, snr)
        return self.usable & Intervals.where(self.slots.times, holds)

    def needed_s(self, snr: float) -> Floats:
        """The time to an SNR, at each slot's elevation."""
        return self.noise.time_for_snr_s(self.received_jy, snr)

    def lengths_s(
        self, snr: float, shortest_s: float, pause: tuple[float, float] | None = None
    ) -> Floats:
        """For each start, the length of a block that reaches an SNR; inf if there is none.

        A ladder of lengths is tried on all starts at once, and each start's own is interpolated
        between two rungs. A `pause` is a span that the block leaves out.
        """
        starts, wanted = self.slots.times, np.log(snr**2)
        lengths_s = np.full(len(starts), np.inf)
        room_s = self.usable.end_at(starts) - starts
        length_s, below = max(float(self.needed_s(snr).min()), shortest_s), None
        while (open_ := np.flatnonzero(np.isinf(lengths_s) & (room_s * _RUNG >= length_s))).size:
            power, ends = self.noise.snr(self.received_jy, length_s) ** 2, starts + length_s
            area = self.slots.area(power, starts, ends + (pause[1] - pause[0] if pause else 0))
            if pause:
                area -= self.slots.area(power, np.array(pause[:1]), np.array(pause[1:]))
            reached = np.log(np.maximum(area / length_s, 1e-300))
            met = open_[reached[open_] >= wanted]
            lengths_s[met] = length_s
            if below is not None:
                over = (reached[met] - wanted) / (reached[met] - below[met])
                lengths_s[met] *= _SPARE / _RUNG**over
            length_s, below = length_s * _RUNG, reached
        return np.asarray(np.ceil(lengths_s))

    def quality(self, duration_s: float) -> Floats:
        """What a block is worth at each slot: its SNR, or with no flux, a measure of height.

        A planet's flux drifts by a percent a day, which would only drag its block off transit.
        """
        if self.target.model is None:
            return np.asarray(1 + np.sin(np.radians(self.elevation_deg)))
        return self.noise.snr(self.steady_jy, duration_s)

    def snr(self, start: float, end: float) -> float:
        """A block's SNR, with each moment weighted by its own noise."""
        power = self.noise.snr(self.received_jy, end - start) ** 2
        return float(np.sqrt(self.slots.mean(power, np.array([start]), np.array([end]))[0]))
