"""Places labels on a map so that none overlap, by simulated annealing.

Lengths are in units of the font's size. A box is its left, bottom, right and top.
"""

import unicodedata

import numpy as np

_MAP = np.array([58.0, 43.0])  # A little less than the cities get in a page or a picture.
_LARGEST_ZOOM = 1.2  # Where they get more, labels that reach past each other could meet.
_MARGIN = 4.0  # From the outermost cities to the frame.
_LINE_HEIGHT, _GAP = 1.3, 0.4
_LINE_SAMPLES = 3000  # The route is tested for overlap at so many points.
_SIDES = {
    f"{vertical} {horizontal}": (right, up)
    for vertical, up in (("middle", 0), ("top", 1), ("bottom", -1))
    for horizontal, right in (("right", 1), ("left", -1), ("center", 0))
    if (right, up) != (0, 0)
}
# Only the order of these matters much: two short labels are worth more than one in full, and a
# label that hides a city is worse than none. The ends of a route outweigh all else.
_FULL_WORTH, _SHORT_WORTH, _END_WORTH = 1.6, 1.0, 100.0
_OVER_LINE_COST, _OVER_FRAME_COST, _OVER_CITY_COST = 0.5, 0.5, 2.0
_TEMPERATURES = (*np.geomspace(0.25, 0.02, 40), 0.0, 0.0)
_LEFT_OUT = -1


def place_labels(
    points: np.ndarray,
    order: list[int],
    labels: dict[int, tuple[str, str]],
    ends: list[int],
    scale: float = 1.0,
) -> dict[int, tuple[str, str]]:
    """The text, and Plotly's text position, of each city whose label finds room.

    Each label comes in full and in short. It covers no other and no labelled city, and avoids the
    line through the cities in `order`. Those in `ends` are the last to lose their labels.
    `scale` is the size of the map against the usual one.
    """
    if not labels:
        return {}
    points, extent = points - points.min(axis=0), scale * _MAP
    if points.any():
        points /= (points.max(axis=0) / extent).max()
    points += (extent - points.max(axis=0)) / 2
    choices = [(city, text, side) for city in labels for text in labels[city] for side in _SIDES]
    cities, texts, sides = map(list, zip(*choices, strict=True))
    half_sizes = np.array([(_width(text), _LINE_HEIGHT) for text in texts]) / 2
    centres = points[cities] + np.array([_SIDES[side] for side in sides]) * (half_sizes + _GAP)
    boxes = np.hstack([centres - half_sizes, centres + half_sizes])

    steps = np.linspace(0, len(order) - 1, _LINE_SAMPLES)
    line = np.column_stack([np.interp(steps, range(len(order)), axis) for axis in points[order].T])
    worth = np.array([_FULL_WORTH if t == labels[c][0] else _SHORT_WORTH for c, t, _ in choices])
    worth[np.isin(cities, ends)] *= _END_WORTH
    covered = _overlaps(boxes, np.tile(line, 2)).sum(axis=1)
    worth -= _OVER_LINE_COST * np.sqrt(covered / max(covered.max(), 1))
    worth[(boxes[:, 0] < -_MARGIN) | (boxes[:, 2] > extent[0] + _MARGIN)] -= _OVER_FRAME_COST
    worth[_overlaps(boxes, np.tile(points[list(labels)], 2)).any(axis=1)] -= _OVER_CITY_COST
    spread = boxes + (_LARGEST_ZOOM - 1) * np.tile(points[cities], 2)
    chosen = _anneal(worth, _overlaps(boxes, boxes) | _overlaps(spread, spread), len(labels))
    return {cities[choice]: (texts[choice], sides[choice]) for choice in chosen}


def _width(text: str) -> float:
    """Generous for the fonts of Plotly and Matplotlib."""

    def of(letter: str) -> float:
        if letter in "MWmw@%…" or unicodedata.east_asian_width(letter) in "WF":
            return 1.05
        if letter in " .,:'iljtfrI":
            return 0.42
        return 0.8 if letter.isupper() else 0.66

    return sum(map(of, text)) + _GAP


def _overlaps(boxes: np.ndarray, others: np.ndarray) -> np.ndarray:
    """Whether each box overlaps each of the others."""
    (left, low, right, high), other = boxes.T[..., None], others.T
    return (left < other[2]) & (other[0] < right) & (low < other[3]) & (other[1] < high)


def _anneal(worth: np.ndarray, overlaps: np.ndarray, n_labels: int) -> np.ndarray:
    """At most one box for each label, of about the most worth. A label may push others off."""
    random, chosen = np.random.default_rng(0), np.full(n_labels, _LEFT_OUT)
    for temperature in _TEMPERATURES:
        for label, boxes in enumerate(np.split(np.arange(len(worth)), n_labels)):
            chosen[label] = _LEFT_OUT
            shown = np.flatnonzero(chosen != _LEFT_OUT)
            hits = overlaps[np.ix_(boxes, chosen[shown])]
            lost = np.where(hits, worth[chosen[shown]], 0).sum(axis=1)
            gains = np.append(worth[boxes] - lost, 0.0)  # The last choice is to show nothing.
            # Adding Gumbel noise and taking the largest draws from the Boltzmann distribution.
            pick = (gains + temperature * random.gumbel(size=len(gains))).argmax()
            if pick < len(boxes):
                chosen[label] = boxes[pick]
                chosen[shown[hits[pick]]] = _LEFT_OUT
    return chosen[chosen != _LEFT_OUT]
