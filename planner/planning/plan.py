"""A plan: the survey's tables, and a schedule for each night."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from planner.arrays import Columns
from planner.planning.nights import Nights
from planner.planning.reasons import detection_reasons
from planner.planning.requests import Request, calibrators_of
from planner.planning.results import PlanResult, Setup
from planner.planning.scheduler.signals import Opening
from planner.planning.scheduler.timetable import make_timetable
from planner.planning.sun import in_order_of_time
from planner.planning.survey import Progress, joined, survey
from planner.sky.clock import seconds, timestamps

_FOR_REASONS = ["max_elevation_deg", "reachable_s", "span_s", "floor"]


def make_plan(
    setup: Setup,
    nights: Nights,
    requests: Sequence[Request] | None,
    command: str,
    progress: Progress | None,
) -> PlanResult:
    """With no requests, each pair that can be observed is one."""
    asked = {target.name for target in setup.targets}
    spare = [target for target in calibrators_of(requests or ()) if target.name not in asked]
    setup = replace(setup, targets=(*setup.targets, *spare))
    steps = len(setup.targets) + len(nights)
    done = 0

    def advance(count: int) -> None:
        nonlocal done
        done += count
        if progress:
            progress(done, steps)

    tables, openings = _survey_tables(setup, nights, advance)
    tables["schedule"], tables["unscheduled"] = make_timetable(
        setup,
        nights,
        requests,
        tables["detections"],
        openings,
        advance,
    )
    if unused := {target.name for target in spare} - set(tables["schedule"]["body"]):
        setup = replace(setup, targets=tuple(t for t in setup.targets if t.name not in unused))
        tables = {
            name: table[~table["body"].isin(unused)].reset_index(drop=True)
            for name, table in tables.items()
        }
    return PlanResult(setup, command, nights.table(), **tables)


def _survey_tables(
    setup: Setup, nights: Nights, advance: Callable[[int], None]
) -> tuple[dict[str, pd.DataFrame], dict[tuple[str, str], Opening]]:
    parts: dict[str, list[Columns]] = {"visibility": [], "windows": [], "detections": []}
    warnings, openings = [], {}
    for visibility, receivers in survey(setup, nights):
        course = visibility.course
        parts["visibility"].append(visibility.columns())
        warnings.append(visibility.approach.table(visibility.spans))
        context = {
            "max_elevation_deg": visibility.max_elevation_deg,
            "reachable_s": visibility.seconds(visibility.reachable),
            "span_s": visibility.ends - visibility.starts,
        }
        for radiometer, found in zip(setup.radiometers, receivers, strict=True):
            parts["windows"].append(found.window_columns())
            parts["detections"].append(found.columns() | context)
            for target, offset_s in zip(course.targets, course.offsets.tolist(), strict=True):
                opening = Opening(visibility.clear, found.usable, found.windows, offset_s)
                openings[target.name, radiometer.name] = opening
        advance(len(course.targets))

    tables = {name: joined(columns, setup) for name, columns in parts.items()}
    for name, columns in {
        "visibility": ("rise", "transit", "set"),
        "windows": ("start", "end"),
        "detections": ("best_time",),
    }.items():
        for column in columns:
            tables[name][column] = timestamps(tables[name][column].to_numpy())
    tables["detections"] = _explained(tables["detections"], setup)
    tables["sun_warnings"] = sun = in_order_of_time(warnings)
    night = np.searchsorted(nights.noons, seconds(sun["start"]), side="right") - 1
    sun.insert(0, "night", np.array(nights.names)[night])
    return tables, openings


def _explained(table: pd.DataFrame, setup: Setup) -> pd.DataFrame:
    verdicts = table["verdict"]
    detectable = (verdicts == "detectable").astype("boolean").mask(verdicts == "visible")
    reasons = detection_reasons(table, setup)
    table = table.drop(columns=_FOR_REASONS)
    place = list(table.columns).index("verdict")
    table.insert(place + 1, "reason", reasons)
    table.insert(place, "detectable", detectable if detectable.hasnans else detectable.astype(bool))
    return table
