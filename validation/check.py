"""The outcome of one comparison."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike


@dataclass(frozen=True)
class Check:
    """The worst disagreement with one set of published figures."""

    subject: str
    count: int
    worst: float
    limit: float | None  # None: reported, with no target
    unit: str
    where: str = ""  # the worst case
    fitted: bool = False  # whether the model was fitted to these same figures

    @property
    def passed(self) -> bool:
        return self.count > 0 and (self.limit is None or abs(self.worst) <= self.limit)


def worst_of(
    subject: str,
    errors: ArrayLike,
    places: Sequence[object],
    limit: float | None,
    unit: str = "%",
    fitted: bool = False,
) -> Check:
    """The check of some errors, each at a place. A NaN counts as the worst, and fails."""
    values = np.ravel(errors)
    index = int(np.abs(values).argmax())
    return Check(
        subject, len(values), float(values[index]), limit, unit, str(places[index]), fitted
    )
