"""Plans of a chosen size, to see how their cost grows."""

from typing import Any

import planner
from benchmarks.jobs.workload import DATE, draw_requests, write_inputs
from benchmarks.measure import Figures, timed


def nights(count: str) -> Figures:
    return _plan({"telescope": "gbt", "date": DATE, "nights": count})


def sources(count: str) -> Figures:
    """With no requests file, each source that is detected asks for a block."""
    return _plan(write_inputs(draw_requests(int(count))) | {"requests": None, "receivers": "K"})


def requests(count: str) -> Figures:
    return _plan(write_inputs(draw_requests(int(count))))


def _plan(arguments: dict[str, Any]) -> Figures:
    planner.plan_nights("hartrao", "2020-01-01", bodies="jupiter")  # loads the code and the files
    return timed(lambda: planner.plan_nights(**arguments))[0]
