"""What the reductions share in their tables and sentences."""

import json
import math

import pandas as pd

_MOST_MEANS_TOLD = 12

FACTOR_COLUMNS = (
    "time", "body", "receiver", "frequency_ghz", "antenna_temperature_k", "sigma_k", "lcp_k",
    "rcp_k", "scale", "distance_au", "heliocentric_au", "diameter_arcsec", "solid_angle_sr",
    "sun_separation_deg", "elevation_deg", "air_mass", "tau_zenith", "opacity_factor",
    "ta_prime_k", "beam_arcsec", "dilution_factor", "disc_factor",
)  # fmt: skip
FACTOR_HEADINGS = {
    "antenna_temperature_k": "Measured (K)",
    "distance_au": "Dist. (AU)",
    "diameter_arcsec": "Size (″)",
    "elevation_deg": "El. (°)",
    "dilution_factor": "Dilution",
    "disc_factor": "Disc",
    "opacity_factor": "Opacity",
}


def label_headings(table: pd.DataFrame) -> dict[str, str]:
    """The fewest columns that tell the rows of a table of measurements apart."""
    headings = {"body": "Body"}
    if table.groupby(["body", "frequency_ghz"])["time"].nunique().max() > 1:
        headings["time"] = "Time (UTC)"
    if table["frequency_ghz"].nunique() > 1:
        headings["frequency_ghz"] = "GHz"
    return headings


def means_told(sentences: list[str]) -> list[str]:
    """A sentence on each mean, unless there are too many to read."""
    if len(sentences) > _MOST_MEANS_TOLD:
        return [f"The means of {len(sentences):,} sets of repeated rows are in the exports."]
    return sentences


def decimals_for(value: float, sigma: float) -> int:
    """Enough decimals for two digits of the error, but at most six digits of the value."""
    size = math.floor(math.log10(abs(value))) if math.isfinite(value) and value else 0
    if not 0 < sigma < math.inf:
        return min(max(3 - size, 0), 9)
    return min(max(min(1 - math.floor(math.log10(sigma)), 5 - size), 0), 9)


def plus_minus(value: float, sigma: float) -> str:
    """A value with its error, both rounded by the error: 5.447 ± 0.075."""
    if not math.isfinite(value):
        return "–"
    decimals = decimals_for(value, sigma)
    error = f" ± {sigma:.{decimals}f}" if math.isfinite(sigma) else ""
    return f"{value:z.{decimals}f}{error}"


def toml_line(key: str, value: float, sigma: float, remark: str = "") -> str:
    """One key of a telescope file, with its error in a comment."""
    decimals = max(decimals_for(value, sigma), decimals_for(value, math.nan) - 1)
    parts = [f"± {sigma:.{decimals}f}" if math.isfinite(sigma) else "", remark]
    comment = ", ".join(filter(None, parts))
    return f"{key} = {value:.{decimals}f}" + (f"  # {comment}" if comment else "")


def receiver_lines(name: str | None) -> list[str]:
    """The lines that say in which table of a telescope file the keys after them belong."""
    named = [f"name = {json.dumps(name, ensure_ascii=False)}"] if name else []
    return ["[[receivers]]", *named]
