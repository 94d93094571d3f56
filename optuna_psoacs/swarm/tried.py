"""The points that have been evaluated or are in flight, so that none is proposed again."""

from collections.abc import Callable

import numpy as np

from optuna_psoacs.swarm.branches import Branches
from optuna_psoacs.swarm.cube import UNUSED, Cube, keys_of, pin

DRAWS = 256  # Random points, among which to find a new one.
SMALL = 4  # A cube with more than so many points for each tried one has mostly new ones.

# Gives a snapped point's key once it is rounded to the ranges that it will be asked for, or None if
# it lies outside them.
AsAsked = Callable[[np.ndarray], np.ndarray | None]


class Tried:
    """Only the axes that an evaluation used count. The order of telling does not matter."""

    def __init__(self, cube: Cube, as_asked: AsAsked) -> None:
        self._cube, self._as_asked = cube, as_asked
        self._in_flight: dict[int, np.ndarray] = {}  # Snapped, by number.
        self._asked: dict[int, np.ndarray] = {}  # The keys of the same, as far as they have got.
        self._keys: set[bytes] = set()
        self._first_use = np.full(cube.size, -1)  # Of each axis.
        self._last_use: dict[bytes, int] = {}  # Of each set of axes, as a mask.

    @property
    def branched(self) -> bool:
        """Whether evaluations differ in the axes that they use."""
        return len(self._last_use) > 1

    def start(self, number: int, position: np.ndarray, asked: np.ndarray | None = None) -> None:
        """`asked` is the snapped position on the axes that the evaluation has used so far."""
        self._in_flight[number] = self._cube.snap(position)
        if asked is not None:
            self._asked[number] = keys_of(asked)

    def withdraw(self, number: int) -> None:
        self._in_flight.pop(number, None)
        self._asked.pop(number, None)

    def end(self, number: int, position: np.ndarray, whole: bool) -> None:
        """Note where an evaluation ended up.

        `whole` is false if it may have broken off before it used all its axes.
        """
        self.withdraw(number)
        self._keys.add(keys_of(self._cube.snap(position)).tobytes())
        if whole:
            used = ~np.isnan(position)
            mask = used.tobytes()
            self._last_use[mask] = max(number, self._last_use.get(mask, number))
            self._first_use[used & ((self._first_use < 0) | (self._first_use > number))] = number

    def first_new(self, points: np.ndarray, branches: Branches | None = None) -> int | None:
        """The place of the first of these points that would not be a repeat."""
        points = self._cube.snap(points)
        blank = branches.blank if branches else np.asarray
        flying = set()
        if self._in_flight:
            points_in_flight = blank(np.array([*self._in_flight.values()]))
            flying = {key.tobytes() for key in keys_of(points_in_flight)}
        masks = self._current_masks()
        for asked in self._asked.values():
            if (mask := asked != UNUSED).any() and self._may_be_whole(mask):
                masks[mask.tobytes()] = mask
                flying.add(asked.tobytes())
        for place, point in enumerate(blank(points)):
            key = self._as_asked(point)
            if key is None or key.tobytes() in self._keys or key.tobytes() in flying:
                continue
            # The same answers to an evaluation's questions would lead to the same evaluation.
            parts = (np.where(mask, key, UNUSED).tobytes() for mask in masks.values())
            if not any(part in self._keys or part in flying for part in parts):
                return place
        return None

    def new_point(
        self, pinned: np.ndarray, branches: Branches | None, rng: np.random.Generator
    ) -> np.ndarray:
        """A random point, which is a repeat only if the cube has no new one left."""
        points = self._random_points(pinned, rng)
        place = self.first_new(points, branches)
        return points[0 if place is None else place]

    def _random_points(self, pinned: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        """Points in random order, among which is a new one if the cube still has one."""
        cube, free = self._cube, np.isnan(pinned)
        count = cube.count(free)
        if free.all() and not self.branched and count <= len(self._keys):
            return rng.random((1, cube.size))
        if count <= SMALL * (len(self._keys) + len(self._in_flight)):
            return pin(rng.permutation(cube.grid(free)), pinned)
        return pin(cube.by_cell(rng.random((DRAWS, cube.size))), pinned)

    def _may_be_whole(self, mask: np.ndarray) -> bool:
        """Whether no finished evaluation suggests that one with these axes will ask for more."""
        others = (np.frombuffer(other, dtype=bool) for other in self._last_use)
        return mask.tobytes() in self._last_use or not any(other[mask].all() for other in others)

    def _current_masks(self) -> dict[bytes, np.ndarray]:
        """The sets of axes, short of all, that have been used since the newest axis appeared.

        An older set may stem from before the objective got another parameter.
        """
        newest = self._first_use.max(initial=0)
        current = (mask for mask, last in self._last_use.items() if last >= newest)
        return {mask: np.frombuffer(mask, dtype=bool) for mask in current if b"\0" in mask}
