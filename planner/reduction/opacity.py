"""Zenith opacity, from the sky's own emission or from the dimming of a source."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import numpy as np

from planner.arrays import Floats
from planner.errors import PlannerError
from planner.reduction.fitting import Fit, Problem, fit_curve
from planner.telescope.atmosphere import Atmosphere, air_mass

Method = Literal["emission", "extinction"]
SkyOf = Callable[[float], Atmosphere]  # the sky that has a given zenith opacity

_TRIAL_TAUS = np.geomspace(1e-3, 8.0, 40)
_LEAST_TAU, _MOST_TAU = -0.5, 10.0
_SLACK = 0.05  # of the curve's rise or fall: how far a real sky departs from a uniform one
_TELLING_SIGMAS = 3.0
_LEAST_AIR_MASS_SPAN = 0.05


@dataclass(frozen=True)
class Opacity:
    """A fit of the opacity, and of the temperature that there would be with no air."""

    method: Method
    fit: Fit
    unit_k: float
    sky_of: SkyOf
    other_tau: float | None = None  # a thicker sky that fits about as well

    @property
    def tau(self) -> tuple[float, float]:
        return float(self.fit.parameters[0]), float(self.fit.sigmas[0])

    @property
    def airless_k(self) -> tuple[float, float]:
        """Of the instrument (emission), or of the source (extinction); with its error."""
        return float(self.fit.parameters[1] * self.unit_k), float(self.fit.sigmas[1] * self.unit_k)

    def curve_k(self, elevation_deg: Floats) -> Floats:
        return _curve_k(self.method, self.sky_of(self.tau[0]), self.airless_k[0], elevation_deg)


def _curve_k(method: Method, sky: Atmosphere, airless_k: float, elevation_deg: Floats) -> Floats:
    if method == "emission":
        return airless_k + sky.brightness_k(elevation_deg)
    return airless_k * sky.transmission(elevation_deg)


def rise_in_sigmas(elevation_deg: Floats, kelvin: Floats) -> float:
    """How surely the temperature rises with air mass, by ranks so that no spike decides it."""
    ranks = [np.unique(values, return_inverse=True)[1] for values in (-elevation_deg, kelvin)]
    if min(np.ptp(rank) for rank in ranks) == 0:
        return 0.0
    rho = float(np.clip(np.corrcoef(np.array(ranks, dtype=float))[0, 1], -0.999999, 0.999999))
    return float(rho * np.sqrt((len(kelvin) - 2) / (1 - rho**2)))


def check_tip(elevation_deg: Floats, place: str) -> None:
    if len(elevation_deg) < 3:
        raise PlannerError(
            f"{place}: too few samples to fit ({len(elevation_deg)}). Give at least 3 elevations."
        )
    if np.ptp(air_mass(elevation_deg)) < _LEAST_AIR_MASS_SPAN:
        raise PlannerError(
            f"{place}: the air mass hardly changes from {elevation_deg.min():g}° to "
            f"{elevation_deg.max():g}° of elevation, so it gives no opacity. Tip farther."
        )


def fit_opacity(
    method: Method,
    elevation_deg: Floats,
    kelvin: Floats,
    sigma_k: Floats | None,
    sky_of: SkyOf,
    place: str,
) -> Opacity:
    """T_sys = T_0 + T_air (1 − e^−τA) + T_cmb e^−τA, or T = T_0 e^−τA; samples in order."""
    unit_k = max(float(np.median(np.abs(kelvin))), 1e-6 * np.abs(kelvin).max(), 1e-12)
    y, sigma = kelvin / unit_k, None if sigma_k is None else sigma_k / unit_k

    def model(parameters: Floats) -> Floats:
        sky = sky_of(float(parameters[0]))
        return _curve_k(method, sky, parameters[1] * unit_k, elevation_deg) / unit_k

    def start(tau: float) -> Floats:
        """At one opacity, the other parameter is linear."""
        fixed = model(np.array([tau, 0.0]))
        slope = np.maximum(model(np.array([tau, 1.0])) - fixed, 1e-30)
        return np.array([tau, np.median((y - fixed) / slope)])

    starts = [start(tau) for tau in _TRIAL_TAUS]
    misfits = np.array([np.abs(y - model(trial)).sum() for trial in starts])
    # The sky's rise toward the horizon grows with opacity and then shrinks again, so a thin sky
    # over a hot receiver can look like a thick one over a cool receiver.
    rises = np.array([np.ptp(model(trial)) for trial in starts])
    turn = int(rises.argmax()) + 1 if method == "emission" else len(starts)
    fits = []
    for branch in np.split(np.arange(len(starts)), [turn]):
        if branch.size:
            best = branch[misfits[branch].argmin()]
            lower, upper = np.array([_LEAST_TAU, -np.inf]), np.array([_MOST_TAU, np.inf])
            problem = Problem(model, y, sigma, lower, upper, _SLACK * rises[best])
            fits.append(fit_curve(problem, starts[best]))
    fit, other_tau = _choose(fits)
    result = Opacity(method, fit, unit_k, sky_of, other_tau)
    _check(result, rise_in_sigmas(elevation_deg, kelvin), place)
    return result


def _choose(fits: list[Fit]) -> tuple[Fit, float | None]:
    """The thin sky, unless the thick one is possible and clearly better."""
    thin, thick = fits[0], fits[-1]
    is_distinct = thick.parameters[0] - thin.parameters[0] > np.nan_to_num(thin.sigmas[0]) + 0.01
    if not is_distinct or thick.parameters[1] < 0:
        return thin, None
    kept, weights = thin.kept | thick.kept, thin.problem.weights
    thin_chi2, thick_chi2 = (np.sum((fit.residuals * weights)[kept] ** 2) for fit in (thin, thick))
    gain = (thin_chi2 - thick_chi2) / min(thin.variance, thick.variance)
    if gain > thick.threshold(0.01) ** 2:
        return thick, None
    return thin, float(thick.parameters[0]) if gain > -(_TELLING_SIGMAS**2) else None


def _check(result: Opacity, rise: float, place: str) -> None:
    (tau, sigma), (airless_k, airless_sigma_k) = result.tau, result.airless_k
    is_emission = result.method == "emission"
    # A curve of the wrong shape widens the errors, so the order of the samples is asked too.
    is_backward = is_emission and rise < -2 * _TELLING_SIGMAS
    if is_backward or tau < -_TELLING_SIGMAS * sigma - 1e-6 or tau < 0.99 * _LEAST_TAU:
        cause = (
            f"the temperature {'falls' if is_emission else 'rises'} toward the horizon. Check that "
            "the angles are elevations, and that only a system temperature is named tsys_k"
        )
    elif not np.isfinite(sigma) or tau > 0.99 * _MOST_TAU:
        cause = "no opacity gives these temperatures. Check that they are in kelvins"
    elif is_emission and airless_k < -_TELLING_SIGMAS * airless_sigma_k - 0.1 * result.unit_k:
        cause = "the temperatures are below the sky's own. Give them as measured, with no offset"
    elif not is_emission and abs(airless_k) < airless_sigma_k:
        cause = "the source is lost in the noise. Measure a brighter one"
    else:
        return
    raise PlannerError(f"{place}: the fit fails, as {cause}.")
