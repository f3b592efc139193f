"""The radiometer equation with its floors, in both directions: time to flux and flux to time."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from planner.arrays import Floats

MEASURED_SIGMAS = 3.0  # what a receiver's measured threshold counts as
FOREVER_S = 1e30  # an integration after which only the floors are left


def confusion_jy(frequency_ghz: float, beam_arcsec: float) -> float:
    """The rms of the faint sources that share the beam: 0.2 ν^−0.7 θ² mJy, θ in arcminutes."""
    return float(0.2e-3 * frequency_ghz**-0.7 * (beam_arcsec / 60) ** 2)


@dataclass(frozen=True)
class Noise:
    """A receiver's noise at each of some elevations; NaN where its form has no such figure.

    Fluxes are as received: in the beam, and under the atmosphere. `t_s` is the whole time, on
    and off the source.
    """

    tsys_k: Floats
    sefd_jy: Floats
    sigma_1s_jy: Floats  # the thermal noise in one second
    sigma_confusion_jy: Floats
    sigma_gain_jy: Floats
    measured_jy: float | None = None

    def sigma_thermal_jy(self, t_s: Floats | float) -> Floats:
        with np.errstate(divide="ignore"):
            return self.sigma_1s_jy / np.sqrt(t_s)

    def delta_s_min_jy(self, t_s: Floats | float, snr: float) -> Floats:
        """N σ_thermal; or the measured threshold, for a receiver that has nothing else."""
        thermal = snr * self.sigma_thermal_jy(t_s)
        if self.measured_jy is None:
            return thermal
        return np.where(np.isnan(thermal), self.measured_jy, thermal)

    def threshold_jy(self, t_s: Floats | float, snr: float) -> Floats:
        """The least flux that counts as a detection."""
        thermal = self.sigma_thermal_jy(t_s)
        if self.measured_jy is not None:
            return np.full_like(thermal, self.measured_jy)
        return snr * np.sqrt(thermal**2 + self._floor_variance)

    def snr(self, received_jy: Floats | float, t_s: Floats | float) -> Floats:
        """Signal over noise, the source's own antenna temperature being part of the noise."""
        thermal = self.sigma_thermal_jy(t_s)
        if self.measured_jy is not None:
            return received_jy / np.full_like(thermal, self.measured_jy / MEASURED_SIGMAS)
        thermal = thermal * self._self_noise(received_jy)
        return received_jy / np.sqrt(thermal**2 + self._floor_variance)

    def time_needed_s(self, received_jy: Floats | float, snr: float) -> Floats:
        """When `threshold_jy` falls to this flux.

        NaN if a floor keeps it higher, or if it is measured and so has no time to it.
        """
        time_s = self._time_s(self.sigma_1s_jy, received_jy / snr)
        return np.where(np.isfinite(time_s) & (self.measured_jy is None), time_s, np.nan)

    def time_for_snr_s(self, received_jy: Floats | float, snr: Floats | float) -> Floats:
        """When `snr` reaches this value: inf if never, and 0 if a measured threshold meets it."""
        if self.measured_jy is not None:
            return np.where(self.snr(received_jy, 1.0) >= snr, 0.0, np.inf)
        return self._time_s(self.sigma_1s_jy * self._self_noise(received_jy), received_jy / snr)

    def limit(self, t_s: Floats | float) -> NDArray[np.str_]:
        """The largest term of the threshold: "thermal", "confusion", "gain" or "measured"."""
        thermal = self.sigma_thermal_jy(t_s)
        if self.measured_jy is not None:
            return np.full(np.shape(thermal), "measured")
        floor = np.where(self.sigma_gain_jy > self.sigma_confusion_jy, "gain", "confusion")
        highest_floor_jy = np.maximum(self.sigma_gain_jy, self.sigma_confusion_jy)
        return np.where(thermal >= highest_floor_jy, "thermal", floor)

    @cached_property
    def _floor_variance(self) -> Floats:
        return self.sigma_confusion_jy**2 + self.sigma_gain_jy**2

    def _self_noise(self, received_jy: Floats | float) -> Floats:
        """(T_sys + T_A)/T_sys; or 1 for a bolometer, which has no T_sys."""
        return np.fmax(1 + received_jy / self.sefd_jy, 1.0)

    def _time_s(self, sigma_1s_jy: Floats, wanted_sigma_jy: Floats | float) -> Floats:
        """The time in which the whole noise falls to the one wanted; inf if it never does."""
        with np.errstate(divide="ignore", over="ignore"):
            room = np.square(wanted_sigma_jy) - self._floor_variance
            return np.where(room > 0, sigma_1s_jy**2 / room, np.inf)
