"""Reads the finished trials of a noisy study as the runs that the swarm's models are fitted to."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from optuna.distributions import BaseDistribution, FloatDistribution
from optuna.trial import FrozenTrial, TrialState

from optuna_psoacs.sampler.distributions import excludes
from optuna_psoacs.sampler.runs import CAPPED, DEFAULT, RunFormat
from optuna_psoacs.sampler.space import Space
from optuna_psoacs.swarm import Result
from optuna_psoacs.swarm.noisy import Bounds, Observations, Run

# A range that depends on another parameter changes all the time. One that the user has edited
# replaces a range that stood for this many trials, or has itself stood for twice as many.
SETTLED_TRIALS = 10
# A new parameter is needed by every configuration once so many trials in a row have asked for it.
REQUIRED_AFTER = 5
_FORBIDDEN = Run(0, math.nan)


@dataclass
class _RangeStreak:
    """The latest trials that all asked for one parameter with the same range, or did not ask."""

    distribution: BaseDistribution | None = None
    length: int = 0
    settled: bool = True  # Every earlier streak was long.
    was_added: bool = False  # An earlier streak did not ask for the parameter.
    varies: bool = False  # One range has given way to another after only a few trials.

    def extend(self, distribution: BaseDistribution | None) -> None:
        if distribution != self.distribution:
            if self.length:
                self.settled &= self.length >= SETTLED_TRIALS
                self.was_added |= self.distribution is None
                if self.distribution and distribution:
                    self.varies |= self.length < SETTLED_TRIALS
            self.distribution, self.length = distribution, 0
        self.length += 1

    @property
    def is_binding(self) -> bool:
        return self.settled or self.length >= 2 * SETTLED_TRIALS

    @property
    def is_required(self) -> bool:
        return self.was_added and self.settled and self.length >= REQUIRED_AFTER


class Observer:
    """Without a `RunFormat`, each trial is one run on one instance, and its value is the cost."""

    def __init__(self, space: Space, run_format: RunFormat | None) -> None:
        self._space, self._format = space, run_format
        is_deterministic = run_format is not None and run_format.deterministic
        most_runs = run_format.n_instances if run_format and is_deterministic else math.inf
        self._observations = Observations(space.cube, most_runs)
        self._streaks = {name: _RangeStreak() for name in space.cube.names}
        self._exact: dict[tuple[str, float], Any] = {}

    def read(self, trial: FrozenTrial, result: Result) -> None:
        runs = self._runs_in(trial, result)
        if not runs:
            return
        # A run without a cost may have ended before it had asked for all its parameters.
        is_whole = math.isfinite(runs[0].cost)
        self._observations.add(result, runs, is_whole and trial.user_attrs.get(DEFAULT) is True)
        if is_whole:
            for name, streak in self._streaks.items():
                streak.extend(trial.distributions.get(name))
        if result.particle and self._was_out_of_reach(trial, result.particle.position):
            proposed = np.where(np.isnan(result.position), np.nan, result.particle.position)
            self._observations.add(result._replace(position=proposed), [_FORBIDDEN])
        for name, x in zip(self._space.cube.names, result.position.tolist(), strict=True):
            if isinstance(trial.distributions.get(name), FloatDistribution):
                self._exact[name, x] = trial.params[name]

    def observations(self) -> Observations:
        """All runs so far, with the bounds that the objective has now."""
        narrowed: dict[str, Any] = {
            name: streak.distribution
            for name, streak in self._streaks.items()
            if streak.is_binding
            and streak.distribution not in (None, self._space.distributions[name])
        }
        low = self._space.pinned({name: one.low for name, one in narrowed.items()})
        high = self._space.pinned({name: one.high for name, one in narrowed.items()})
        required = [one.is_required and bool(one.distribution) for one in self._streaks.values()]
        bounds = Bounds(np.fmax(low, 0.0), np.fmin(high, 1.0), np.array(required, bool))
        self._observations.bounds = bounds
        return self._observations

    def value(self, name: str, x: float, distribution: BaseDistribution) -> Any:
        """As `Space.value`, but a repeat of the default gets its exact values, with no rounding."""
        exact = self._exact.get((name, x))
        if exact is not None and not excludes(distribution, exact):
            return exact
        return self._space.value(name, x, distribution)

    def _was_out_of_reach(self, trial: FrozenTrial, proposed: np.ndarray) -> bool:
        """Whether a range that depends on other parameters left out a proposed value.

        The trial then ran elsewhere. The proposal counts as forbidden, or it would be made again.
        """
        space = self._space
        return any(
            excludes(trial.distributions[name], space.value(name, x, space.distributions[name]))
            for name, x in zip(space.cube.names, proposed.tolist(), strict=True)
            if name in trial.distributions and self._streaks[name].varies
        )

    def _runs_in(self, trial: FrozenTrial, result: Result) -> list[Run]:
        if trial.state == TrialState.PRUNED:
            return [_FORBIDDEN]
        if self._format is None:
            return [Run(0, math.inf if math.isnan(result.values[0]) else result.values[0])]
        if trial.state == TrialState.FAIL:
            return []  # A race completes a trial whose run failed, so this one was interrupted.
        capped = CAPPED in trial.user_attrs
        return [Run(instance, cost, capped) for instance, cost in self._format.runs_in(trial)]
