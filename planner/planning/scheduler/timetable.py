"""The `schedule` and `unscheduled` tables of a run of nights."""

from collections.abc import Callable, Sequence

import numpy as np
import pandas as pd

from planner.planning.nights import Nights
from planner.planning.requests import Request
from planner.planning.results import Setup
from planner.planning.scheduler.drive import Drive
from planner.planning.scheduler.moves import Row
from planner.planning.scheduler.night import Outcome, Span, schedule_night
from planner.planning.scheduler.stage import Openings
from planner.sky.clock import timestamps


def make_timetable(
    setup: Setup,
    nights: Nights,
    requests: Sequence[Request] | None,
    detections: pd.DataFrame,
    openings: Openings,
    advance: Callable[[int], None],
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """With no requests, each pair with a window is one. `detections` is in the setup's order."""
    pairs = [(target, r.name) for target in setup.targets for r in setup.radiometers]
    columns = {(target.name, receiver): column for column, (target, receiver) in enumerate(pairs)}
    reasons = detections["reason"].to_numpy().reshape(len(nights), -1)
    has_window = detections["hours_usable"].to_numpy().reshape(len(nights), -1) > 0
    scheduled: list[tuple[str, Row, float]] = []
    left_out = []
    outcome = Outcome([], {}, None)
    for night, name in enumerate(nights.names):
        start, end = float(nights.starts[night]), float(nights.ends[night])
        asked = requests or [Request(*pairs[i]) for i in np.flatnonzero(has_window[night])]
        usable = {}
        for number, request in enumerate(asked):
            opening = openings[request.target.name, request.receiver]
            if len(intervals := opening.within(opening.usable, start, end)):
                usable[number] = intervals
        follows = night > 0 and start == nights.ends[night - 1]
        leads = night + 1 < len(nights) and end == nights.starts[night + 1]
        rest = outcome.rest if follows else None
        outcome = Outcome([], {}, None)
        if usable or (rest and end > start):
            span = Span(start, end, bool(leads), nights.sun_down, rest)
            outcome = schedule_night(setup, openings, span, asked, usable)

        for row in outcome.rows:
            scheduled.append(
                (name, row, np.nan if row.request is None else asked[row.request].priority)
            )
        for number, request in enumerate(asked):
            pair = (request.target.name, request.receiver)
            if number not in usable:
                left_out.append((name, *pair, reasons[night, columns[pair]]))
            elif number in outcome.excuses:
                left_out.append((name, *pair, outcome.excuses[number]))
        advance(1)
    unscheduled = pd.DataFrame(left_out, columns=["night", "body", "receiver", "reason"], dtype=str)
    return _schedule_table(scheduled, Drive(setup.telescope)), unscheduled


def _schedule_table(scheduled: Sequence[tuple[str, Row, float]], drive: Drive) -> pd.DataFrame:
    rows = [row for _, row, _ in scheduled]
    poses = np.array([row.pose for row in rows]).reshape(-1, 2).T
    azimuth_deg, elevation_deg = drive.horizontal_deg(poses)

    def texts(name: str) -> "pd.Series[str]":
        return pd.Series([getattr(row, name) for row in rows], dtype=object)

    return pd.DataFrame(
        {
            "night": pd.Series([name for name, _, _ in scheduled], dtype=str),
            "start": timestamps(np.array([row.start for row in rows])),
            "end": timestamps(np.array([row.end for row in rows])),
            "kind": texts("kind"),
            "body": texts("body"),
            "receiver": texts("receiver"),
            "azimuth_deg": azimuth_deg,
            "elevation_deg": elevation_deg,
            "axis1_deg": drive.reading_deg(poses[0]),
            "axis2_deg": poses[1],
            "snr": np.array([row.snr for row in rows]),
            "priority": np.array([priority for _, _, priority in scheduled]),
            "note": texts("note"),
        }
    )
