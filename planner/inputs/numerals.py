"""Numbers as people type them: either decimal mark, grouped digits, typeset signs."""

import re
import unicodedata
from collections.abc import Iterable
from typing import Literal

from planner.errors import PlannerError
from planner.inputs.names import quoted

DecimalMark = Literal[".", ",", ""]  # empty: not known

_TYPESET = str.maketrans(
    dict.fromkeys("−‐‑‒–—", "-")
    | dict.fromkeys("′’‘´`", "'")
    | dict.fromkeys("″”“", '"')
    | dict.fromkeys("º˚", "°")
    | dict.fromkeys("µμ", "u")
    | dict.fromkeys("\u200b\u200e\u200f\u2060\ufeff", "")
    # Normalizing 10³ would turn it into 103.
    | {mark: f"^{digit}" for digit, mark in enumerate("⁰¹²³⁴⁵⁶⁷⁸⁹")}
)

NUMBER = r"[+-]?(?:\d{1,3}(?:[ ',.]\d{3})+(?!\d)(?:[.,]\d*)?|\d+[.,]?\d*|[.,]\d+)(?:[eE][+-]?\d+)?"
LONGEST_VALUE = 200  # characters

_EITHER_WAY = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}([ ',.])\d{3}(?:\1\d{3})*(?:(?!\1)[.,]\d*)?")
_DECIMAL = re.compile(r"([+-]?\d*([.,])\d+)(?:[eE][+-]?\d+)?(?: ?[^\d.,]{1,8})?")


def plain(text: str) -> str:
    """`text` with typeset signs and spaces replaced by those of the keyboard."""
    if not text.isascii():
        text = unicodedata.normalize("NFKC", text.translate(_TYPESET))
    return " ".join(text.replace("''", '"').split())


def to_float(number: str, place: str, decimal: DecimalMark = "") -> float:
    """The value of a match of NUMBER. `decimal` settles 1,234, which is otherwise refused."""
    if _EITHER_WAY.fullmatch(number):
        mark = number[-4]
        if (mark, decimal) == (",", "."):
            return float(number.replace(",", ""))
        if (mark, decimal) in ((",", ""), (".", ",")):
            whole, fraction = number.replace(mark, ""), number.replace(",", ".")
            remedy = f"{fraction}" if mark == "," else f"{number.replace('.', ',')}, like the rest"
            raise PlannerError(
                f"{place}: {quoted(number)} is ambiguous: it may be {whole} or {fraction}. "
                f"Write {whole}, or {remedy}."
            )
    elif grouped := _GROUPED.fullmatch(number):
        number = number.replace(grouped[1], "")
    try:
        return float(number.replace(",", "."))
    except ValueError:
        raise PlannerError(
            f"{place}: {quoted(number)} is not a number. Write it like 1234.5."
        ) from None


def decimal_marks(cells: Iterable[str]) -> set[str]:
    """The decimal marks of those cells that can be read only one way."""
    matches = (_DECIMAL.fullmatch(plain(cell)) for cell in cells if len(cell) < LONGEST_VALUE)
    return {match[2] for match in matches if match and not _EITHER_WAY.fullmatch(match[1])}
