"""What a dish's size and surface make of a wave: its beam, its gain and its losses."""

import math

from planner.flux.radiation import BOLTZMANN_J_K, LIGHT_M_S

IDEAL_EFFICIENCY = 0.7  # assumed for a tapered feed on a perfect surface


def wavelength_m(frequency_ghz: float) -> float:
    return LIGHT_M_S / (frequency_ghz * 1e9)


def diffraction_beam_arcsec(diameter_m: float, frequency_ghz: float) -> float:
    """The full width at half power, 1.2 λ/D, of a dish with a usual edge taper."""
    return math.degrees(1.2 * wavelength_m(frequency_ghz) / diameter_m) * 3600


def ideal_jy_per_k(diameter_m: float) -> float:
    """2k/A: total flux density per kelvin of antenna temperature, at an efficiency of 1."""
    return 2e26 * BOLTZMANN_J_K / (math.pi * diameter_m**2 / 4)


def phase_error_rad(surface_rms_um: float, frequency_ghz: float) -> float:
    """δ = 4πσ/λ: the rms phase error that a rough surface gives to a wave."""
    return 4 * math.pi * surface_rms_um * 1e-6 / wavelength_m(frequency_ghz)


def ruze_factor(surface_rms_um: float, frequency_ghz: float) -> float:
    """exp(−δ²): the share of the gain that a rough surface keeps."""
    return math.exp(-(phase_error_rad(surface_rms_um, frequency_ghz) ** 2))
