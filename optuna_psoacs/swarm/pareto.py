"""Several objectives: the results that no other dominates, and what a new one would add."""

import numpy as np

# These were chosen on COCO's two-objective suite and on HPOLib's loss against model size.
RAYS = 96
END_SHARE = 0.5  # This share of the moves cares for one objective far more than for the others.
REFERENCE = -1, 0  # The reference point lies 10^this widths of the front beyond its worst values.
MIN_GAIN = 1e-7  # A dominated point gains this, less the further it is behind the front,
BEHIND_PENALTY = 30  # by this factor in the logarithm, so that such points still compare.
MAX_WIDTHS, MIN_COMPONENT = 1e6, 1e-9  # These keep a reach along a ray finite.


class Archive:
    """The numbers of the non-dominated results. Among equals the lowest number stands for all."""

    def __init__(self) -> None:
        self._numbers = np.empty(0, dtype=int)
        self._values = np.empty((0, 0))  # A row for each objective.

    def add(self, number: int, values: tuple[float, ...]) -> None:
        new = np.array(values)[:, None]
        old = self._values.reshape(len(new), -1)
        no_worse, no_better = (old <= new).all(0), (old >= new).all(0)
        if (no_worse & (~no_better | (self._numbers < number))).any():
            return
        numbers, kept = self._numbers[~no_better], old[:, ~no_better]
        place = np.searchsorted(numbers, number)
        self._numbers = np.concatenate([numbers[:place], [number], numbers[place:]])
        self._values = np.hstack([kept[:, :place], new, kept[:, place:]])

    def sample(self, count: int, rng: np.random.Generator) -> list[int]:
        """All of them, or else `count` at random and the best in each objective."""
        if len(self._numbers) <= count:
            return self._numbers.tolist()
        drawn = rng.choice(len(self._numbers), count, replace=False)
        return self._numbers[np.concatenate([drawn, self._values.argmin(1)])].tolist()


def non_dominated(values: np.ndarray) -> np.ndarray:
    """Which rows no other row dominates."""
    no_worse = np.ones((len(values), len(values)), dtype=bool)
    for column in values.T:
        no_worse &= column[:, None] <= column
    return np.logical_not((no_worse & ~no_worse.T).any(0))


class Front:
    """The hypervolume that some results dominate, measured along rays from a reference point.

    The volume is in proportion to the mean of r^m, where r is how far the dominated region reaches
    along a ray and m is the number of objectives. That costs the same for any m.
    """

    def __init__(self, values: np.ndarray, rng: np.random.Generator) -> None:
        self.members = np.flatnonzero(non_dominated(values))
        front, m = values[self.members], values.shape[1]
        self._best = front.min(0)
        self.widths = front.max(0) - self._best
        for wider in np.median(values, axis=0) - self._best, np.ptp(values, axis=0), 1.0:
            self.widths = np.where(self.widths > 0, self.widths, wider)
        if rng.random() < END_SHARE:
            # Measured by its own widths alone, a short front would never grow longer.
            others = np.arange(m) != rng.integers(m)
            self.widths = np.maximum(self.widths, np.where(others, np.ptp(values, axis=0), 0))
        # A near reference point fills the middle of the front, and a far one extends its ends.
        self._reference = 1 + 10 ** rng.uniform(*REFERENCE)
        if m == 2:
            angles = (np.arange(RAYS) + rng.random()) * (np.pi / 2 / RAYS)
            rays = np.column_stack([np.cos(angles), np.sin(angles)])
        else:
            rays = np.abs(rng.standard_normal((RAYS, m)))
            rays /= np.linalg.norm(rays, axis=1, keepdims=True)
        self._rays = np.maximum(rays, MIN_COMPONENT)
        self._reached = self.reach(front).max(0)

    def reach(self, values: np.ndarray) -> np.ndarray:
        """How far the region that each row dominates reaches along each ray."""
        with np.errstate(over="ignore"):
            room = self._reference - (values - self._best) / self.widths
        room = np.clip(room, -MAX_WIDTHS, MAX_WIDTHS)
        reach = room[:, :1] / self._rays[:, 0]
        for j in range(1, room.shape[1]):
            reach = np.minimum(reach, room[:, j, None] / self._rays[:, j])
        return reach

    def log_gain(self, values: np.ndarray) -> np.ndarray:
        """The logarithm of the volume that each row would add, or less the further it is behind."""
        reach, m = self.reach(values), values.shape[1]
        added = (np.maximum(reach, self._reached) ** m - self._reached**m).mean(1)
        behind = np.maximum((self._reached - reach).min(1), 0)
        return np.log(added + MIN_GAIN) - BEHIND_PENALTY * behind
