"""The kinds of value in a telescope file, each with its range and its complaint."""

import contextlib
import datetime
import unicodedata
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from pydantic import PlainValidator

from planner.errors import PlannerError
from planner.inputs.quantities import parse_bounded
from planner.inputs.units import Kind

_LONGEST_NAME = 200


def checked(check: Callable[[object, str], Any]) -> PlainValidator:
    """A pydantic validator from a function of a value and its key."""
    return PlainValidator(lambda value, info: check(value, info.field_name))


@dataclass(frozen=True)
class Bounds:
    """A check for a number from `low` to `high`."""

    low: float
    high: float
    is_fraction: bool = False  # people write these as percentages

    def __call__(self, value: object, key: str) -> float:
        if isinstance(value, str):
            with contextlib.suppress(ValueError):
                value = float(value)
        if isinstance(value, bool) or not isinstance(value, int | float):
            raise refusal(key, value, "be a number", "Write it with no quotes and no unit.")
        if self.low <= value <= self.high:
            return float(value)
        remedy = "Check its unit and its sign."
        if self.is_fraction and 1 < value <= 100:
            remedy = f"Did you mean {value / 100:g}?"
        if self.is_fraction and 0 <= value < self.low:
            raise refusal(key, value, f"be at least {self.low:g}", "Leave it out if it is unknown.")
        low = 0 if self.is_fraction else self.low
        raise refusal(key, value, f"lie between {low:.10g} and {self.high:.10g}", remedy)

    def parse(self, value: object, kind: Kind, place: str) -> float:
        """The same range for an option or an argument, which may have a unit."""
        return parse_bounded(value, kind, place, self.low, self.high)


# These also bound the options that override the file.
PWV_MM = Bounds(0, 100)
TEMPERATURE_C = Bounds(-90, 60)
OPACITY = Bounds(0, 100)
ELEVATION_DEG = Bounds(-20, 90)
SEPARATION_DEG = Bounds(0, 180)
BEAM_ARCSEC = Bounds(0.01, 648_000)
EFFICIENCY = Bounds(1e-4, 1, is_fraction=True)


def number(low: float, high: float, *, is_fraction: bool = False) -> PlainValidator:
    return checked(Bounds(low, high, is_fraction))


def span(low: float, high: float, example: str) -> PlainValidator:
    """Two numbers in rising order."""

    def check(value: object, key: str) -> tuple[float, float]:
        first, second = (Bounds(low, high)(item, key) for item in pair(value, key, example))
        if first >= second:
            raise refusal(key, value, "run from low to high", f"Write it like {example}.")
        return first, second

    return checked(check)


def choice(*options: str | int) -> PlainValidator:
    """One of a few values; text in any case, and with or without hyphens."""

    def check(value: object, key: str) -> str | int:
        plain = value.lower().replace("-", "").strip() if isinstance(value, str) else value
        for option in options:
            if plain in (option, str(option)) and not isinstance(value, bool):
                return option
        raise refusal(key, value, "be " + " or ".join(map(shown, options)))

    return checked(check)


def pair(value: object, key: str, example: str) -> list[object]:
    if not isinstance(value, list) or len(value) != 2:
        raise refusal(key, value, "be a pair of numbers", f"Write it like {example}.")
    return value


def flag(value: object, key: str) -> bool:
    if not isinstance(value, bool):
        raise refusal(key, value, "be true or false", "Write it with no quotes.")
    return value


def name(value: object, key: str) -> str:
    if not isinstance(value, str):
        raise refusal(key, value, "be text", "Put it in quotes.")
    has_controls = any(unicodedata.category(letter) == "Cc" for letter in value)
    if has_controls or not 0 < len(value.strip()) <= _LONGEST_NAME:
        raise refusal(key, value, f"be one line of 1 to {_LONGEST_NAME} characters")
    return " ".join(value.split())


def refusal(key: str, value: object, must: str, remedy: str = "") -> PlannerError:
    return PlannerError(f"{key} is {shown(value)}, but it must {must}. {remedy}".strip())


def shown(value: object, depth: int = 0) -> str:
    """A value much as the file has it, on one short line."""
    match value:
        case bool():
            text = str(value).lower()
        case int() if abs(value) >= 10**30:
            text = "a huge number"
        case int() | float():
            text = f"{value:.10g}"
        case str():
            text = '"' + repr(value)[1:-1] + '"'
        case list():
            items = (shown(item, depth + 1) if depth < 2 else "..." for item in value[:20])
            text = "[" + ", ".join(items) + "]"
        case datetime.date() | datetime.time():
            text = value.isoformat()
        case _:
            text = "a table"
    return text if len(text) <= 60 else text[:57] + "..."
