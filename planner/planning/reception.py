"""What one receiver gets from a target, and the noise that comes with it."""

from functools import cached_property

import numpy as np

from planner.arrays import Floats
from planner.planning.nights import SUN_UP_DEG
from planner.sky.bodies import SUN
from planner.sky.geometry import Position
from planner.telescope.noise import Noise
from planner.telescope.radiometer import Radiometer
from planner.telescope.sidelobes import sun_pickup_k


class Reception:
    """A target in the beam at the times of a position."""

    def __init__(
        self, radiometer: Radiometer, diameter_m: float, position: Position, beam_flux_jy: Floats
    ) -> None:
        self._radiometer = radiometer
        self._diameter_m = diameter_m
        self._position = position
        self.transmission = radiometer.atmosphere.transmission(position.elevation_deg)
        self.received_jy = beam_flux_jy * self.transmission

    @cached_property
    def pickup_k(self) -> Floats:
        """The Sun in the sidelobes, while it is up and is not itself the target."""
        position, sun = self._position, self._position.sky.sun
        pickup_k = np.zeros_like(position.times)
        if position.place is not SUN:
            day = sun.elevation_deg > SUN_UP_DEG
            pickup_k[day] = sun_pickup_k(
                self._radiometer.band.frequency_ghz,
                position.sun_separation_deg[day],
                sun.distance_au[day],
                self._diameter_m,
            )
        return pickup_k

    @cached_property
    def noise(self) -> Noise:
        return self._radiometer.noise(self._position.elevation_deg, self.pickup_k)

    def excess(self, integration_s: float, snr: float) -> Floats:
        """How far the received flux is over the threshold, as a share of it."""
        return self.received_jy / self.noise.threshold_jy(integration_s, snr) - 1
