"""Measures of an instance that depend neither on its scale nor on its having coordinates."""

import math
from collections.abc import Callable

import numpy as np

_MOST_SAMPLED = 400  # The distances are measured from at most so many cities.
_MOST_DISTANCES = 4_000_000  # A very large instance has fewer, but no fewer than the next.
_FEWEST_SAMPLED = 30
# Uniform points in a unit square are 0.5214 apart on average, and the nearest of n lies at
# 0.5 / √n (Clark and Evans, 1954).
_NEAREST_IF_UNIFORM = 0.5 / 0.5214


def measure(n: int, distances: Callable[[int, np.ndarray], np.ndarray]) -> dict[str, float]:
    """Missing edges and cities at the very same place are left out."""
    count = min(n, _MOST_SAMPLED, max(_MOST_DISTANCES // n, _FEWEST_SAMPLED))
    # Unlike even steps, multiples of an irrational number cannot keep step with a grid's rows.
    sample = np.arange(n) if count == n else (np.arange(count) * math.sqrt(2) % 1 * n).astype(int)
    nearest, means, squares, unit = [], [], [], 0.0
    for city in sample.tolist():
        row = distances(city, np.arange(n))
        if (row := row[np.isfinite(row) & (row > 0)]).size:
            unit = unit or float(row.max())  # In this unit no square underflows.
            row = row / unit
            nearest.append(row.min())
            means.append(row.mean())
            squares.append((row**2).mean())
    if not nearest:
        return {"cities": n, "clustering": 0.0, "neighbor_spread": 0.0, "distance_spread": 0.0}
    mean = np.mean(means)
    measures = {
        "clustering": 1 - np.mean(nearest) / (_NEAREST_IF_UNIFORM * mean / math.sqrt(n)),
        "neighbor_spread": np.std(nearest) / np.mean(nearest),
        "distance_spread": math.sqrt(max(np.mean(squares) / mean**2 - 1, 0.0)),
    }
    return {"cities": n} | {name: round(float(x), 4) for name, x in measures.items()}
