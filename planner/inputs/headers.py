"""From a header as someone typed it to the column that it means, and its unit."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from planner.inputs.numerals import LONGEST_VALUE, plain
from planner.inputs.units import UNIT_NAMES

_SYMBOLS = str.maketrans({"%": " percent", "σ": " sigma ", "τ": " tau ", "*": " star "})
_BRACKETED_MARK = re.compile(r"""[(\[] ?(['"]) ?[)\]]""")
_PRIMES = {"'": " arcmin", '"': " arcsec"}
_CAMEL_HUMP = re.compile(r"(?<=[a-z0-9])(?=[A-Z])")


@dataclass(frozen=True)
class Header:
    """One column of a file."""

    typed: str
    name: str  # the canonical name of a known column, else the typed one in snake_case
    known: bool = False
    unit: str = ""  # what the header ends in, if that is the name of a unit
    unit_binds: bool = False  # false where the ending may be just a part of the name


def snake_case(typed: str) -> str:
    """ "Antenna temperature (K)" and "AntennaTemperatureK" as antenna_temperature_k."""
    text = plain(typed)[:LONGEST_VALUE]
    if text.isalnum() and not text.endswith(("Hz", "Jy", "mK")):
        text = _CAMEL_HUMP.sub("_", text)
    text = _BRACKETED_MARK.sub(lambda mark: _PRIMES[mark[1]], text)
    text = re.sub(r"°(?![CFK])", " deg", text).translate(_SYMBOLS)
    return "_".join(re.findall(r"[^\W_]+", text.lower()))


def split_unit(name: str) -> tuple[str, str]:
    """frequency_ghz as (frequency, ghz). A name that ends in no unit stays whole."""
    stem, _, unit = name.rpartition("_")
    return (stem, unit) if stem and unit in UNIT_NAMES else (name, "")


class Vocabulary:
    """The columns that a kind of file may have, under all their names and in any unit."""

    def __init__(self, columns: Mapping[str, Sequence[str]]) -> None:
        names = [
            (snake_case(name), canonical)
            for canonical, aliases in columns.items()
            for name in (canonical, *aliases)
        ]
        self._stems = {_squash(split_unit(name)[0]): column for name, column in reversed(names)}
        self._exact = {
            _squash(name): (column, split_unit(name)[1]) for name, column in reversed(names)
        }

    def header(self, typed: str) -> Header:
        name = snake_case(typed)
        if exact := self._exact.get(_squash(name)):
            return Header(typed, exact[0], known=True, unit=exact[1])
        if column := self._stems.get(_squash(name)):
            return Header(typed, column, known=True)
        stem, unit = split_unit(name)
        if column := self._stems.get(_squash(stem)):
            return Header(typed, column, known=True, unit=unit, unit_binds=True)
        return Header(typed, name, unit=unit)


def _squash(name: str) -> str:
    return name.replace("_", "")
