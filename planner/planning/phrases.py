"""Durations and ratios in words, for reasons and reports."""

import math


def duration(seconds: float | None) -> str:
    """A time in the unit that suits it: 40 s, 12 min, 3.2 h."""
    if seconds is None or not math.isfinite(seconds):
        return "–"
    if seconds < 0.001:
        return "<1 ms" if seconds else "0 s"
    if seconds < 0.995:
        return f"{seconds * 1e3:.0f} ms"
    for unit, size, below in (("s", 1, 120), ("min", 60, 60), ("h", 3600, 72), ("d", 86_400, 730)):
        count = seconds / size
        if count < below:
            return f"{count:.{int(count < 10 or unit == 'h')}f}".removesuffix(".0") + f" {unit}"
    return f"{seconds / 31_557_600:.2g} yr"


def ratio(value: float) -> str:
    """What stands before the thing that a value is compared with: 12 times, 40% of."""
    if value >= 1:
        return f"{value:.2f} times" if value < 10 else f"{float(f'{value:.2g}'):,.0f} times"
    if value < 0.001:
        return "under 0.1% of"
    return f"{min(value, 0.99):.0%} of" if value >= 0.01 else f"{value:.1%} of"
