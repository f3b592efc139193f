"""Clear-sky zenith opacity, from a table that tools/build_atmosphere.py computes with am."""

from functools import cache
from pathlib import Path

import numpy as np

from planner.arrays import Floats

TABLE_PATH = Path(__file__).parent / "data" / "atmosphere.npz"
LOG_SCALE = 1000  # the table holds natural logarithms, in thousandths


def zenith_opacity(
    frequency_ghz: Floats, height_m: float, temperature_k: float, pwv_mm: float
) -> tuple[Floats, Floats]:
    """The opacity of dry air and that of water vapor, in nepers, from 30 MHz to 3 THz."""
    table = _table()
    weights = np.outer(
        _linear_weights(table["height_m"], height_m),
        _linear_weights(np.log(table["temperature_k"]), np.log(temperature_k)),
    )

    def spectrum(values: Floats, grid: str = "frequency_ghz") -> Floats:
        return np.interp(np.log(frequency_ghz), np.log(table[grid]), values)

    def at_site(name: str) -> Floats:
        return spectrum(np.tensordot(weights, table[name]))

    upper = np.exp(spectrum(table["log_upper"], "upper_frequency_ghz") / LOG_SCALE)
    dry = np.exp(at_site("log_dry") / LOG_SCALE)
    wet_per_mm = np.exp(at_site("log_wet") / LOG_SCALE)
    self_broadening = np.maximum(at_site("self_broadening"), 0)
    return upper + dry, wet_per_mm * pwv_mm * (1 + self_broadening * pwv_mm)


@cache
def _table() -> dict[str, Floats]:
    with np.load(TABLE_PATH) as arrays:
        return {name: arrays[name].astype(np.float64) for name in arrays.files}


def _linear_weights(knots: Floats, value: float) -> Floats:
    """The share of each knot in a linear interpolation, which carries on past the end knots."""
    low = int(np.clip(np.searchsorted(knots, value) - 1, 0, len(knots) - 2))
    fraction = (value - knots[low]) / (knots[low + 1] - knots[low])
    weights = np.zeros(len(knots))
    weights[low : low + 2] = 1 - fraction, fraction
    return weights
