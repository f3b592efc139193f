"""Horizon masks in the two-column files of Stellarium and N.I.N.A."""

import re
from itertools import pairwise

from planner.errors import PlannerError
from planner.inputs.angles import parse_angle
from planner.inputs.names import quoted
from planner.inputs.numerals import plain
from planner.inputs.quantities import check_range
from planner.inputs.text import FilePath, content_lines, read_lines

_STARTS_AS_NUMBER = re.compile(r"""["']?[-+]?[.,]?\d""")
_ELEVATION_FIRST = re.compile(r"\W*(alt|el)[^,;\s]*( \S+)?[,;\s]+\W?az", re.IGNORECASE)


def read_horizon(path: FilePath) -> list[tuple[float, float]]:
    """Every (azimuth, elevation) of the file, in degrees, in order of azimuth from 0 to 360."""
    points: list[tuple[float, float]] = []
    swapped = False
    for number, line in content_lines(read_lines(path)):
        text = plain(line.partition("#")[0])
        if not points and not _STARTS_AS_NUMBER.match(text):  # a title or a header
            swapped = bool(_ELEVATION_FIRST.match(text))
            continue
        place, cells = f"{path}, line {number}", _cells(text)
        if len(cells) != 2:
            raise PlannerError(
                f"{place}: {quoted(line)} is not an azimuth and an elevation. "
                "Write two numbers in degrees, like 120 4.5."
            )
        azimuth, elevation = reversed(cells) if swapped else cells
        azimuth_deg = _degrees(azimuth, f"{place}, azimuth", -360, 360)
        elevation_deg = _degrees(elevation, f"{place}, elevation", -90, 90)
        points.append((azimuth_deg + 360 * (azimuth_deg < 0), elevation_deg))
    if not points:
        raise PlannerError(f"{path}: the file has no horizon. Write lines like 120 4.5.")
    # Two points at one azimuth are a wall, and their order tells which way it faces.
    if sum((b[0] < a[0]) - (b[0] > a[0]) for a, b in pairwise(points)) > 0:
        points.reverse()
    return sorted(points, key=lambda point: point[0])


def _cells(text: str) -> list[str]:
    """A comma separates the cells only where nothing else does: it may be a decimal mark."""
    cells = [cell for part in re.split(r'[\s;|"]+', text) if (cell := part.strip(","))]
    return cells[0].split(",") if len(cells) == 1 else cells


def _degrees(text: str, place: str, low: float, high: float) -> float:
    return check_range(parse_angle(text, place), "angle", place, low, high)
