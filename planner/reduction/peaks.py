"""The source in one column of a scan: its peak, place and width, or a limit if there is none."""

import math
from dataclasses import dataclass

import numpy as np

from planner.arrays import Floats
from planner.errors import PlannerError
from planner.reduction.fitting import Fit
from planner.reduction.gaussian import PEAK, WIDTH, Scan

LIMIT_SIGMAS = 3.0

_FALSE_SOURCES = 0.002  # the chance that noise passes for a source somewhere in a scan
_TRIALS_PER_BEAM = 3
# Five points tell so little of their own noise that a strict test would pass no planet.
_MOST_SIGMAS_FOR_PATTERN = 6.0
_MOST_SIGMAS = 15.0
_USUAL_WIDTH = 0.2  # of a scan's length, for a limit when the beam is not known
_NEAR_BOUND = 1.01
_TOO_SHORT = "the offsets do not reach far enough to tell a source from the sky"


@dataclass(frozen=True)
class Peak:
    """A fit, with what turns its parameters back into kelvins and arcseconds."""

    scan: Scan
    fit: Fit
    detected: bool
    middle_arcsec: Floats
    span_arcsec: float
    level_k: float
    range_k: float

    @property
    def peak_k(self) -> tuple[float, float]:
        """With its error. Ulich et al. found the peak of a free fit to five points too high."""
        bias = self.fit.bias()[PEAK] if self.scan.axes == 2 else 0.0
        sigma = self.fit.sigmas[PEAK]
        # The correction is a series in the noise, which holds only while it is small.
        peak = self.fit.parameters[PEAK] - np.clip(bias, -sigma, sigma)
        return float(peak * self.range_k), float(sigma * self.range_k)

    @property
    def upper_limit_k(self) -> float:
        peak_k, sigma_k = self.peak_k
        return abs(peak_k) + LIMIT_SIGMAS * sigma_k

    @property
    def beam_arcsec(self) -> tuple[float, float]:
        width, sigma = self.fit.parameters[WIDTH], self.fit.sigmas[WIDTH]
        return float(width * self.span_arcsec), float(sigma * self.span_arcsec)

    @property
    def center_arcsec(self) -> tuple[Floats, Floats]:
        center, sigma = self.fit.parameters[self.scan.center], self.fit.sigmas[self.scan.center]
        return self.middle_arcsec + center * self.span_arcsec, sigma * self.span_arcsec

    def curve_k(self, offsets_arcsec: Floats, *, source: bool = True) -> Floats:
        """The fit at these offsets (axes by samples), or its baseline alone."""
        parameters = self.fit.parameters.copy()
        parameters[PEAK] *= source
        offsets = (offsets_arcsec - self.middle_arcsec[:, None]) / self.span_arcsec
        return self.level_k + self.range_k * self.scan.response(parameters, offsets)


def find_peak(
    offsets_arcsec: Floats,
    kelvin: Floats,
    sigma_k: Floats | None,
    place: str,
    beam_arcsec: float | None = None,
    pointing_arcsec: Floats | None = None,
) -> Peak:
    """Fit samples that are in order of offset. A known pointing error is held, and not fitted."""
    span_arcsec = float(np.ptp(offsets_arcsec, axis=1).max()) if len(kelvin) else 0.0
    if span_arcsec < 1e-6:
        cause = "every sample is at one offset" if len(kelvin) > 1 else "there are too few samples"
        raise PlannerError(f"{place}: {cause}. Give a scan across the source.")
    middle_arcsec = (offsets_arcsec.min(axis=1) + offsets_arcsec.max(axis=1)) / 2
    offsets = (offsets_arcsec - middle_arcsec[:, None]) / span_arcsec
    level_k = 0.0 if Scan(offsets, kelvin, None).is_pattern else float(np.median(kelvin))
    # The very highest samples may be spikes, many times the source.
    deviations_k = np.abs(kelvin - level_k)
    range_k = max(float(np.percentile(deviations_k, 90)), 1e-4 * deviations_k.max())
    range_k = range_k if range_k > 1e-30 else 1.0
    scan = Scan(
        offsets, (kelvin - level_k) / range_k, None if sigma_k is None else sigma_k / range_k
    )
    beam = beam_arcsec / span_arcsec if beam_arcsec else None
    if beam and not scan.narrowest / 4 < beam < 4 * scan.widest:
        raise PlannerError(
            f"{place}: the offsets span {span_arcsec:,.4g}″ in {scan.pointings:,} steps, which "
            f"cannot trace a beam of {beam_arcsec:,.4g}″. Check the unit of each."
        )
    center = None if pointing_arcsec is None else (pointing_arcsec - middle_arcsec) / span_arcsec
    if center is not None and np.any(np.abs(center) > 2 * scan.reach):
        raise PlannerError("--pointing: it lies outside the offsets. A bare number is in arcsec.")
    fit, detected = _search(scan, beam, center, place)
    return Peak(scan, fit, detected, middle_arcsec, span_arcsec, level_k, range_k)


