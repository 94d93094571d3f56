"""The points that have been evaluated or are in flight, so that none is proposed again."""

import numpy as np

from optuna_psoacs.swarm.branches import Branches
from optuna_psoacs.swarm.cube import Cube, pin

RESOLUTION = 2.0**42  # Coordinates that agree to about 12 digits are the same.
DRAWS = 256

Ranges = dict[int, tuple[float, float]]


class Tried:
    """Only the axes that an evaluation used count. The order of telling does not matter."""

    def __init__(self, cube: Cube) -> None:
        self._cube = cube
        self._in_flight: dict[int, np.ndarray] = {}  # Snapped, by number.
        self._asked: dict[int, np.ndarray] = {}  # The keys of the same, as far as they have got.
        self._keys: set[bytes] = set()
        self._first_use = np.full(cube.size, -1)  # Of each axis.
        self._last_use: dict[bytes, int] = {}  # Of each set of axes, as a mask.
        # By axis and the other coordinates, the evaluation and the range that it allowed there.
        self._fences: dict[int, dict[bytes, tuple[int, float, float]]] = {}

    @property
    def branched(self) -> bool:
        """Whether evaluations differ in the axes that they use."""
        return len(self._last_use) > 1

    def start(self, number: int, position: np.ndarray, asked: np.ndarray | None = None) -> None:
        """`asked` is the snapped position on the axes that the evaluation has used so far."""
        self._in_flight[number] = self._cube.snap(position)
        if asked is not None:
            self._asked[number] = _keys(asked)

    def withdraw(self, number: int) -> None:
        self._in_flight.pop(number, None)
        self._asked.pop(number, None)

    def end(self, number: int, position: np.ndarray, whole: bool, ranges: Ranges) -> None:
        """Note where an evaluation ended up.

        `whole` is false if it may have broken off before it used all its axes. `ranges` holds the
        axes of which it allowed only a part.
        """
        self.withdraw(number)
        key = _keys(self._cube.snap(position))
        self._keys.add(key.tobytes())
        for axis, (low, high) in ranges.items():
            fences, rest = self._fences.setdefault(axis, {}), np.delete(key, axis).tobytes()
            # Should two evaluations disagree, the later one is right.
            fences[rest] = max((number, low, high), fences.get(rest, (-1, low, high)))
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
            flying = {key.tobytes() for key in _keys(blank(np.array([*self._in_flight.values()])))}
        masks = self._current_masks()
        for key in self._asked.values():
            if (mask := key >= 0).any() and self._may_be_whole(mask):
                masks[mask.tobytes()] = mask
                flying.add(key.tobytes())
        for place, key in enumerate(_keys(blank(points))):
            if (exact := key.tobytes()) in self._keys or exact in flying or self._is_fenced(key):
                continue
            # The same answers to an evaluation's questions would lead to the same evaluation.
            parts = (np.where(mask, key, -1).tobytes() for mask in masks.values())
            if not any(part in self._keys or part in flying for part in parts):
                return place
        return None

    def new_point(
        self, pinned: np.ndarray, branches: Branches | None, rng: np.random.Generator
    ) -> np.ndarray:
        """A random point, which is a repeat only if the cube has no new one left."""
        points = self.anywhere(pinned, rng)
        place = self.first_new(points, branches)
        return points[0 if place is None else place]

    def anywhere(self, pinned: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        """Points in random order, among which is a new one if the cube still has one."""
        cube, free = self._cube, np.isnan(pinned)
        count = cube.count(free)
        if free.all() and not self.branched and count <= len(self._keys):
            return rng.random((1, cube.size))
        # In a larger cube three draws in four are new.
        if count <= 4 * (len(self._keys) + len(self._in_flight)):
            return pin(rng.permutation(cube.grid(free)), pinned)
        return pin(cube.by_cell(rng.random((DRAWS, cube.size))), pinned)

    def _is_fenced(self, key: np.ndarray) -> bool:
        """Whether the point is known to be out of range, and so would be moved onto another."""
        for axis, fences in self._fences.items():
            _, low, high = fences.get(np.delete(key, axis).tobytes(), (0, 0.0, 1.0))
            if key[axis] >= 0 and not low - 1e-9 <= key[axis] / RESOLUTION <= high + 1e-9:
                return True
        return False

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


def _keys(points: np.ndarray) -> np.ndarray:
    return np.fmax(np.rint(points * RESOLUTION), -1).astype(np.int64)  # NaN becomes −1.
