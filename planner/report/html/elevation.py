"""Elevation through a night, over twilight and the mount's limits, and the timeline under it."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from planner.planning.nights import SUN_UP_DEG
from planner.report.html import paths
from planner.report.html.chart import NARROW_PX, WIDE_PX, Box, Chart, Shape
from planner.report.html.clock import NightClock
from planner.report.html.labels import Wish
from planner.report.html.scales import Scale, Tick, spaced
from planner.report.html.subjects import Subject
from planner.report.html.tracks import Track, spans_below
from planner.report.rows import Row
from planner.sky.geometry import Position
from planner.telescope.description import Mount

# Sunset, and the ends of civil, nautical and astronomical twilight. Each shades the last.
_TWILIGHTS_DEG = (SUN_UP_DEG, -6.0, -12.0, -18.0)
_HEIGHT_PX = 300
_LEAST_GAP = 0.005  # of the chart's width: blocks that are closer make one stroke
_EVENT_PX = 125
_TOPS_DEG = (45, 60, 90)
_HEADROOM_DEG = 4.0  # for a name over the highest curve


@dataclass(frozen=True)
class Lane:
    """A row of the timeline: when a target can be observed, and when it is."""

    label: str
    style: str
    windows: str
    blocked: list[Box]
    blocks: list[tuple[Box, Row]]


def elevation_chart(
    clock: NightClock,
    span: Row,
    tracks: Sequence[Track],
    sun: Position,
    mount: Mount,
    blocks: Mapping[str, Sequence[Row]],
) -> Chart:
    """The chart, given the night's row and the scheduled blocks of each track by its label."""
    x = clock.scale
    highest_deg = max(np.nanmax(track.elevation_deg, initial=0) for track in tracks)
    top_deg = next((top for top in _TOPS_DEG if top > highest_deg + _HEADROOM_DEG), 90)
    y = Scale(0, top_deg)
    shapes, names = [], []
    for track in tracks:
        shapes += track.shapes(x(track.times), y(track.elevation_deg))
        times = track.highest_first
        heights = y(track.at(track.elevation_deg, times))
        names.append(Wish(track.label, track.style, x(times), heights))
    for track in tracks:
        runs = merged(spans_of(blocks.get(track.label, ())), _LEAST_GAP * (x.high - x.low))
        strokes = "".join(_stroke(track, x, y, *run) for run in runs)
        shapes.append(Shape(f"block {track.style}", strokes))
    return Chart(
        description="Elevation of each target through the night",
        height_px=_HEIGHT_PX,
        x=x,
        y=y,
        axes=clock.axes,
        y_ticks=[Tick(y.at(degrees), f"{degrees}°") for degrees in range(0, top_deg + 1, 15)],
        y_unit="°",
        x_readout=clock.readout,
        shapes=shapes,
        backdrop=[*_twilight(x, sun), *_limits(clock, y, mount)],
        names=names,
        events=_events(clock, span),
    )


def lanes(
    x: Scale,
    subjects: Sequence[Subject],
    windows: Sequence[Row],
    warnings: Sequence[Row],
    blocks: Sequence[Row],
) -> list[Lane]:
    """A lane for each subject, and one for the blocks of all other targets."""
    found = []
    for subject in subjects:
        usable = merged(spans_of(row for row in windows if row.body == subject.name))
        blocked = [row for row in warnings if (row.body, row.level) == (subject.name, "blocked")]
        found.append(
            Lane(
                subject.label,
                subject.style,
                paths.boxes((x.at(start), x.at(end)) for start, end in usable),
                [_box("blocked", x, row) for row in blocked],
                [(_box("", x, row), row) for row in blocks if row.body == subject.name],
            )
        )
    named = {subject.name for subject in subjects}
    others = [(_box("", x, row), row) for row in blocks if row.body not in named]
    return [*found, Lane("Others", "c0", "", [], others)] if others else found


def merged(spans: Iterable[tuple[float, float]], gap: float = 0.0) -> list[tuple[float, float]]:
    """The union of spans of time, with gaps up to `gap` closed."""
    union: list[tuple[float, float]] = []
    for start, end in sorted(spans):
        if union and start <= union[-1][1] + gap:
            union[-1] = (union[-1][0], max(union[-1][1], end))
        else:
            union.append((start, end))
    return union


def spans_of(rows: Iterable[Row]) -> list[tuple[float, float]]:
    """The start and the end of each row, in POSIX seconds."""
    return [(row.start.timestamp(), row.end.timestamp()) for row in rows]


def _box(style: str, x: Scale, row: Row) -> Box:
    left, right = x(spans_of([row])[0]).clip(0, 1).tolist()
    return Box(style, left, right - left)


def _stroke(track: Track, x: Scale, y: Scale, start: float, end: float) -> str:
    times = np.union1d([start, end], track.times[(track.times > start) & (track.times < end)])
    return paths.line(x(times), y(track.at(track.elevation_deg, times)))


def _events(clock: NightClock, span: Row) -> list[Tick]:
    """Sunset, sunrise and a change of the clocks, where they are clear of the chart's sides."""
    events = [
        Tick(clock.scale.at(time.timestamp()), f"{name} {clock.local(time)}")
        for name, time in (("sunset", span.sunset), ("sunrise", span.sunrise))
        if time is not pd.NaT
    ]
    if clock.jump:
        readings = " → ".join(reading.split()[0] for reading in clock.jump)
        events.append(Tick(clock.scale.at(clock.stretches[1].start), readings, minor=True))
    room, narrow_room = _EVENT_PX / WIDE_PX, _EVENT_PX / NARROW_PX
    events = [
        replace(event, minor=event.minor or abs(event.at - 0.5) > 0.6 - narrow_room / 2)
        for event in sorted(events, key=lambda event: event.at)
        if abs(event.at - 0.5) < 0.53 - room / 2
    ]
    return spaced(events, 0.85 * room, 0.85 * narrow_room)


def _twilight(x: Scale, sun: Position) -> list[Shape]:
    levels_deg = (np.inf, *_TWILIGHTS_DEG)
    return [
        Shape(f"sky-{depth}", paths.boxes(spans_below(x(sun.times), sun.elevation_deg, level)))
        for depth, level in enumerate(levels_deg)
    ]


def _limits(clock: NightClock, y: Scale, mount: Mount) -> list[Shape]:
    low, high = y([mount.min_elevation_deg, mount.max_elevation_deg]).clip(0, 1).tolist()
    closed = [band for band in ((0.0, low), (high, 1.0)) if band[1] > band[0]]
    changes = [clock.scale.at(part.start) for part in clock.stretches[1:]]
    return [
        Shape("closed", "".join(paths.boxes([(0, 1)], *band) for band in closed)),
        Shape("limit", paths.grid(changes, [at for at in (low, high) if 0 < at < 1])),
    ]
