"""The weather at a site: as stated, as measured by a hygrometer, or as assumed from its height."""

import math
from dataclasses import dataclass

ZERO_CELSIUS_K = 273.15
VAPOR_SCALE_HEIGHT_M = 2000.0
_VAPOR_GAS_CONSTANT = 461.5  # J/(kg K)


@dataclass(frozen=True)
class Weather:
    """Clear-sky conditions on the ground. A `tau` replaces the model's zenith opacity."""

    height_m: float
    pwv_mm: float
    temperature_c: float
    tau: float | None = None

    @property
    def temperature_k(self) -> float:
        return self.temperature_c + ZERO_CELSIUS_K


def typical_temperature_c(height_m: float) -> float:
    """An assumed yearly mean. High ground is warmer than the free air at the same height."""
    return 15.0 - 4.0 * height_m / 1000


def typical_pwv_mm(height_m: float) -> float:
    """An assumed clear day at middle latitudes: 15 mm at sea level, and 1.2 mm at 5,000 m."""
    return 15.0 * math.exp(-height_m / VAPOR_SCALE_HEIGHT_M)


def vapor_density_g_m3(humidity_percent: float, temperature_c: float) -> float:
    """Absolute humidity, with the Magnus formula for the saturation pressure over water."""
    saturation_pa = 611.2 * math.exp(17.62 * temperature_c / (243.12 + temperature_c))
    pressure_pa = saturation_pa * humidity_percent / 100
    return 1000 * pressure_pa / (_VAPOR_GAS_CONSTANT * (temperature_c + ZERO_CELSIUS_K))


def pwv_from_humidity_mm(humidity_percent: float, temperature_c: float) -> float:
    """The water in a column whose density falls exponentially from its surface value."""
    return vapor_density_g_m3(humidity_percent, temperature_c) * VAPOR_SCALE_HEIGHT_M / 1000
