"""One target on one receiver through a night: when it may be observed, and how well."""

from dataclasses import dataclass

import numpy as np

from planner.arrays import Bools, Floats
from planner.flux.targets import Target
from planner.planning.scheduler.lanes import Lane, Slots
from planner.sky.intervals import Intervals
from planner.telescope.noise import Noise

_MOST_ROUNDS = 100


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

    def lengths_s(self, snr: float, shortest_s: float, pause_s: float = 0.0) -> Floats:
        """For each start, a block that reaches an SNR even at the worst point of its span."""
        needed_s = np.ceil(np.maximum(self.needed_s(snr), shortest_s))
        worst = [needed_s]  # row k holds the largest of each run of 2^k slots
        while (width := 2 ** (len(worst) - 1)) < len(needed_s):
            worst.append(np.maximum(worst[-1], np.append(worst[-1][width:], np.zeros(width))))
        table, first, lengths_s = np.array(worst), np.arange(len(needed_s)), needed_s
        for _ in range(_MOST_ROUNDS):
            last = self.slots.at_or_after(self.slots.times + lengths_s + pause_s)
            last = np.minimum(last, len(first) - 1)
            row = np.log2(last - first + 1).astype(int)
            longer_s = np.maximum(table[row, first], table[row, last + 1 - 2**row])
            settled, lengths_s = longer_s == lengths_s, longer_s
            if settled.all():
                break
        return np.where(settled, lengths_s, np.inf)

    def quality(self, duration_s: float) -> Floats:
        """What a block is worth at each slot: its SNR, or with no flux, a measure of height.

        A planet's flux drifts by a percent a day, which would only drag its block off transit.
        """
        if self.target.model is None:
            return np.asarray(1 + np.sin(np.radians(self.elevation_deg)))
        return self.noise.snr(self.steady_jy, duration_s)

    def snr(self, start: float, end: float) -> float:
        """A block's SNR, with each moment weighted by its own noise."""
        curve = self.noise.snr(self.received_jy, end - start)
        sampled = np.interp(np.linspace(start, end, 129)[1::2], self.slots.times, curve)
        return float(np.sqrt(np.mean(sampled**2)))
