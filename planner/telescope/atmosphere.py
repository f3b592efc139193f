"""What the air takes from a signal, and what it adds to the noise."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from planner.arrays import Floats
from planner.flux.band import Band
from planner.flux.radiation import CMB_K, radiation_temperature
from planner.telescope.opacity import zenith_opacity
from planner.telescope.weather import Weather

# The Earth's radius over the depth of the absorbing shell: 6.4 km, between the depths that
# stand for oxygen and for water vapor.
_RADIUS_IN_DEPTHS = 1000.0
# How much colder than the ground each gas radiates when it is thin: the lapse rate, 6.5 K/km,
# times the mean height of its absorption.
_DRY_COOLING_K = 26.0
_WET_COOLING_K = 11.0
_BAND_SAMPLES = 401


def air_mass(elevation_deg: Floats | float) -> Floats:
    """The path through a spherical shell: 1 at the zenith, and 44.7 at or below the horizon."""
    r = _RADIUS_IN_DEPTHS
    rise = r * np.sin(np.radians(np.maximum(elevation_deg, 0.0)))
    path: Floats = np.sqrt(rise**2 + 2 * r + 1) - rise
    return path


@dataclass(frozen=True)
class Atmosphere:
    """The clear sky in one band. Its temperatures are radiation temperatures, J(ν, T)."""

    tau_zenith: float
    tau_water: float  # the part of tau_zenith that is not the dry air's
    air_k: float
    cmb_k: float

    @classmethod
    def in_weather(cls, band: Band, weather: Weather) -> Self:
        """The sky of the opacity table, or of the weather's own `tau` if it has one."""
        offsets = (np.arange(_BAND_SAMPLES) + 0.5) / _BAND_SAMPLES - 0.5
        dry, wet = zenith_opacity(
            band.frequency_ghz + band.bandwidth_ghz * offsets,
            weather.height_m,
            weather.temperature_k,
            weather.pwv_mm,
        )
        tau = _band_opacity(dry + wet) if weather.tau is None else weather.tau
        tau_water = max(tau - _band_opacity(dry), 0.0)
        wet_share = tau_water / tau if tau > 0 else 0.0
        # The thicker the air, the nearer to the ground is the part of it that is seen.
        cooling_k = (wet_share * _WET_COOLING_K + (1 - wet_share) * _DRY_COOLING_K) / (1 + tau / 3)
        air_k = radiation_temperature(band.frequency_ghz, weather.temperature_k - cooling_k)
        cmb_k = radiation_temperature(band.frequency_ghz, CMB_K)
        return cls(tau, tau_water, float(air_k), float(cmb_k))

    def transmission(self, elevation_deg: Floats | float) -> Floats:
        """exp(−τA): the share of a source's flux that reaches the ground."""
        return np.exp(-self.tau_zenith * air_mass(elevation_deg))

    def sky_k(self, elevation_deg: Floats | float) -> Floats:
        """The air's own emission, without the cosmic background."""
        return self.air_k * (1 - self.transmission(elevation_deg))

    def background_k(self, elevation_deg: Floats | float) -> Floats:
        """The cosmic background, as it reaches the ground."""
        return self.cmb_k * self.transmission(elevation_deg)

    def brightness_k(self, elevation_deg: Floats | float) -> Floats:
        """The sum of `sky_k` and `background_k`."""
        return self.air_k - (self.air_k - self.cmb_k) * self.transmission(elevation_deg)


def _band_opacity(tau: Floats) -> float:
    """−ln of the mean transmission, in a form that an opaque band cannot underflow."""
    least = tau.min()
    return float(least - np.log(np.mean(np.exp(least - tau))))
