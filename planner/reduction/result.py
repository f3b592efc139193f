"""What a reduction hands to the terminal, the page and the exports."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from planner.arrays import Floats


def _nothing() -> Floats:
    return np.empty(0)


@dataclass(frozen=True, eq=False)
class Series:
    """Measured points, and the curve that they are compared with. Every value is finite.

    `sigma` and `residuals` run along `x`. With no curve, `fit_x`, `fit_y` and `residuals`
    are empty.
    """

    name: str
    x: Floats
    y: Floats
    sigma: Floats | None = None
    fit_x: Floats = field(default_factory=_nothing)
    fit_y: Floats = field(default_factory=_nothing)
    residuals: Floats = field(default_factory=_nothing)


@dataclass(frozen=True, eq=False)
class Plot:
    """Series that share their axes."""

    title: str
    x_label: str
    y_label: str
    series: tuple[Series, ...]
    log_x: bool = False


@dataclass(frozen=True, eq=False)
class Reduction:
    """One reduced file."""

    title: str
    source: str  # the name of the file
    table: pd.DataFrame
    shown: dict[str, str]  # the columns that people see, with their headings; "±" heads a sigma
    factors: dict[str, str] = field(default_factory=dict)  # the same, for the steps on the way
    plots: tuple[Plot, ...] = ()
    notes: tuple[str, ...] = ()  # findings and assumptions, as sentences
    paste: str = ""  # lines for a telescope file
    command: str = ""  # the command that makes this again
