"""Elevation through a night, over twilight and the mount's limits, and the timeline under it."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from planner.planning.nights import SUN_UP_DEG
from planner.report.html import paths
from planner.report.html.chart import Box, Chart, Shape
from planner.report.html.clock import NightClock
from planner.report.html.labels import Wish
from planner.report.html.rows import Row
from planner.report.html.scales import Scale, Tick
from planner.report.html.subjects import Subject
from planner.report.html.tracks import Track, spans_below
from planner.sky.geometry import Position
from planner.telescope.description import Mount

# Sunset, and the ends of civil, nautical and astronomical twilight. Their shades add up.
_TWILIGHTS_DEG = (SUN_UP_DEG, -6.0, -12.0, -18.0)
_HEIGHT_PX = 300
_ELEVATION = Scale(0, 90)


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
    tracks: Sequence[Track],
    sun: Position,
    mount: Mount,
    blocks: Mapping[str, Sequence[Row]],
) -> Chart:
    """The chart, given the scheduled blocks of each track by its label."""
    x = clock.scale
    shapes, names = [], []
    for track in tracks:
        line = paths.line(x(track.times), _ELEVATION(track.elevation_deg))
        style = track.style if track.style == "sun" else f"line {track.style}"
        shapes.append(Shape(style, line, track.label))
        times = track.highest_first
        heights = _ELEVATION(track.at(track.elevation_deg, times))
        names.append(Wish(track.label, track.style, x(times), heights))
    for track in tracks:
        spans = merged(_spans(blocks.get(track.label, ())))
        strokes = "".join(_stroke(track, x, *span) for span in spans)
        shapes.append(Shape(f"block {track.style}", strokes))
    return Chart(
        description="Elevation of each target through the night",
        height_px=_HEIGHT_PX,
        x=x,
        y=_ELEVATION,
        axes=clock.axes,
        y_ticks=[Tick(degrees / 90, f"{degrees}°") for degrees in range(0, 91, 15)],
        y_unit="°",
        x_readout=clock.readout,
        shapes=shapes,
        backdrop=[*_twilight(x, sun), *_limits(clock, mount)],
        names=names,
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
        usable = merged(_spans(row for row in windows if row.body == subject.name))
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


def merged(spans: Iterable[tuple[float, float]]) -> list[tuple[float, float]]:
    """The union of spans of time."""
    union: list[tuple[float, float]] = []
    for start, end in sorted(spans):
        if union and start <= union[-1][1]:
            union[-1] = (union[-1][0], max(union[-1][1], end))
        else:
            union.append((start, end))
    return union


def _spans(rows: Iterable[Row]) -> list[tuple[float, float]]:
    return [(row.start.timestamp(), row.end.timestamp()) for row in rows]


def _box(style: str, x: Scale, row: Row) -> Box:
    left, right = x(_spans([row])[0]).clip(0, 1).tolist()
    return Box(style, left, right - left)


def _stroke(track: Track, x: Scale, start: float, end: float) -> str:
    times = np.union1d([start, end], track.times[(track.times > start) & (track.times < end)])
    return paths.line(x(times), _ELEVATION(track.at(track.elevation_deg, times)))


def _twilight(x: Scale, sun: Position) -> list[Shape]:
    dark = [spans_below(x(sun.times), sun.elevation_deg, level) for level in _TWILIGHTS_DEG]
    return [Shape("day", paths.boxes([(0, 1)])), *(Shape("dusk", paths.boxes(d)) for d in dark)]


def _limits(clock: NightClock, mount: Mount) -> list[Shape]:
    low, high = _ELEVATION([mount.min_elevation_deg, mount.max_elevation_deg]).clip(0, 1).tolist()
    closed = [band for band in ((0.0, low), (high, 1.0)) if band[1] > band[0]]
    changes = [clock.scale.at(part.start) for part in clock.stretches[1:]]
    return [
        Shape("closed", "".join(paths.boxes([(0, 1)], *band) for band in closed)),
        Shape("limit", paths.grid(changes, [at for at in (low, high) if 0 < at < 1])),
    ]
