"""Chooses a side for each name on a map, so that no two names overlap.

Lengths are in units of the font's size. A box is its left, bottom, right and top.
"""

import unicodedata

import numpy as np

_MAP = np.array([58.0, 43.0])  # A little less than the cities get in a page or a picture.
_MARGIN = 4.0  # Beside them, up to the frame.
_HEIGHT, _GAP = 1.5, 0.3
_SIDES = {
    f"{vertical} {horizontal}": (right, up)
    for vertical, up in (("middle", 0), ("top", 1), ("bottom", -1))
    for horizontal, right in (("right", 1), ("left", -1), ("center", 0))
    if right or up
}


def _width(text: str) -> float:
    """Generous for the fonts of Plotly and Matplotlib."""

    def of(letter: str) -> float:
        if letter in "MWmw@%…" or unicodedata.east_asian_width(letter) in "WF":
            return 1.05
        return 0.42 if letter in " .,:'iljtfrI" else 0.8 if letter.isupper() else 0.66

    return sum(map(of, text))


def _touching(boxes: np.ndarray, others: np.ndarray) -> np.ndarray:
    """How many of the others each box overlaps."""
    a, b = boxes[:, None], others[None]
    return ((a[..., :2] < b[..., 2:]) & (b[..., :2] < a[..., 2:])).all(axis=2).sum(axis=1)


def place_labels(
    points: np.ndarray, order: list[int], names: dict[int, str], large: list[int]
) -> dict[int, str]:
    """Plotly's text position for each name that finds room. Earlier names choose first.

    Among its free sides, a name takes the one that hides least of the cities and of the line
    through them in `order`. The cities in `large` have a larger mark.
    """
    if not names:
        return {}
    points = (points - points.min(axis=0)) / ((np.ptp(points, axis=0) / _MAP).max() or 1.0)
    points += (_MAP - points.max(axis=0)) / 2
    steps = np.linspace(0, len(order) - 1, 3000)
    line = np.column_stack([np.interp(steps, range(len(order)), axis) for axis in points[order].T])
    line, marks = np.tile(line, 2), np.tile(points, 2) + np.array([-0.2, -0.2, 0.2, 0.2])
    sides, taken, directions = {}, np.empty((0, 4)), np.array(list(_SIDES.values()))
    for city, name in names.items():
        half = np.array([_width(name) + 0.5, _HEIGHT + 0.4 * (city in large)]) / 2
        centres = points[city] + directions * (half + _GAP)
        boxes = np.column_stack([centres - half, centres + half])
        outside = (boxes[:, 0] < -_MARGIN) | (boxes[:, 2] > _MAP[0] + _MARGIN)
        hidden = 1000 * outside + 50 * _touching(boxes, marks) + _touching(boxes, line)
        if len(free := np.flatnonzero(_touching(boxes, taken) == 0)):
            best = free[hidden[free].argmin()]
            sides[city], taken = list(_SIDES)[best], np.vstack([taken, boxes[best]])
    return sides
