"""Between temperature and flux density: the Planck and Rayleigh-Jeans laws."""

import numpy as np

from planner.arrays import Floats
from planner.flux.band import Band, Samples

BOLTZMANN_J_K = 1.380649e-23
PLANCK_J_S = 6.62607015e-34
LIGHT_M_S = 299_792_458.0
CMB_K = 2.725

_KELVIN_PER_GHZ = PLANCK_J_S * 1e9 / BOLTZMANN_J_K
_JY_PER_SR_K_GHZ2 = 2 * BOLTZMANN_J_K * 1e18 / LIGHT_M_S**2 * 1e26
_MAX_ITERATIONS = 200  # a few as a rule; most for a cold body in a wide terahertz band


def radiation_temperature(frequency_ghz: Floats | float, t_k: Floats | float) -> Floats:
    """J = (hν/k) / (exp(hν/kT) − 1): the Rayleigh-Jeans temperature of a blackbody."""
    quantum_k = _KELVIN_PER_GHZ * np.asarray(frequency_ghz, dtype=float)
    with np.errstate(divide="ignore", over="ignore"):  # a cold enough body gives zero
        return np.asarray(quantum_k / np.expm1(quantum_k / t_k))


def blackbody_temperature(frequency_ghz: Floats | float, j_k: Floats | float) -> Floats:
    """The inverse of `radiation_temperature`."""
    quantum_k = _KELVIN_PER_GHZ * np.asarray(frequency_ghz, dtype=float)
    with np.errstate(divide="ignore", over="ignore"):
        return np.asarray(quantum_k / np.log1p(quantum_k / j_k))


def rayleigh_jeans_flux_jy(
    band: Band, t_k: Floats | float, solid_angle_sr: Floats | float
) -> Floats:
    """S = 2kTΩ/λ², as a mean over the band."""
    mean_square_ghz2 = band.frequency_ghz**2 + band.bandwidth_ghz**2 / 12
    return np.asarray(_JY_PER_SR_K_GHZ2 * mean_square_ghz2 * t_k * solid_angle_sr)


def intensity_jy_sr(samples: Samples, tb_k: Floats, background: bool = True) -> Floats:
    """Band mean of 2kT/λ², where T = J(ν, T_b), less the background that a disc hides.

    The last axis of `tb_k` runs over the samples, or has length one.
    """
    frequency_ghz = samples.frequency_ghz
    t_k = radiation_temperature(frequency_ghz, tb_k)
    if background:
        t_k = t_k - radiation_temperature(frequency_ghz, CMB_K)
    return samples.mean(_JY_PER_SR_K_GHZ2 * frequency_ghz**2 * t_k)


def planck_temperature(
    band: Band, flux_jy: Floats | float, solid_angle_sr: Floats | float, background: bool = True
) -> Floats:
    """The blackbody that gives this band-mean flux over this solid angle; NaN if there is none."""

    def emitted_jy_sr(t_k: Floats) -> Floats:
        return intensity_jy_sr(band.samples, t_k[..., None], background=False)

    with np.errstate(all="ignore"):
        wanted_jy_sr = np.divide(flux_jy, solid_angle_sr)
        if background:
            wanted_jy_sr = wanted_jy_sr + emitted_jy_sr(np.array(CMB_K))
        possible = np.isfinite(wanted_jy_sr) & (wanted_jy_sr > 0)
        j_k = np.where(possible, wanted_jy_sr, np.nan) / rayleigh_jeans_flux_jy(band, 1.0, 1.0)
        t_k = blackbody_temperature(band.frequency_ghz, j_k)
        # Exact at one frequency. Over a band, rescale J at the center until the mean agrees.
        for _ in range(_MAX_ITERATIONS if band.bandwidth_ghz else 0):
            ratio = wanted_jy_sr / emitted_jy_sr(t_k)
            j_k = j_k * ratio
            t_k = blackbody_temperature(band.frequency_ghz, j_k)
            if not np.any(np.abs(ratio - 1) > 1e-13):
                break
    return t_k
