"""The mean of repeated measurements."""

import math
from dataclasses import dataclass

import numpy as np

from planner.arrays import Floats

_UNLIKELY_SIGMAS = 3.0


@dataclass(frozen=True)
class Mean:
    """A mean, and its random error."""

    value: float
    sigma: float
    weights: Floats  # they sum to one
    reduced_chi2: float = math.nan


def is_scattered(reduced_chi2: float, freedom: int) -> bool:
    """Whether values differ by more than their stated errors allow."""
    return reduced_chi2 > (1 + _UNLIKELY_SIGMAS / math.sqrt(2 * max(freedom, 1))) ** 2


def weighted_mean(values: Floats, sigmas: Floats) -> Mean:
    """Weights of 1/σ². If a value lacks an error: equal weights, and the scatter's error."""
    count = len(values)
    if count == 1:
        return Mean(float(values[0]), float(sigmas[0]), np.ones(1))
    if not np.all(sigmas > 0):
        sigma = float(np.std(values, ddof=1)) / math.sqrt(count)
        return Mean(float(np.mean(values)), sigma, np.full(count, 1 / count))
    least = sigmas.min()
    weights = (least / sigmas) ** 2
    value = float(np.average(values, weights=weights))
    with np.errstate(over="ignore"):
        chi2 = float(np.sum(((values - value) / sigmas) ** 2))
    total = weights.sum()
    return Mean(value, float(least / math.sqrt(total)), weights / total, chi2 / (count - 1))
