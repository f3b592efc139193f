"""The view of `sun`, and a plan's Sun warnings."""

from collections.abc import Iterator
from datetime import datetime, tzinfo
from typing import TYPE_CHECKING, Any

import pandas as pd

from planner.report import wording
from planner.report.terminal import layout
from planner.report.terminal.clock import Clock
from planner.report.terminal.layout import Block, Cell, heading, paragraph, together
from planner.report.terminal.parts import (
    degrees,
    kelvin,
    label,
    placeholder_note,
    rows_of,
    viewpoint,
)
from planner.sky.clock import to_datetime

if TYPE_CHECKING:
    from planner.planning.results import SunResult

_DAY = "%Y-%m-%d"
_PICKUP = "Pickup is an upper estimate of the quiet Sun in the sidelobes, at the closest approach."


def sun_view(result: "SunResult", zone: tzinfo) -> Iterator[Block]:
    start, stop = to_datetime(result.start), to_datetime(result.stop)
    table = result.table.head(layout.MOST_ROWS)
    clock = Clock(zone, [start, stop, *table["start"], *table["end"]])
    yield together(
        heading(f"Near the Sun, from {viewpoint(result.telescope, result.site)}"),
        paragraph(
            f"{clock(start, _DAY + ' %H:%M')} to {clock(stop, _DAY + ' %H:%M')}. "
            f"Times are {clock.name}."
        ),
    )
    if table.empty:
        when = " while it is up" if result.by_day else ""
        yield paragraph(f"Nothing is within {result.warning_deg:g}° of the Sun{when}.", "good")
    elif result.by_day:
        yield intervals(table, clock, "%m-%d %H:%M")
        yield interval_note(table, result.limit_deg, result.warning_deg)
    else:
        yield from _conjunctions(table, result, clock, (start, stop))
    yield layout.overflow(len(result.table))
    yield placeholder_note(result.telescope if result.by_day else None)


def intervals(table: pd.DataFrame, clock: Clock, pattern: str = "%H:%M") -> Block:
    """One row for each interval, with its times of day."""
    cells = (
        [
            label(row.body),
            Cell(row.level, "bad" if row.level == "blocked" else "warning"),
            clock(row.start, pattern),
            clock(row.end, pattern),
            degrees(row.min_separation_deg),
            _pickup(row),
        ]
        for row in rows_of(table)
    )
    return layout.table(["Body", "Level", "From", "To", "Closest", "Pickup"], cells, "llll")


def interval_note(table: pd.DataFrame, limit_deg: float, warning_deg: float) -> Block:
    text = f"While the Sun is up: a warning within {warning_deg:g}°, blocked within {limit_deg:g}°."
    return paragraph(f"{text} {_PICKUP}" if table["pickup_k"].notna().any() else text)


def _pickup(row: Any) -> str:
    if pd.isna(row.pickup_k):
        return wording.MISSING
    return f"{kelvin(row.pickup_k)} at {row.pickup_frequency_ghz:.3g} GHz"


def _conjunctions(
    table: pd.DataFrame, result: "SunResult", clock: Clock, span: tuple[datetime, datetime]
) -> Iterator[Block]:
    """One row for each conjunction, with the blocked intervals that lie in it."""

    def day(time: datetime) -> str:
        is_cut = min(abs((time - edge).total_seconds()) for edge in span) < 1
        return wording.MISSING if is_cut else clock(time, _DAY)

    blocked: dict[str, list[Any]] = {}
    for row in rows_of(table[table["level"] == "blocked"]):
        blocked.setdefault(row.body, []).append(row)
    # Where the warning is no wider than the limit, a blocked row may stand alone.
    warnings = table[table["level"] == "warning"]
    cells = []
    for row in rows_of(table if warnings.empty else warnings):
        inside = [b for b in blocked.get(row.body, ()) if b.start <= row.end and b.end >= row.start]
        lost = [[day(part.start), day(part.end)] for part in inside] or [["", ""]]
        closest = [clock(row.closest_time, _DAY), degrees(row.min_separation_deg)]
        # The year is that of the closest approach, or next to it.
        warned = " to ".join(_without_year(day(time)) for time in (row.start, row.end))
        pickup = kelvin(row.pickup_k)
        cells.append([label(row.body), *closest, pickup, warned, *lost[0]])
        cells += [[""] * 5 + later for later in lost[1:]]
    headers = [
        "Body",
        "Closest\non",
        "\nat",
        "Pickup",
        f"Warning\nwithin {result.warning_deg:g}°",
        f"Lost\nwithin {result.limit_deg:g}°",
        "Back",
    ]
    frequencies = table["pickup_frequency_ghz"].dropna().unique()
    align = "llrrlll"
    if not len(frequencies):
        align = align.replace("rr", "r")
        for line in (headers, *cells):
            del line[3]
    yield layout.table(headers, cells, align)

    notes = [_pickup_note(list(frequencies))]
    if any(day(time) == wording.MISSING for time in (*table["start"], *table["end"])):
        notes.append(f"{wording.MISSING} is before the start, or after the stop.")
    yield together(*map(paragraph, notes))


def _without_year(day: str) -> str:
    return day[5:] or day.center(5)


def _pickup_note(frequencies_ghz: list[float]) -> str:
    if not frequencies_ghz:
        return "Give --telescope or --frequency for the Sun's pickup."
    which = " or ".join(f"{ghz:.3g}" for ghz in sorted(frequencies_ghz))
    return f"{_PICKUP.removesuffix('.')} and at {which} GHz."
