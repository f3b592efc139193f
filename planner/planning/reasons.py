"""Each verdict's reason, in words that a person can act on."""

import math
from typing import Any

import pandas as pd

from planner.planning.phrases import duration, ratio
from planner.planning.results import Setup

_FLOORS = {
    "confusion": "confusion noise",
    "gain": "gain drift",
}


def detection_reasons(table: pd.DataFrame, setup: Setup) -> list[str]:
    """A reason for each row. The table also has `max_elevation_deg`, `reachable_s` and `span_s`."""
    return [_reason(row, setup) for row in table.itertuples(index=False)]


def _reason(row: Any, setup: Setup) -> str:
    if row.verdict == "not_up":
        return _not_up(row, setup)
    if row.verdict == "too_near_sun":
        if row.body == "sun":
            return "the Sun can be a target only with --sun-limit 0"
        return (
            f"{row.sun_separation_deg:.1f}° from the Sun, inside the "
            f"{setup.telescope.sun_limit_deg:g}° limit whenever it is up"
        )
    if row.verdict == "visible":
        return f"no flux is known; within reach for {duration(row.hours_usable * 3600)}"
    level = f"{ratio(row.received_jy / row.threshold_jy)} the threshold"
    if row.verdict == "detectable":
        return f"{level}; usable for {duration(row.hours_usable * 3600)}"
    if row.limited_by == "measured":
        return f"{level}, which is a measured one"
    if math.isnan(row.time_needed_s):
        if row.transmission < 0.01:
            return f"{level}; the air passes under 1% of it"
        return f"{level}; no time is enough, because of {_FLOORS.get(row.floor, 'the floors')}"
    return f"{level}; needs {duration(row.time_needed_s)} at its best"


def _not_up(row: Any, setup: Setup) -> str:
    mount = setup.telescope.mount
    if row.span_s == 0:
        return "no hours of this night are kept"
    if row.reachable_s > 0:
        return "within reach only by day, and the receiver needs darkness"
    if row.max_elevation_deg < min(mount.min_elevation_deg, 0):
        return "stays below the horizon"
    if row.max_elevation_deg < mount.min_elevation_deg:
        return (
            f"reaches only {row.max_elevation_deg:.2f}°, under the "
            f"{mount.min_elevation_deg:g}° limit"
        )
    return (
        f"reaches {row.max_elevation_deg:.1f}°, but only behind the horizon or the mount's limits"
    )
