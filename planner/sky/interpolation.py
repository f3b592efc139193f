"""Skyfield's slow geometry, computed at a few instants and interpolated to many."""

from collections.abc import Callable
from itertools import pairwise

import numpy as np

from planner.arrays import Floats, Ints
from planner.sky.bodies import Body
from planner.sky.kernel import Kernel
from planner.sky.nodes import Nodes

KNOT_S = 43_200.0  # with six points, this holds even the Moon to 0.02″
_STENCIL = np.arange(-2, 4)
_LAGRANGE = np.linalg.inv(np.vander(_STENCIL.astype(float), increasing=True)).T
_BATCH = 4_000  # instants in one call to Skyfield, which needs some kilobytes for each
_DENSE = 30  # times between two knots above which one matrix product beats a gather

# Gives some rows of `Nodes` for a body (None: the Earth) at the times that it was made for.
Sampler = Callable[[Body | None, slice], Floats]


class NodeTable:
    """Each body's rows at fixed instants, computed when first asked for."""

    def __init__(self, kernel: Kernel, tt_s: Floats) -> None:
        self._batches = [Nodes(kernel, tt_s[i : i + _BATCH]) for i in range(0, len(tt_s), _BATCH)]
        self._rows: dict[int | None, Floats] = {}

    def sample(self, body: Body | None, rows: slice) -> Floats:
        code = body.code if body else None
        if code not in self._rows:
            self._rows[code] = np.hstack([batch.rows(body) for batch in self._batches])
        return self._rows[code][rows]


def knots_around(tt_s: Floats) -> Ints:
    """The numbers of the knots that these times need."""
    cells = np.unique(np.floor(tt_s / KNOT_S).astype(np.int64))
    return np.unique(cells[:, None] + _STENCIL)


class Knots:
    """Geometry at twelve-hour knots, and six-point Lagrange interpolation between them."""

    def __init__(self, kernel: Kernel, numbers: Ints) -> None:
        self._numbers = numbers
        self._table = NodeTable(kernel, numbers.astype(np.float64) * KNOT_S)

    def sampler(self, tt_s: Floats) -> Sampler:
        cell = np.floor(tt_s / KNOT_S)
        weights = _LAGRANGE @ np.vander(tt_s / KNOT_S - cell, 6, increasing=True).T
        first = np.searchsorted(self._numbers, cell.astype(np.int64) + _STENCIL[0])
        breaks = np.flatnonzero(first[1:] != first[:-1]) + 1

        if len(tt_s) < _DENSE * (len(breaks) + 1):
            columns = first + np.arange(6)[:, None]
            return lambda body, rows: np.einsum(
                "rkn,kn->rn", self._table.sample(body, rows)[:, columns], weights
            )

        runs = [
            (slice(first[a], first[a] + 6), weights[:, a:b], slice(a, b))
            for a, b in pairwise([0, *breaks.tolist(), len(tt_s)])
        ]

        def sample(body: Body | None, rows: slice) -> Floats:
            values = self._table.sample(body, rows)
            result = np.empty((len(values), len(tt_s)))
            for stencil, run_weights, run in runs:
                np.matmul(values[:, stencil], run_weights, out=result[:, run])
            return result

        return sample
