"""Names beside curves, placed so that none overlaps another or leaves the chart."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from planner.arrays import Floats

# The page uses the reader's own fonts, so these are upper bounds for 12 px type.
_LETTER_PX = 7.6
_WIDE_LETTER_PX = 12.5
_LINE_PX = 15.0
_CLEARANCE_PX = 10.0
_MOST_ANCHORS = 24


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
    capitals = sum(letter.isupper() for letter in text)
    return _LETTER_PX * (len(text) - wide) + _WIDE_LETTER_PX * wide + capitals + 4


def place(
    wishes: Sequence[Wish], width_px: float, height_px: float, taken: Iterable[Label] = ()
) -> list[Label]:
    """Put each name just above or below its own curve, where it covers least of the others.

    The labels stay apart on any chart of at least this size. A name with no room is left out.
    """
    size = np.array([width_px, height_px])
    curves = [np.column_stack([wish.x, wish.y]) * size for wish in wishes]
    curves = [curve[np.isfinite(curve).all(axis=1)] for curve in curves]
    ink = np.concatenate([np.empty((0, 2)), *curves])
    boxes = [(np.array([label.x, label.y]) * size, _half_size(label.text)) for label in taken]
    labels = []
    for wish, curve in zip(wishes, curves, strict=True):
        half = _half_size(wish.text)
        if not len(curve) or (2 * half > size).any():
            continue
        anchors = curve[:: -(-len(curve) // _MOST_ANCHORS)]
        centers = (anchors[:, None] + [[0, _CLEARANCE_PX], [0, -_CLEARANCE_PX]]).reshape(-1, 2)
        centers[:, 0] = centers[:, 0].clip(half[0], width_px - half[0])
        free = (centers[:, 1] >= half[1]) & (centers[:, 1] <= height_px - half[1])
        for center, other_half in boxes:
            free &= (np.abs(centers - center) >= half + other_half).any(axis=1)
        if not free.any():
            continue
        centers = centers[free]
        covered = (np.abs(centers[:, None] - ink) < half).all(axis=2).sum(axis=1)
        best = centers[np.argmin(covered + 0.25 * np.arange(len(centers)))]
        boxes.append((best, half))
        labels.append(Label(wish.text, wish.style, best[0] / width_px, best[1] / height_px))
    return labels


def _half_size(text: str) -> Floats:
    return np.array([text_width_px(text), _LINE_PX]) / 2
