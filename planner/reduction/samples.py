"""The columns of kelvins in a scan or a tip, each with its errors if the file has any."""

import re
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from planner.arrays import Bools, Floats
from planner.errors import PlannerError, warn
from planner.inputs.headers import split_unit
from planner.inputs.tables import Table
from planner.inputs.units import Kind, convert
from planner.reduction.measurements import HOTTEST_K, missing_column

_Column = TypeVar("_Column")
_Result = TypeVar("_Result")

_ERROR_WORDS = re.compile(r"(?:^|_)(?:sigma|err|error|rms|std|unc|uncertainty)(?=_|$)")
# Names that mean kelvins without saying so.
_KELVIN_NAMES = re.compile(
    r"(?:(?:t|temp|temperature|t_?a|t_?ant|t_?sys|t_?sky|t_?b|(?:antenna|system|sky|source)_temp"
    r"(?:erature)?|lcp|rcp|kelvin|k)(?:_|$))+\d*"
)
_WEATHER_WORDS = re.compile(r"amb|atm|outside|ground|air_temp")


@dataclass(frozen=True)
class Samples:
    """One column. NaN is a sample that is missing."""

    name: str
    kelvin: Floats
    sigma_k: Floats | None

    def among(self, chosen: Bools) -> Bools:
        """Those of the chosen rows that hold a sample."""
        return np.asarray(chosen & ~np.isnan(self.kelvin))


def bounded(table: Table, column: str, kind: Kind, low: float, high: float) -> Floats:
    """A column of samples, with an error that names the first one out of range."""
    values = table.numbers(column, kind)
    for index in np.flatnonzero((values < low) | (values > high))[:1]:
        table.rows[index].quantity(column, kind, low, high)
    return values


def kelvin_columns(table: Table, others: Collection[str], example: str) -> list[Samples]:
    """Each column whose header says kelvins. Warns of what is neither they nor `others`."""
    stems = {}
    for name, header in table.headers.items():
        is_kelvin = bool(header.unit) and convert(1.0, header.unit, "temperature") is not None
        bare = _ERROR_WORDS.sub("", name).strip("_")
        is_measured = name not in others and not _WEATHER_WORDS.search(name)
        if is_measured and (is_kelvin or not bare or _KELVIN_NAMES.fullmatch(bare)):
            stems[name] = split_unit(name)[0] if is_kelvin else name
    errors = {
        _ERROR_WORDS.sub("", stem).strip("_"): name
        for name, stem in stems.items()
        if _ERROR_WORDS.search(stem)
    }
    names = [name for name, stem in stems.items() if not _ERROR_WORDS.search(stem)]
    if not names:
        remedy = "Name each column of temperatures so that it ends in _k."
        raise missing_column(table, example, remedy)
    if len(names) == len(errors) == 1:
        errors = dict.fromkeys([""], *errors.values())
    paired = {name: errors.get(stems[name], errors.get("")) for name in names}
    table.warn_unused([*others, *names, *filter(None, paired.values())])
    return [_samples(table, name, error) for name, error in paired.items()]


def _samples(table: Table, name: str, error: str | None) -> Samples:
    kelvin = bounded(table, name, "temperature", -HOTTEST_K, HOTTEST_K)
    if error is None:
        return Samples(name, kelvin, None)
    sigma_k = bounded(table, error, "temperature", 0, HOTTEST_K)
    if not np.any(sigma_k > 0):
        return Samples(name, kelvin, None)
    for index in np.flatnonzero(~(sigma_k > 1 / HOTTEST_K) & ~np.isnan(kelvin))[:1]:
        raise PlannerError(
            f"{table.rows[index].place(error)}: the error is missing or zero, so the sample has "
            "no weight. Give every row an error, or remove the column."
        )
    return Samples(name, kelvin, sigma_k)


def each_column(columns: Sequence[_Column], reduce: Callable[[_Column], _Result]) -> list[_Result]:
    """The result of each column that has one. One bad column does not spoil the others."""
    results, failures = [], []
    for column in columns:
        try:
            results.append(reduce(column))
        except PlannerError as error:
            failures.append(error)
    if not results:
        raise failures[0]
    for failure in failures:
        warn(f"{failure} It is left out.")
    return results
