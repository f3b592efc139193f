"""Pluto and Charon: two cold blackbodies that few dishes can tell apart."""

import numpy as np

from planner.flux.band import Band
from planner.flux.coupling import offset_fraction
from planner.flux.emission import Model, Part
from planner.flux.radiation import intensity_jy_sr, rayleigh_jeans_flux_jy
from planner.flux.spectrum import varying_disc
from planner.sky.geometry import Position

# The SMA resolved the pair in 2005, at 39 ± 4 K and 48 ± 12 K. Both are lowered by 5% here, to the
# weighted mean of that measurement and three unresolved ones.
_PLUTO_K, _PLUTO_SIGMA_K = 37.0, 4.0
_CHARON_K, _CHARON_SIGMA_K = 45.0, 12.0
_MEASURED_AT_AU = 31.0
_CHARON_AREA = (606 / 1188.3) ** 2  # of Pluto's; the radii in km are those of NAIF's kernels
_CHARON_OFFSET = 7.0  # assumed: its typical distance on the sky, in Pluto's diameters


def _pair(band: Band, position: Position) -> tuple[Part, Part]:
    # Whether the ices cool as Pluto recedes is not known, so that cooling counts as an error.
    cooling = 1 - np.sqrt(_MEASURED_AT_AU / position.heliocentric_au)
    pluto_sigma_k = np.hypot(_PLUTO_SIGMA_K, _PLUTO_K * cooling)
    charon_sigma_k = np.hypot(_CHARON_SIGMA_K, _CHARON_K * cooling)
    charon_sr = _CHARON_AREA * position.solid_angle_sr
    return (
        varying_disc(band, position, lambda _: np.array([_PLUTO_K]), pluto_sigma_k),
        Part(
            intensity_jy_sr(band.samples, np.array([_CHARON_K])) * charon_sr,
            rayleigh_jeans_flux_jy(band, charon_sigma_k, charon_sr),
            lambda beam: offset_fraction(_CHARON_OFFSET * position.diameter_arcsec, beam),
        ),
    )


PLUTO = Model("pluto+charon", _pair, 200.0, 375.0)
