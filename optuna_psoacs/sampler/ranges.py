"""The one owner of the parameters' ranges, which may differ between the trials of a study.

`Space` holds them all. A range differs either because the user has edited it, and then the new one
stands for many trials in a row, or because it depends on other parameters.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from optuna.distributions import BaseDistribution
from optuna.trial import FrozenTrial

from optuna_psoacs.sampler.distributions import excludes
from optuna_psoacs.sampler.space import Space
from optuna_psoacs.sampler.state import proposed_position
from optuna_psoacs.swarm.axes import Axis
from optuna_psoacs.swarm.cube import TOLERANCE, UNUSED, keys_of
from optuna_psoacs.swarm.runs import Bounds

# In a noisy study, an edited range replaces one that stood for this many trials, or has itself
# stood for twice as many.
SETTLED_TRIALS = 10
# A new parameter is needed by every configuration once so many trials in a row have asked for it.
REQUIRED_AFTER = 5


@dataclass
class _Streak:
    """The latest trials that all asked for one parameter with the same range, or did not ask."""

    distribution: BaseDistribution | None = None
    length: int = 0
    settled: bool = True  # Every earlier streak was long.
    was_added: bool = False  # An earlier streak did not ask for the parameter.
    is_dependent: bool = False  # One range has given way to another after only a few trials.

    def extend(self, distribution: BaseDistribution | None) -> None:
        if distribution is not self.distribution and distribution != self.distribution:
            if self.length:
                self.settled &= self.length >= SETTLED_TRIALS
                self.was_added |= self.distribution is None
                if self.distribution and distribution:
                    self.is_dependent |= self.length < SETTLED_TRIALS
            self.distribution, self.length = distribution, 0
        self.length += 1


class Ranges:
    """What the finished trials have asked for, within one `Space`."""

    def __init__(self, space: Space) -> None:
        self.space = space
        self._streaks = {name: _Streak() for name in space.cube.names}
        # For each range that varies, the trials that asked for another than the trial before.
        self._changes: dict[str, list[FrozenTrial]] = {name: [] for name in space.varying}
        # The discrete ranges that vary, as functions of the other coordinates. The table under
        # (2, 0), say, is for axis 2 and ignores axes 2 and 0. For the coordinates that remain, it
        # holds the latest trial and the range which that asked for. Once a table has contradicted
        # itself, its entries from before that trial are void.
        self._tables: dict[tuple[int, ...], dict[bytes, tuple[int, Axis]]] = {}
        self._void_before: dict[tuple[int, ...], int] = {}

    def add(self, trial: FrozenTrial) -> None:
        """Learn a discrete range as a function of the other coordinates.

        It is looked up twice: by all of them, and by those whose own ranges never vary. The first
        is always right, and the second covers far more points.
        """
        asked = self.space.axes_asked(trial.distributions)
        # A point that is rescaled into a continuous range is no repeat, so those are left out.
        if not (discrete := {axis: one for axis, one in asked.items() if one.cells}):
            return
        position = self.space.locate(trial.params, proposed_position(trial))
        key = keys_of(self.space.cube.snap(position))
        for axis, one in discrete.items():
            for ignored in (axis, axis), (axis, *asked):
                table = self._tables.setdefault(ignored, {})
                rest = np.delete(key, ignored).tobytes()
                number, other = table.get(rest, (trial.number, one))
                if other != one:  # The user has edited the range, or it follows an ignored axis.
                    earlier = self._void_before.get(ignored, 0)
                    self._void_before[ignored] = max(trial.number, number, earlier)
                if trial.number >= number:
                    table[rest] = trial.number, one

    def add_measured(self, trial: FrozenTrial) -> None:
        """Only a trial with a cost is sure to have asked for all its parameters."""
        space, asked = self.space, trial.distributions
        for name in space.varying & asked.keys():
            changes = self._changes[name]
            if not changes or changes[-1].distributions[name] != asked[name]:
                changes.append(trial)
        # The space's own object stands for a range that never varies, which saves comparing them.
        for name, streak in self._streaks.items():
            source = asked if name in space.varying else space.distributions
            streak.extend(source[name] if name in asked else None)

    def edited_since(self, name: str, number: float) -> BaseDistribution | None:
        """The new range, if the parameter's has changed only once, and not before this trial."""
        changes = self._changes.get(name, [])
        is_edit = len(changes) == 2 and changes[1].number >= number
        return changes[1].distributions[name] if is_edit else None

    def as_asked(self, point: np.ndarray) -> np.ndarray | None:
        """A point's key after rounding to the steps that it will be asked for, where known.

        None if it is known to lie outside the range that it will be asked for.
        """
        cube, key, known = self.space.cube, keys_of(point), {}
        # The tables that ignore the fewest axes come last, and so have the last word.
        for ignored in sorted(self._tables, key=lambda axes: (-len(axes), axes)):
            number, asked = self._tables[ignored].get(np.delete(key, ignored).tobytes(), (0, None))
            if asked and key[ignored[0]] != UNUSED and number >= self._void_before.get(ignored, 0):
                known[ignored[0]] = asked
        for i, asked in known.items():
            axis, point = cube.axes[i], point.copy()
            ends = axis.coordinate(asked.low) - TOLERANCE, axis.coordinate(asked.high) + TOLERANCE
            if not ends[0] <= point[i] <= ends[1]:
                return None
            point[i] = axis.coordinate(asked.value(asked.coordinate(axis.value(point[i]))))
            key = keys_of(cube.snap(point))
        return key

    def left_out(self, trial: FrozenTrial, proposed: Mapping[str, float]) -> bool:
        """Whether a range that depends on other parameters left out a value that was proposed."""
        space = self.space
        return any(
            excludes(trial.distributions[name], space.value(name, x, space.distributions[name]))
            for name, x in proposed.items()
            if name in space.varying and name in trial.params and self._streaks[name].is_dependent
        )

    def shared_by(self, trials: Sequence[FrozenTrial]) -> dict[str, BaseDistribution]:
        """The varying ranges that all these trials asked for alike, and so will probably stay."""
        *earlier, latest = (trial.distributions for trial in trials)
        return {
            name: latest[name]
            for name in latest.keys() & self.space.varying
            if all(other.get(name) == latest[name] for other in earlier)
        }

    def bounds(self) -> Bounds:
        """What the objective accepts now, by the streaks of the trials that have a cost."""
        space, required = self.space, []
        edited: dict[str, Any] = {}
        for name, streak in self._streaks.items():
            is_asked = streak.distribution is not None
            is_binding = streak.settled or streak.length >= 2 * SETTLED_TRIALS
            if name in space.varying and is_asked and is_binding:
                edited[name] = streak.distribution
            is_new = streak.was_added and streak.settled
            required.append(is_asked and is_new and streak.length >= REQUIRED_AFTER)
        narrowed = {n: one for n, one in edited.items() if one != space.distributions[n]}
        return Bounds(*space.bounds(narrowed), np.array(required, bool))
