"""A scan across a source, or five points around it: peak, pointing error and beam."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd

from planner.arrays import Floats
from planner.errors import PlannerError, warn
from planner.inputs.tables import Columns, Table, read_table
from planner.inputs.text import FilePath
from planner.reduction.layout import receiver_lines, toml_line
from planner.reduction.means import weighted_mean
from planner.reduction.measurements import missing_column
from planner.reduction.peaks import LIMIT_SIGMAS, Peak, find_peak
from planner.reduction.result import Plot, Reduction, Series
from planner.reduction.samples import Samples, bounded, each_column, kelvin_columns
from planner.reduction.tuning import Tuning
from planner.telescope.radiometer import Radiometer

_TELLING_CORRELATION = 2.0
_TELLING_WIDTH = 1.15
_FEW_DEGREES = 5
_CURVE_POINTS = 400


def _axis_names(*axes: str) -> tuple[str, ...]:
    forms = ("offset_{}", "{}_offset", "{}_off", "off_{}", "d{}", "delta_{}")
    return tuple(f"{form.format(axis)}_arcsec" for axis in axes for form in forms)


_COLUMNS: Columns = {
    "offset_arcmin": ("position_arcmin", "angle_arcmin", "off_arcmin", "scan_offset_arcmin"),
    "offset_x_arcsec": (
        "x_arcsec",
        *_axis_names("x", "1", "az", "azimuth", "xel", "cross_el", "ra", "ha", "hour_angle", "lon"),
    ),
    "offset_y_arcsec": (
        "y_arcsec",
        *_axis_names("y", "2", "el", "elevation", "alt", "dec", "declination", "lat"),
    ),
}
_LABELS = ("time", "date", "utc", "point", "scan", "sample", "label", "body", "source")


@dataclass(frozen=True)
class _Found:
    name: str
    offsets_arcsec: Floats
    kelvin: Floats
    sigma_k: Floats | None
    peak: Peak


def reduce_scan(path: FilePath, tuned: Tuning, pointing_arcsec: Floats | None) -> Reduction:
    """Fit each column of kelvins against the offsets."""
    table = read_table(path, _COLUMNS)
    offsets_arcsec = _offsets(table)
    columns = kelvin_columns(table, [*_COLUMNS, *_LABELS], "antenna_temperature_k")
    if pointing_arcsec is not None and len(pointing_arcsec) != len(offsets_arcsec):
        wanted = "one axis. Give one" if len(offsets_arcsec) == 1 else "two axes. Give X,Y, each an"
        raise PlannerError(f"--pointing: {table.path} has offsets on {wanted} angle.")
    receiver, beam_arcsec = tuned.receiver(), tuned.beam_arcsec
    if receiver and tuned.telescope:
        beam_arcsec = Radiometer(tuned.telescope, receiver).beam_arcsec

    def fitted(samples: Samples) -> _Found:
        rows = np.flatnonzero(samples.among(~np.isnan(offsets_arcsec.sum(axis=0))))
        rows = rows[np.lexsort(offsets_arcsec[:, rows])]
        offsets, kelvin = offsets_arcsec[:, rows], samples.kelvin[rows]
        sigma_k = None if samples.sigma_k is None else samples.sigma_k[rows]
        place = f"{table.path}, lines {table.rows[0].line} to {table.rows[-1].line}, {samples.name}"
        peak = find_peak(offsets, kelvin, sigma_k, place, beam_arcsec, pointing_arcsec)
        return _Found(samples.name, offsets, kelvin, sigma_k, peak)

    found = each_column(columns, fitted)
    result = pd.DataFrame([_row(each, pointing_arcsec is not None) for each in found])
    is_line = len(offsets_arcsec) == 1
    return Reduction(
        title="Drift scan" if is_line else "Pointing",
        source=table.path.name,
        table=result,
        shown=_shown(result, is_line),
        plots=(_line_plot(found) if is_line else _radial_plot(found),),
        notes=tuple(note for each in found for note in _notes(each, beam_arcsec)),
        paste=_paste(result, tuned),
    )


def _offsets(table: Table) -> Floats:
    """Axes by rows, in arcseconds. An axis that never moves is no axis."""
    names = [name for name in _COLUMNS if name in table.headers]
    if not names:
        remedy = "Add it (or offset_arcsec, offset_deg), or offset_x_arcsec and offset_y_arcsec."
        raise missing_column(table, "offset_arcmin", remedy)
    names = names[-2:]
    for name in names:
        is_bare = not any(row.text(name)[-1:] not in "0123456789." for row in table.rows)
        if is_bare and not table.unit(name, "angle"):
            typed = table.headers[name].typed
            warn(f"{table.path}: {typed} has no unit, so it is in degrees. Name it {name}, if not.")
    offsets = 3600 * np.array([bounded(table, name, "angle", -360, 360) for name in names])
    moves = np.array([len(np.unique(axis[~np.isnan(axis)])) > 1 for axis in offsets])
    return np.asarray(offsets[moves] if moves.any() else offsets[:1])


def _row(found: _Found, is_pointed: bool) -> dict[str, object]:
    peak, nan = found.peak, math.nan
    peak_k, sigma_k = peak.peak_k
    beam_arcsec, beam_sigma = peak.beam_arcsec
    center, center_sigma = peak.center_arcsec
    baseline_k = float(peak.curve_k(center[:, None], source=False)[0])
    if not (peak.detected or is_pointed):
        # The highest bump of the noise is no estimate of anything.
        peak_k, center = nan, center * nan
    offset, offset_sigma = center[0], center_sigma[0]
    x, y, x_sigma, y_sigma = nan, nan, nan, nan
    if len(center) == 2:
        (x, y), (x_sigma, y_sigma) = center, center_sigma
        offset, direction = math.hypot(x, y), math.atan2(y, x)
        offset_sigma = math.hypot(x_sigma * math.cos(direction), y_sigma * math.sin(direction))
    return {
        "column": found.name,
        "detected": peak.detected,
        "peak_k": peak_k,
        "peak_sigma_k": sigma_k,
        "upper_limit_k": nan if peak.detected else peak.upper_limit_k,
        "offset_arcsec": offset,
        "offset_sigma_arcsec": offset_sigma,
        "offset_x_arcsec": x,
        "offset_x_sigma_arcsec": x_sigma,
        "offset_y_arcsec": y,
        "offset_y_sigma_arcsec": y_sigma,
        "beam_arcsec": beam_arcsec if peak.detected else nan,
        "beam_sigma_arcsec": beam_sigma,
        "baseline_k": baseline_k,
        "rms_k": peak.fit.rms * peak.range_k,
        "samples": len(found.kelvin),
        "rejected": int(np.sum(~peak.fit.kept)),
    }


def _shown(result: pd.DataFrame, is_line: bool) -> dict[str, str]:
    shown = {"column": "Column"}
    if result["peak_k"].notna().any():
        shown |= {"peak_k": "Peak (K)", "peak_sigma_k": "±"}
    if not result["detected"].all():
        shown["upper_limit_k"] = "Upper limit (K)"
    if result["detected"].any():
        for axis, heading in {"": "Offset"}.items() if is_line else (("_x", "X"), ("_y", "Y")):
            shown |= {f"offset{axis}_arcsec": f"{heading} (″)", f"offset{axis}_sigma_arcsec": "±"}
        shown |= {"beam_arcsec": "Beam (″)", "beam_sigma_arcsec": "±"}
    return shown | {"rms_k": "Residual (K)"}


def _notes(found: _Found, beam_arcsec: float | None) -> list[str]:
    peak, fit, notes = found.peak, found.peak.fit, []
    width_arcsec, width_sigma = peak.beam_arcsec
    if not peak.detected:
        assumed = "" if beam_arcsec else " (assumed: give --beam)"
        notes.append(
            f"no source is detected. The upper limit ({LIMIT_SIGMAS:g}σ) is "
            f"{peak.upper_limit_k:.3g} K, for a beam of {width_arcsec:,.1f}″{assumed}."
        )
    elif math.isnan(width_sigma):
        notes.append(f"the beam is held at {width_arcsec:,.1f}″, and not fitted.")
    elif beam_arcsec and abs(math.log(width_arcsec / beam_arcsec)) > math.log(_TELLING_WIDTH):
        notes.append(
            f"the width is {width_arcsec / beam_arcsec:.2f} times the expected beam, "
            f"{beam_arcsec:,.1f}″. A large source or a poor focus widens it."
        )
    if peak.detected and peak.peak_k[0] < 0:
        notes.append("the peak is negative, as in a reference beam or an inverted detector.")
    if rejected := int(np.sum(~fit.kept)):
        notes.append(f"{rejected:,} of {len(fit.kept):,} samples left out as interference.")
    if fit.correlation > _TELLING_CORRELATION:
        notes.append(
            f"the residuals are correlated, so the errors are widened "
            f"{math.sqrt(fit.correlation):.1f} times."
        )
    if found.sigma_k is not None and not fit.trusts_sigmas:
        notes.append("the samples scatter more than their errors allow, so the errors are widened.")
    elif found.sigma_k is None and fit.freedom < _FEW_DEGREES:
        notes.append("so few samples tell little of the noise. Add a sigma_k column.")
    return [f"{found.name}: {note}" for note in notes]


def _paste(result: pd.DataFrame, tuned: Tuning) -> str:
    """The measured beam, for a receiver that is known and was at its own frequency."""
    receiver = tuned.receiver()
    fitted = result.dropna(subset=["beam_arcsec", "beam_sigma_arcsec"])
    if receiver is None or tuned.telescope is None or fitted.empty:
        return ""
    own_ghz = {each.name: each.frequency_ghz for each in tuned.telescope.receivers}
    ratio = receiver.frequency_ghz / own_ghz.get(receiver.name, receiver.frequency_ghz)
    mean = weighted_mean(*(fitted[["beam_arcsec", "beam_sigma_arcsec"]].to_numpy().T * ratio))
    line = toml_line("beam_arcsec", mean.value, mean.sigma, "if the source is a point")
    return "\n".join([*receiver_lines(receiver.name), line])


def _unit(span_arcsec: float) -> tuple[str, float]:
    """The unit of a plot's offsets, and its size in arcseconds."""
    if span_arcsec > 18_000:
        return "deg", 3600.0
    return ("arcmin", 60.0) if span_arcsec > 600 else ("arcsec", 1.0)


