"""Chooses a side for each name on a map, so that no two names overlap.

Lengths are in units of the font's size. A box is its left, bottom, right and top.
"""

import unicodedata

import numpy as np

_MAP = np.array([58.0, 43.0])  # A little less than the cities get in a page or a picture.
_MARGIN = 4.0  # Beside them, up to the frame.
_HEIGHT, _GAP = 1.3, 0.25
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
    """Whether each box overlaps each of the others."""
    (left, low, right, high), b = boxes.T[..., None], others.T
    return (left < b[2]) & (b[0] < right) & (low < b[3]) & (b[1] < high)


def place_labels(
    points: np.ndarray, order: list[int], names: dict[int, str], ends: list[int]
) -> dict[int, str]:
    """Plotly's text position for each name that finds room.

    A name covers no other name and no city, and as little as it can of the line through the
    cities in `order`. Those in `ends` have a larger mark, and are the last to lose their names.
    """
    if not names:
        return {}
    points = (points - points.min(axis=0)) / ((np.ptp(points, axis=0) / _MAP).max() or 1.0)
    points += (_MAP - points.max(axis=0)) / 2
    steps = np.linspace(0, len(order) - 1, 3000)
    line = np.column_stack([np.interp(steps, range(len(order)), axis) for axis in points[order].T])
    line, marks = np.tile(line, 2), np.tile(points, 2) + np.array([-0.1, -0.1, 0.1, 0.1])
    is_end = np.isin(list(names), ends)
    half = np.column_stack(
        [[_width(name) + 0.3 for name in names.values()], _HEIGHT + 0.4 * is_end]
    )
    half = half[:, None] / 2
    centres = points[list(names), None] + np.array(list(_SIDES.values())) * (half + _GAP)
    boxes = np.concatenate([centres - half, centres + half], axis=2).reshape(-1, 4)
    outside = (boxes[:, 0] < -_MARGIN) | (boxes[:, 2] > _MAP[0] + _MARGIN)
    on_line = _touching(boxes, line).sum(axis=1)
    flaws = 0.5 * outside + 0.3 * on_line / (on_line + 10) + _touching(boxes, marks).any(axis=1)
    worth = np.where(is_end, 100.0, 1.0)[:, None] - flaws.reshape(len(names), -1)
    chosen = _anneal(worth, _touching(boxes, boxes))
    return {city: list(_SIDES)[side] for city, side in zip(names, chosen, strict=True) if side >= 0}


def _anneal(worth: np.ndarray, overlaps: np.ndarray) -> list[int]:
    """A side for each name, or -1, of about the most worth. A name may push others off the map."""
    (count, sides), random = worth.shape, np.random.default_rng(0)
    chosen = np.full(count, -1)
    for heat in (*np.geomspace(0.25, 0.02, 40), 0.0, 0.0):
        for name in range(count):
            chosen[name] = -1
            shown = np.flatnonzero(chosen >= 0)
            hits = overlaps[name * sides : (name + 1) * sides, shown * sides + chosen[shown]]
            gains = np.append(0.0, worth[name] - hits @ worth[shown, chosen[shown]])
            chosen[name] = (gains + heat * random.gumbel(size=sides + 1)).argmax() - 1
            if chosen[name] >= 0:
                chosen[shown[hits[chosen[name]]]] = -1
    return chosen.tolist()
