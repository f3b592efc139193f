"""Names beside curves, placed so that none overlaps another or leaves the chart."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from planner.arrays import Floats

# The page uses the reader's own fonts, so these are upper bounds for 12 px type.
_LETTER_PX = 8.0
_WIDE_LETTER_PX = 12.5
_LINE_PX = 15.0
_ELBOW_PX = 5.0  # a curve that passes this near could be taken for the one named
_MOST_ANCHORS = 32
# Heights of a name over its curve, the most wanted first.
BESIDE_PX = (12.0, -12.0)
UPON_PX = (0.0,)


@dataclass(frozen=True)
class Label:
    """Text centered on a position, from 0 to 1 with y upwards."""

    text: str
    style: str
    x: float
    y: float


@dataclass(frozen=True)
class Wish:
    """A name, and the points of its curve, the most wanted first."""

    text: str
    style: str
    x: Floats
    y: Floats


def text_width_px(text: str) -> float:
    """The most room that a label can take."""
    wide = sum(letter in "MWmw@%" or ord(letter) > 0x2E7F for letter in text)
    broad = sum(letter.isupper() or not letter.isalnum() for letter in text)
    return _LETTER_PX * (len(text) - wide) + _WIDE_LETTER_PX * wide + 1.5 * broad + 6


def place(
    wishes: Sequence[Wish],
    width_px: float,
    height_px: float,
    offsets_px: Sequence[float] = BESIDE_PX,
    taken: Iterable[Label] = (),
) -> list[Label]:
    """Put each name by its own curve, where it covers least of the others.

    The labels stay apart on any chart of at least this size. A name with no room is left out.
    """
    size = np.array([width_px, height_px])
    curves = [np.column_stack([wish.x, wish.y]) * size for wish in wishes]
    curves = [curve[np.isfinite(curve).all(axis=1)] for curve in curves]
    ink_x, ink_y = np.concatenate([np.empty((0, 2)), *curves]).T
    owners = np.repeat(np.arange(len(curves)), [len(curve) for curve in curves])
    boxes = [(np.array([label.x, label.y]) * size, _half_size(label.text)) for label in taken]
    labels = []
    # A short curve has the fewest places to choose from.
    for index in sorted(range(len(curves)), key=lambda index: len(curves[index])):
        wish, curve, half = wishes[index], curves[index], _half_size(wishes[index].text)
        if not len(curve) or (2 * half > size).any():
            continue
        anchors = curve[:: -(-len(curve) // _MOST_ANCHORS)]
        wanted = (anchors[:, None] + [[0, offset] for offset in offsets_px]).reshape(-1, 2)
        centers = wanted.clip(half, size - half)
        # On a wider chart, a name that was pushed in from the side drifts off its curve.
        cost = np.linspace(0, 8, len(centers)) + np.abs(centers - wanted).sum(axis=1)
        near = (np.abs(centers[:, :1] - ink_x) < half[0] + 2) & (
            np.abs(centers[:, 1:] - ink_y) < half[1] + _ELBOW_PX
        )
        cost += near @ np.where(owners == index, 0.1 if any(offsets_px) else 0.0, 1.0)
        for center, other_half in boxes:
            cost[(np.abs(centers - center) < half + other_half).all(axis=1)] = np.inf
        if np.isfinite(cost.min()):
            best = centers[cost.argmin()]
            boxes.append((best, half))
            labels.append(Label(wish.text, wish.style, best[0] / width_px, best[1] / height_px))
    return labels


def _half_size(text: str) -> Floats:
    return np.array([text_width_px(text) / 2, _LINE_PX / 2])
