"""Jupiter: a thermal disc inside synchrotron belts, which outshine it below about 4 GHz."""

from planner.flux.band import Band
from planner.flux.coupling import gaussian_fraction
from planner.flux.emission import Model, Part
from planner.flux.spectrum import shipped_spectrum, spectral_disc
from planner.sky.geometry import Position

BELT_DISTANCE_AU = 4.04  # the distance to which the literature scales the belts
_BELT_FLAT_JY = 5.1
_BELT_TURNOVER_GHZ = 9.0
_BELT_SIGMA = 0.25  # they vary by tens of percent over years, and by 10% with rotation
_BELT_WIDTHS = (2.0, 0.9)  # assumed: at half power, in equatorial diameters


def belt_flux_jy(band: Band) -> float:
    """The belts at 4.04 AU: S = 5.1 Jy / (1 + (ν / 9 GHz)²)^0.75.

    Flat below 2 GHz and falling above (de Pater et al. 2003), through the 4.2 Jy measured at
    5 GHz (ApJ 148, 535). The form of the turnover is assumed.
    """
    samples = band.samples
    shape = (1 + (samples.frequency_ghz / _BELT_TURNOVER_GHZ) ** 2) ** -0.75
    return _BELT_FLAT_JY * float(samples.mean(shape))


def _disc_and_belts(band: Band, position: Position) -> tuple[Part, Part]:
    belts_jy = belt_flux_jy(band) * (BELT_DISTANCE_AU / position.distance_au) ** 2
    major, minor = (width * position.diameter_arcsec for width in _BELT_WIDTHS)
    return (
        spectral_disc(shipped_spectrum("jupiter"), band, position),
        Part(belts_jy, _BELT_SIGMA * belts_jy, lambda beam: gaussian_fraction(major, minor, beam)),
    )


JUPITER = Model("esa+planck+belts", _disc_and_belts, 0.2, 1000.0)
