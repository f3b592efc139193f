"""Where a mount can point, as margins in degrees that are negative beyond a limit."""

import numpy as np

from planner.arrays import Floats
from planner.sky.geometry import Position
from planner.sky.spherical import swap_frame, wrap_deg
from planner.telescope.description import Telescope

_SIDEREAL_DEG_MIN = 0.250684
_MASK_SLACK_DEG = 3.0  # more than a target climbs in one step of a scan
_STEP_SIDES_DEG = np.array([-0.05, 0.0, 0.05])


class Reach:
    """The limits and the horizon of one telescope."""

    def __init__(self, telescope: Telescope) -> None:
        self.mount = mount = telescope.mount
        self.latitude_deg = telescope.site.latitude_deg
        self.highest_elevation_deg = mount.max_elevation_deg
        points = np.array(mount.horizon).reshape(-1, 2)
        if len(points):
            points = np.vstack([points[-1] - (360, 0), points, points[0] + (360, 0)])
        self._mask_azimuth_deg, self._mask_elevation_deg = points.T

    def lowest_elevation_deg(self, azimuth_deg: Floats) -> Floats:
        if not self.mount.horizon:
            return np.full_like(azimuth_deg, self.mount.min_elevation_deg)
        mask = np.interp(azimuth_deg % 360, self._mask_azimuth_deg, self._mask_elevation_deg)
        lowest: Floats = np.maximum(mask, self.mount.min_elevation_deg)
        return lowest

    def margin_deg(self, azimuth_deg: Floats, elevation_deg: Floats) -> Floats:
        """How far a direction is inside the horizon and the ranges of the axes."""
        mount = self.mount
        margins = [elevation_deg - self.lowest_elevation_deg(azimuth_deg)]
        circles = [(azimuth_deg, mount.azimuth_range_deg)]
        if mount.hour_angle_range_deg or mount.declination_range_deg:
            hour_angle_deg, dec_deg = swap_frame(azimuth_deg, elevation_deg, self.latitude_deg)
            circles += [
                (hour_angle_deg, mount.hour_angle_range_deg),
                (dec_deg, mount.declination_range_deg),
            ]
        for angle_deg, limits in circles:
            if limits and limits[1] - limits[0] < 360:
                middle, half = (limits[0] + limits[1]) / 2, (limits[1] - limits[0]) / 2
                margins.append(half - np.abs(wrap_deg(angle_deg - middle)))
        least: Floats = np.min(margins, axis=0)
        return least

    def up_margin_deg(self, position: Position) -> Floats:
        return self.margin_deg(position.azimuth_deg, position.elevation_deg)

    def keyhole_margin_deg(self, position: Position) -> Floats:
        """Negative above the highest elevation, or where azimuth turns faster than the drive."""
        margin = self.highest_elevation_deg - position.elevation_deg
        if self.mount.kind != "altaz":
            return margin
        # dA/dt = ω (sin φ − cos φ cos A tan E), times cos E to keep it finite at the zenith.
        latitude, elevation = np.radians(self.latitude_deg), np.radians(position.elevation_deg)
        turning = np.sin(latitude) * np.cos(elevation) - np.cos(latitude) * np.sin(
            elevation
        ) * np.cos(np.radians(position.azimuth_deg))
        spare = np.cos(elevation) - np.abs(turning) * _SIDEREAL_DEG_MIN / self.mount.slew_deg_min[0]
        least: Floats = np.minimum(margin, np.degrees(spare))
        return least

    def mask_corner_times(self, times: Floats, position: Position) -> Floats:
        """About when a scanned track passes each corner of the horizon, where it is near it."""
        if not self.mount.horizon:
            return np.empty(0)
        low_deg = np.minimum(position.elevation_deg[:-1], position.elevation_deg[1:])
        steps = np.flatnonzero(
            (low_deg < self._mask_elevation_deg.max() + _MASK_SLACK_DEG)
            & (low_deg > self.mount.min_elevation_deg - _MASK_SLACK_DEG)
        )
        corners, counts = np.unique(self._mask_azimuth_deg[1:-1] % 360, return_counts=True)
        # Two points at one azimuth are a wall, which needs a look on each side.
        corners = np.union1d(corners, (corners[counts > 1, None] + _STEP_SIDES_DEG) % 360)
        corners = np.concatenate([corners - 360, corners, corners + 360])
        begin = position.azimuth_deg[steps]
        turn = wrap_deg(position.azimuth_deg[steps + 1] - begin)
        first = np.searchsorted(corners, np.minimum(begin, begin + turn))
        passed = np.searchsorted(corners, np.maximum(begin, begin + turn)) - first
        step = np.repeat(np.arange(len(steps)), passed)
        corner = corners[np.arange(len(step)) + (first + passed - np.cumsum(passed))[step]]
        share = (corner - begin[step]) / turn[step]
        return np.asarray(times[steps[step]] + share * np.diff(times)[steps[step]])
