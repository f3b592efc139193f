"""Runs of nights on a page: the date axis, and heat maps as a strip or as weeks."""

from dataclasses import dataclass
from datetime import date, timedelta
from itertools import groupby

from planner.report.html.chart import NARROW_PX, Box
from planner.report.html.scales import Scale, Tick, spaced

WEEKS_IN_A_ROW = 53
_EPOCH = date(1970, 1, 1)
_MOST_TICKS = 13
_LEAST_WIDTH_PX = 420  # of a half-width chart, on anything larger than a phone
_LETTER_PX = 7


@dataclass(frozen=True)
class Weeks:
    """Up to a year, with a column for each week and a row for each weekday, Monday first."""

    monday: int  # days from 1970
    first: str
    last: str
    boxes: list[Box]
    months: list[Tick]


def day_number(night: str) -> int:
    """Days from 1970."""
    return (date.fromisoformat(night) - _EPOCH).days


def night_scale(first: int, count: int) -> Scale:
    """An axis on which every night has the same width, and its number is at its middle."""
    return Scale(first - 0.5, first + count - 0.5)


def date_ticks(first: int, count: int) -> list[Tick]:
    """Years, months or days: whichever gives the most ticks that can be read."""
    days = [_EPOCH + timedelta(first + index) for index in range(count)]
    if count > 75:
        starts = [day for day in days if day.day == 1]
        every = next(n for n in (1, 2, 3, 6, 12, 24) if len(starts) / n <= _MOST_TICKS)
        named = {day: _month(day) for day in starts if (12 * day.year + day.month - 1) % every == 0}
    else:
        named = {day: f"{day.day} {day:%b}" for day in days[:: 1 if count < 8 else -(-count // 8)]}
    x = night_scale(first, count)
    room_px = _LETTER_PX * max(map(len, named.values()))
    ticks = [Tick(x.at((day - _EPOCH).days), label) for day, label in named.items()]
    return spaced(ticks, room_px / _LEAST_WIDTH_PX, (room_px + 4) / NARROW_PX)


def strip(styles: list[str]) -> list[Box]:
    """One row of nights, with neighbors of the same style as one box."""
    count = len(styles)
    return [Box(style, start / count, size / count) for style, start, size in _runs(styles)]


def weeks(first: int, styles: list[str]) -> list[Weeks]:
    """The nights from `first` on, as rows of weeks."""
    lead = (_EPOCH + timedelta(first)).weekday()
    padded = [""] * lead + styles
    size = 7 * WEEKS_IN_A_ROW
    return [
        _row(first - lead + start, padded[start : start + size])
        for start in range(0, len(padded), size)
    ]


def _row(monday: int, styles: list[str]) -> Weeks:
    boxes = [
        Box(style, week / WEEKS_IN_A_ROW, 1 / WEEKS_IN_A_ROW, weekday / 7, size / 7)
        for week in range(-(-len(styles) // 7))
        for style, weekday, size in _runs(styles[7 * week : 7 * week + 7])
        if style
    ]
    days = {index: _EPOCH + timedelta(monday + index) for index, one in enumerate(styles) if one}
    months = [
        Tick((index // 7 + 0.5) / WEEKS_IN_A_ROW, _month(day))
        for index, day in days.items()
        if day.day == 1
    ]
    first, last = (days[index].isoformat() for index in (min(days), max(days)))
    return Weeks(monday, first, last, boxes, spaced(months, 0, 0.14))


def _runs(styles: list[str]) -> list[tuple[str, int, int]]:
    """Each run's style, start and length."""
    runs, start = [], 0
    for style, same in groupby(styles):
        size = len(list(same))
        runs.append((style, start, size))
        start += size
    return runs


def _month(day: date) -> str:
    return f"{day:%Y}" if day.month == 1 else f"{day:%b}"
