"""How much of a source a Gaussian beam takes in. Beams are full widths at half power."""

import numpy as np

from planner.arrays import Floats

# Below this x², the disc factor is 1 to the last digit; the floor avoids 0/0 for a point.
_POINT_X2 = 1e-30


def disc_factor(source_arcsec: Floats | float, beam_arcsec: Floats | float) -> Floats:
    """Total flux over peak flux for a uniform disc: K = x²/(1 − exp(−x²)), x² = ln 2 (θs/θB)²."""
    x2 = np.maximum(np.log(2) * np.divide(source_arcsec, beam_arcsec) ** 2, _POINT_X2)
    return np.asarray(x2 / -np.expm1(-x2))


def gaussian_fraction(
    major_arcsec: Floats | float, minor_arcsec: Floats | float, beam_arcsec: float
) -> Floats:
    """Peak flux over total flux for an elliptical Gaussian source of these half-power widths."""
    major = np.hypot(1, major_arcsec / beam_arcsec)
    minor = np.hypot(1, minor_arcsec / beam_arcsec)
    return np.asarray(1 / (major * minor))


def offset_fraction(offset_arcsec: Floats, beam_arcsec: float) -> Floats:
    """The beam's response to a point that lies off its axis."""
    return np.asarray(np.exp(-4 * np.log(2) * (offset_arcsec / beam_arcsec) ** 2))