def _search(scan: Scan, beam: float | None, center: Floats | None, place: str) -> tuple[Fit, bool]:
    """Fit all that the data allow; then hold the beam; then settle for a limit."""
    # None leaves the width free. A few points say less of it than a known beam does.
    widths = [beam] if beam and scan.is_pattern else [None, beam] if beam else [None]
    possible = [width for width in widths if _has_enough(scan, width, center)]
    if not possible:
        needed = int(scan.free(width=beam is None, center=center is None).sum()) + 1
        raise PlannerError(
            f"{place}: {scan.pointings} offsets are too few to fit. Give at least {needed}"
            f"{'' if beam else ', or give --beam'}."
        )
    fault = ""
    for width in possible:
        fit = _fit(scan, width, center, beam)
        if fit is not None and _is_significant(scan, fit):
            if not (found := _fault(scan, fit)):
                return fit, True
            fault = fault or found
    if fault:
        raise PlannerError(f"{place}: the fit fails, as {fault}.")
    width = beam or max(1.0 if scan.is_pattern else _USUAL_WIDTH, 2 * scan.narrowest)
    start = scan.starts(width)[0]
    if center is not None or scan.is_pattern:
        start[scan.center] = 0.0 if center is None else center
    limit = scan.fit(start, scan.free(width=False, center=False))
    if math.isnan(limit.sigmas[PEAK]):
        raise PlannerError(f"{place}: the fit fails, as {_TOO_SHORT}. Scan farther.")
    return limit, False


def _has_enough(scan: Scan, width: float | None, center: Floats | None) -> bool:
    count = int(scan.free(width=width is None, center=center is None).sum())
    return scan.pointings >= count and len(scan.y) > count


def _fit(scan: Scan, width: float | None, center: Floats | None, beam: float | None) -> Fit | None:
    """The best fit that is not a spike's."""
    free = scan.free(width=width is None, center=center is None)
    # No source is much narrower than the beam, but interference may be.
    narrowest = 0.0 if width else max(scan.narrowest * _NEAR_BOUND, (beam or 0) / 3)
    fits = []
    for start in scan.starts(width):
        if center is not None:
            start[scan.center] = center
        fit = scan.fit(start, free)
        if fit.parameters[WIDTH] > narrowest:
            fits.append(fit)
    return scan.best(fits) if fits else None


def _is_significant(scan: Scan, fit: Fit) -> bool:
    """Whether the peak stands above the noise, allowing for every place that was tried."""
    sigma = math.sqrt(fit.covariance(scan.free(width=False, center=False))[0, 0])
    if not fit.free[scan.center].any():
        threshold = LIMIT_SIGMAS
    elif scan.is_pattern:
        threshold = min(fit.threshold(_FALSE_SOURCES / _TRIALS_PER_BEAM), _MOST_SIGMAS_FOR_PATTERN)
    else:
        beams = (_TRIALS_PER_BEAM / fit.parameters[WIDTH]) ** scan.axes
        trials = scan.pointings if fit.free[WIDTH] and scan.axes == 1 else beams
        threshold = min(fit.threshold(_FALSE_SOURCES / max(trials, 1)), _MOST_SIGMAS)
    return bool(abs(fit.parameters[PEAK]) > threshold * sigma)


def _fault(scan: Scan, fit: Fit) -> str:
    """Why a fit that found a signal cannot be believed, with the remedy; or nothing."""
    center = np.abs(fit.parameters[scan.center])
    if fit.free[scan.center].any() and np.any(center * _NEAR_BOUND > scan.reach):
        return "the peak lies at or beyond the end of the offsets. Scan across the source"
    is_loose = not abs(fit.parameters[PEAK]) > 2 * fit.sigmas[PEAK]
    if is_loose or (fit.free[WIDTH] and fit.parameters[WIDTH] * _NEAR_BOUND > scan.widest):
        remedy = "Scan farther" + (", or give --beam" if fit.free[WIDTH] else "")
        return f"{_TOO_SHORT}. {remedy}"
    return ""