def _series(found: _Found, x: Floats, y: Floats, curve_x: Floats, curve_k: Floats) -> Series:
    """Without the spikes, which would flatten all else."""
    kept = found.peak.fit.kept
    sigma_k = None if found.sigma_k is None else found.sigma_k[kept]
    residuals = found.kelvin - found.peak.curve_k(found.offsets_arcsec)
    return Series(found.name, x[kept], y[kept], sigma_k, curve_x, curve_k, residuals[kept])


def _line_plot(found: list[_Found]) -> Plot:
    unit, arcsec = _unit(found[0].peak.span_arcsec)
    series = []
    for each in found:
        x, peak = each.offsets_arcsec[0], each.peak
        near = peak.center_arcsec[0][0] + peak.beam_arcsec[0] * np.linspace(-2, 2, 81)
        along = np.union1d(np.linspace(x[0], x[-1], _CURVE_POINTS), np.clip(near, x[0], x[-1]))
        curve_k = peak.curve_k(along[None])
        series.append(_series(each, x / arcsec, each.kelvin, along / arcsec, curve_k))
    return Plot("Scan and Gaussian fit", f"Offset ({unit})", "Temperature (K)", tuple(series))


def _radial_plot(found: list[_Found]) -> Plot:
    unit, arcsec = _unit(found[0].peak.span_arcsec)
    series = []
    for each in found:
        peak, center = each.peak, each.peak.center_arcsec[0][:, None]
        distance = np.linalg.norm(each.offsets_arcsec - center, axis=0)
        along = np.linspace(0, 1.1 * distance.max(), _CURVE_POINTS)
        ray = center + np.array([along, np.zeros_like(along)])
        curve_k = peak.curve_k(ray) - peak.curve_k(ray, source=False)
        above_k = each.kelvin - peak.curve_k(each.offsets_arcsec, source=False)
        series.append(_series(each, distance / arcsec, above_k, along / arcsec, curve_k))
    x_label = f"Distance from the source ({unit})"
    return Plot("Points and Gaussian fit", x_label, "Temperature (K)", tuple(series))
