"""A range of frequency, and means over it."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from planner.arrays import Floats
from planner.errors import PlannerError

LOWEST_GHZ = 0.03
HIGHEST_GHZ = 3000.0

# Three-point Gauss-Legendre on 0..1: exact for polynomials up to the fifth degree.
_NODES = 0.5 + math.sqrt(0.15) * np.array([-1.0, 0.0, 1.0])
_WEIGHTS = np.array([5.0, 8.0, 5.0]) / 18


@dataclass(frozen=True)
class Samples:
    """Frequencies across a band, with weights that sum to one."""

    frequency_ghz: Floats
    weights: Floats

    def mean(self, values: Floats) -> Floats:
        """The band mean of values whose last axis runs over these frequencies."""
        return values @ self.weights


@dataclass(frozen=True)
class Band:
    """A flat passband. With no bandwidth, a single frequency."""

    frequency_ghz: float
    bandwidth_ghz: float = 0.0

    def __post_init__(self) -> None:
        if not LOWEST_GHZ <= self.frequency_ghz <= HIGHEST_GHZ:
            raise PlannerError(
                f"frequency: {self.frequency_ghz:g} GHz is outside the flux models, which cover "
                "30 MHz to 3 THz. A bare number is in GHz; give a unit, as in 1420MHz."
            )
        if not 0 <= self.bandwidth_ghz < 2 * self.frequency_ghz:
            raise PlannerError(
                f"bandwidth: {self.bandwidth_ghz:g} GHz does not fit around "
                f"{self.frequency_ghz:g} GHz. Give a width from zero to under twice the frequency."
            )

    @property
    def low_ghz(self) -> float:
        return self.frequency_ghz - self.bandwidth_ghz / 2

    @property
    def high_ghz(self) -> float:
        return self.frequency_ghz + self.bandwidth_ghz / 2

    @cached_property
    def samples(self) -> Samples:
        """Enough samples for a smooth spectrum: three to the octave."""
        return self.samples_between(np.empty(0))

    def samples_between(self, knots_ghz: Floats) -> Samples:
        """Samples for a spectrum that is smooth only between knots, so that no line is missed."""
        low, high = self.low_ghz, self.high_ghz
        if low == high:
            return Samples(np.array([float(self.frequency_ghz)]), np.ones(1))
        octaves = low * 2.0 ** np.arange(1, math.ceil(math.log2(high / low)))
        inside = knots_ghz[(knots_ghz > low) & (knots_ghz < high)]
        edges = np.sort(np.concatenate([[low, high], octaves, inside]))
        widths = np.diff(edges)[:, None]
        return Samples(
            (edges[:-1, None] + widths * _NODES).ravel(),
            (widths * _WEIGHTS).ravel() / (high - low),
        )
