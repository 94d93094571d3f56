"""Warnings for input that has one right reading, which its author is unlikely to have meant."""

import itertools
import os
import re
import sys
import warnings

import numpy as np

from optuna_psoacs.tsp.distances import ATT, CEILED, FORMULAS, MAXIMUM, ROUNDED, distance, prepare
from optuna_psoacs.tsp.text import decoding, guessed_words, quoted

_SAMPLE = 31  # Only so many cities are looked at, so that the time stays linear.
_PACKAGE = os.path.dirname(os.path.dirname(__file__))
_MOST_WORDS = 1000  # Among so many, the word is sought that tells most encodings apart.
_LATIN = {"cp1250": "Central European", "cp1254": "Turkish", "cp1257": "Baltic"}
_OPEN_SEA = 4  # No land lies within so many degrees of latitude 0 and longitude 0.


def warn(message: str) -> None:
    """The warning points at the first caller outside this package."""
    level, frame = 1, sys._getframe()
    while frame.f_back and frame.f_code.co_filename.startswith(_PACKAGE):
        level, frame = level + 1, frame.f_back
    warnings.warn(message, stacklevel=level)


def about_coordinates(name: str, points: np.ndarray, metric: str) -> None:
    formula = FORMULAS[metric]
    if ROUNDED <= formula <= MAXIMUM and _mostly_closer_than_half(points, formula):
        rounded = 1 if formula in (CEILED, ATT) else 0
        warn(
            f"{name}: {metric} rounds distances to whole numbers, and those between most "
            f"neighbours to {rounded}, so lengths say little; multiply the "
            "coordinates by 1,000 or more, or give them as a table of x,y or lat,lon, "
            "which is not rounded"
        )
    # Of decimal fractions, 40% are .6 or more. TSPLIB's own files have a few such slips.
    if metric == "GEO" and np.mean(np.abs(points) % 1 > 0.605) > 0.15:
        warn(
            f"{name}: GEO takes 38.24 for 38 degrees and 24 minutes, and many of these coordinates "
            "have over 60 minutes; for decimal degrees use GEOM, or a table of lat,lon"
        )
    if metric == "great_circle" and has_null_island(points):
        warn(
            f"{name}: place {points.any(axis=1).argmin() + 1} is at latitude 0 and longitude 0, "
            "in the sea; if that stands for no position, fill it in or delete the place"
        )


def about_encoding(name: str, data: bytes) -> None:
    """Windows-1252 is a guess, and the user knows best which spelling of a word is right."""
    if not (words := list(itertools.islice(guessed_words(data), _MOST_WORDS))):
        return

    def differs(word: bytes, encoding: str) -> bool:
        return word.decode(encoding, "replace") != word.decode("cp1252", "replace")

    fitting = decoding(data, _LATIN)
    fitting = [one for one in fitting if any(differs(word, one) for _, word in words)]
    number, word = max(words, key=lambda found: sum(differs(found[1], one) for one in fitting))
    taken = word.decode("cp1252", "replace")
    offers = [f"--encoding {one} ({_LATIN[one]}) for {quoted(word.decode(one))}" for one in fitting]
    remedy = f"give {' or '.join(offers)}, or save it as UTF-8" if offers else "save it as UTF-8"
    warn(
        f"{name}: the file is not UTF-8, so cp1252 (Western European) is assumed, in which line "
        f"{number} has {quoted(taken)}; if that is right, give --encoding cp1252 to end "
        f"this warning, and otherwise {remedy}"
    )


def look_like_degrees(points: np.ndarray, decimals: int) -> bool:
    """Whether x and y have so many decimals, and lie where places on the globe tend to.

    Made-up points fill a box that begins at 0. Real ones keep away from 0, or span the world.
    """
    points = points[points.any(axis=1)]  # Programs write 0, 0 for no position.
    if len(points) < 3:
        return False
    sizes = np.abs(points)
    low, high = sorted(sizes.max(axis=0))
    if low > 90 or high > 180:
        return False
    if np.mean(np.round(points, decimals - 1) != points) <= 0.5:
        return False
    nearest = sizes.min(axis=0)
    is_region = ((nearest > _OPEN_SEA) & (nearest > np.ptp(points, axis=0) / 1.5)).any()
    is_world = high > 100 and low < 75 and (points < 0).any()
    return bool(is_region or is_world)


def has_null_island(points: np.ndarray) -> bool:
    """Whether 0, 0, which programs write for no position, stands among real places in degrees."""
    others = points[points.any(axis=1)]
    if not 0 < len(others) < len(points):
        return False
    # Whole degrees are those of a made-up example, in which 0, 0 is a place like any other.
    return bool(np.mean(others % 1 != 0) > 0.5 and np.abs(others).max(axis=1).min() > _OPEN_SEA)


def about_zeros(name: str, matrix: np.ndarray) -> None:
    """Cities that are 0 apart are on one spot, and so equally far from every other city."""
    zeros = matrix == 0
    np.fill_diagonal(zeros, False)
    if zeros.sum() < max(3, zeros.size / 50):  # Up to 2% may be slips, or very short roads.
        return
    rows = np.flatnonzero(zeros.any(axis=1))[:_SAMPLE]
    # Two cities are apart if they differ by a quarter in a quarter of their distances.
    apart = ~np.isclose(matrix[rows], matrix[zeros[rows].argmax(axis=1)], rtol=0.25)
    if apart.mean() > 0.25:
        warn(
            f"{name}: {zeros.sum():,} distances are 0 between cities that are not on one spot; "
            "if 0 stands for no road, write inf in its place"
        )


def about_spellings(name: str, cities: list[str]) -> None:
    """In an edge list, a second spelling makes a second city."""
    seen: dict[str, str] = {}
    for city in cities:
        bare = " ".join(re.sub("[.,]", " ", city).split()).casefold()
        if seen.setdefault(bare, city) != city:
            warn(
                f"{name}: {quoted(seen[bare])} and {quoted(city)} are taken for two cities; "
                "if they are one, spell them alike"
            )
            return


def _mostly_closer_than_half(points: np.ndarray, formula: int) -> bool:
    """Whether most cities are within half a unit of one that is not on the same spot."""
    if np.array_equal(points, np.round(points)):
        return False
    x, y, z = prepare(formula, points).T.copy()
    sample = np.linspace(0, len(x) - 1, min(len(x), _SAMPLE)).astype(int)
    measure = ROUNDED if formula in (CEILED, ATT) else formula
    crowded = []
    for i in sample:
        close = (np.abs(x - x[i]) < 0.5) & ((x != x[i]) | (y != y[i]) | (z != z[i]))
        crowded.append(not distance(measure, x[i], y[i], z[i], x[close], y[close], z[close]).all())
    return crowded.count(True) > len(sample) / 2
