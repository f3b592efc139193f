"""A place on the Earth."""

from dataclasses import dataclass
from functools import cached_property

from skyfield.api import wgs84


@dataclass(frozen=True)
class Site:
    """WGS84 coordinates; east and north are positive."""

    latitude_deg: float
    longitude_deg: float
    height_m: float = 0.0

    @cached_property
    def cylindrical_au(self) -> tuple[float, float]:
        """Distances from the Earth's axis and from the plane of its equator."""
        x, _, z = wgs84.latlon(self.latitude_deg, 0.0, self.height_m).itrs_xyz.au
        return float(x), float(z)
