"""Pluto and Charon: two cold blackbodies that few dishes can tell apart."""

import numpy as np

from planner.flux.band import Band
from planner.flux.coupling import offset_fraction
from planner.flux.emission import Model, Part
from planner.flux.spectrum import varying_disc
from planner.sky.geometry import Position

# The SMA resolved the pair in 2005, at 39 ± 4 K and 48 ± 12 K. Both are lowered by 5% here, to the
# weighted mean of that measurement and three unresolved ones.
_PLUTO_K, _PLUTO_SIGMA_K = 37.0, 4.0
_CHARON_K, _CHARON_SIGMA_K = 45.0, 12.0
_MEASURED_AT_AU = 31.0
_CHARON_AREA = (606 / 1188.3) ** 2  # of Pluto's; the radii in km are those of NAIF's kernels
_CHARON_OFFSET = 7.0  # assumed: its typical distance on the sky, in Pluto's diameters


def _icy_disc(band: Band, position: Position, tb_k: float, sigma_k: float) -> Part:
    # Whether the ices cool as Pluto recedes is not known, so that cooling counts as an error.
    cooling_k = tb_k * (1 - np.sqrt(_MEASURED_AT_AU / position.heliocentric_au))
    return varying_disc(band, position, lambda _: np.array([tb_k]), np.hypot(sigma_k, cooling_k))


def _pair(band: Band, position: Position) -> tuple[Part, Part]:
    as_large_as_pluto = _icy_disc(band, position, _CHARON_K, _CHARON_SIGMA_K)
    charon = Part(
        _CHARON_AREA * as_large_as_pluto.flux_jy,
        _CHARON_AREA * as_large_as_pluto.sigma_jy,
        lambda beam: offset_fraction(_CHARON_OFFSET * position.diameter_arcsec, beam),
    )
    return _icy_disc(band, position, _PLUTO_K, _PLUTO_SIGMA_K), charon


PLUTO = Model("pluto+charon", _pair, 200.0, 375.0)
