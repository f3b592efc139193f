"""The two axes of a mount. A pose is azimuth and elevation, or hour angle and declination."""

import math

import numpy as np

from planner.arrays import Floats
from planner.sky.geometry import Position
from planner.sky.spherical import swap_frame, wrap_deg
from planner.telescope.description import Telescope


class Drive:
    """Both axes move at once, each at its own rate. With no range, the first turns freely."""

    def __init__(self, telescope: Telescope) -> None:
        self.mount = mount = telescope.mount
        self.is_altaz = mount.kind == "altaz"
        self._latitude_deg = telescope.site.latitude_deg
        self.rates_deg_s = np.array(mount.slew_deg_min) / 60
        self.first_range = mount.azimuth_range_deg if self.is_altaz else mount.hour_angle_range_deg
        self.second_range = (
            (mount.min_elevation_deg, mount.max_elevation_deg)
            if self.is_altaz
            else mount.declination_range_deg or (-90.0, 90.0)
        )

    def poses(self, position: Position) -> Floats:
        if self.is_altaz:
            return np.array([position.azimuth_deg, position.elevation_deg])
        return np.array([position.hour_angle_deg, position.dec_apparent_deg])

    def pole_poses(self) -> Floats:
        """The celestial pole on each wrap; none for a polar mount, whose second axis ends there."""
        low, high = self.first_range or (0.0, 180.0)
        azimuths_deg = (0.0 if self._latitude_deg >= 0 else 180.0) + 360.0 * np.arange(-2, 3)
        azimuths_deg = azimuths_deg[self.is_altaz & (low <= azimuths_deg) & (azimuths_deg <= high)]
        return np.array([azimuths_deg, np.full_like(azimuths_deg, abs(self._latitude_deg))])

    def horizontal_deg(self, poses: Floats) -> tuple[Floats, Floats]:
        """Azimuth and elevation."""
        first, second = poses[0], poses[1]
        if not self.is_altaz:
            first, second = swap_frame(first, second, self._latitude_deg)
        return first % 360, second

    def reading_deg(self, first_deg: Floats) -> Floats:
        """The first axis as its encoder shows it."""
        if self.first_range:
            return first_deg
        return first_deg % 360 if self.is_altaz else wrap_deg(first_deg)

    def turns_deg(self, origin: Floats, goal: Floats) -> Floats:
        turns = goal - origin
        if self.first_range is None:
            turns[0] = wrap_deg(turns[0])
        return turns

    def slew_s(self, origin: Floats, goal: Floats) -> Floats:
        """The slower axis, and then the settling."""
        first, second = np.abs(self.turns_deg(origin, goal))
        moving_s: Floats = np.maximum(first / self.rates_deg_s[0], second / self.rates_deg_s[1])
        return moving_s + self.mount.settle_s

    def one_slew_s(self, origin: list[float], goal: list[float]) -> float:
        """The same for one pair of poses, on which arrays would be slow."""
        turn = abs(goal[0] - origin[0])
        turn = turn if self.first_range else abs((turn + 180) % 360 - 180)
        first, second = self.mount.slew_deg_min
        return 60 * max(turn / first, abs(goal[1] - origin[1]) / second) + self.mount.settle_s

    def change_s(self, receiver: str | None, following: str | None) -> int:
        changes = receiver is not None and following is not None and receiver != following
        return math.ceil(self.mount.receiver_change_s) if changes else 0
