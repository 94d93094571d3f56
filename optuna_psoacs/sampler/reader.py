"""The one reader of a study's trials, which keeps the ranges and the table of runs up to date."""

import math
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
from optuna.distributions import BaseDistribution, FloatDistribution
from optuna.study import Study
from optuna.trial import FrozenTrial, TrialState

from optuna_psoacs.sampler import internals
from optuna_psoacs.sampler.constraints import constraints_of
from optuna_psoacs.sampler.ranges import Ranges
from optuna_psoacs.sampler.ranking import signs_of
from optuna_psoacs.sampler.runs import DEFAULT, STEPS, RunFormat, runs_in
from optuna_psoacs.sampler.space import Space
from optuna_psoacs.sampler.state import own_state
from optuna_psoacs.swarm.axes import inside
from optuna_psoacs.swarm.runs import RELATIVE, Configuration, Run, RunTable

_readers: WeakKeyDictionary[Study, "Reader"] = WeakKeyDictionary()
_lock = threading.Lock()


def reader_of(study: Study) -> "Reader":
    """The sampler, the race, the budget and `best_trial` share one reader of a `Study` object."""
    with _lock:
        if study not in _readers:
            _readers[study] = Reader(signs_of(study), RunFormat.of(study))
        return _readers[study]


class Reader:
    """Only a cache, which fetches a finished trial once. Hold `lock` while you use it.

    Attributes:
        finished: The finished trials, in the order in which they were first seen so.
        trials: All trials by number, as they were last seen.
        unfinished: The numbers of those that were running or waiting.
        next_instances: By trial, the instance whose turn it is, for the sampler to aim its move at.
        constraints: The sorted names of all constraints.
        ranges, table: A new parameter or a wider range gives every coordinate another meaning, so
            both are then made anew. `runs` brings the table up to date.
    """

    def __init__(self, signs: tuple[float, ...], run_format: RunFormat | None) -> None:
        self.lock = threading.RLock()
        self.signs, self.run_format = signs, run_format
        self.next_instances: dict[int, int] = {}
        self._forget()

    def _forget(self) -> None:
        self.finished: list[FrozenTrial] = []
        self.trials: dict[int, FrozenTrial] = {}
        self.unfinished: list[int] = []
        self.constraints: list[str] = []
        self.n_completed = 0
        self._updated_for: int | None = None
        self._start_anew(Space({}))

    def _start_anew(self, space: Space) -> None:
        race = self.run_format
        most_runs = race.n_instances if race and race.deterministic else math.inf
        self.ranges = Ranges(space)
        aggregate, cutoff = (race.aggregate, race.cutoff) if race else (RELATIVE, None)
        features = race.features if race else None
        self.table = RunTable(space.cube, most_runs, aggregate, cutoff, features)
        self._n_in_table = 0
        self._exact: dict[tuple[str, float], float] = {}
        for trial in self.finished:
            self.ranges.add(trial)

    def update(self, study: Study, for_trial: int | None = None) -> None:
        """Fetch the trials that are new or were unfinished, unless done `for_trial` just now."""
        with self.lock:
            if for_trial is None or for_trial != self._updated_for:
                self._take_in(study, self._fetch(study))
                self._updated_for = for_trial

    def use(self, run_format: RunFormat | None) -> None:
        """Read the trials as those of a race."""
        with self._whole_or_not_at_all():
            if run_format != self.run_format:
                self.run_format = run_format
                self._start_anew(self.ranges.space)

    def runs(self) -> RunTable:
        """The table, with the runs of all trials that had finished at the last update."""
        with self._whole_or_not_at_all():
            if self._n_in_table < len(self.finished):
                for trial in self.finished[self._n_in_table :]:
                    self._add_runs(trial)
                self._n_in_table, self.table.bounds = len(self.finished), self.ranges.bounds()
            return self.table

    def exact_value(self, name: str, x: float, distribution: BaseDistribution) -> Any:
        """The float that a run had at this coordinate, if a proposal would not give it back."""
        value = self._exact.get((name, x))
        return value if value is not None and internals.contains(distribution, value) else None

    @contextmanager
    def _whole_or_not_at_all(self) -> Iterator[None]:
        """Ctrl-C may come in the middle of a change, and the study is then read again."""
        with self.lock:
            try:
                yield
            except BaseException:
                self._forget()
                raise

    def _fetch(self, study: Study) -> list[FrozenTrial]:
        fetch, number = internals.trial_source(study, not self.trials), len(self.trials)
        trials = [trial for trial in map(fetch, self.unfinished) if trial]
        # A database can show a trial before an earlier one. Stop at such a gap.
        while trial := fetch(number):
            trials.append(trial)
            number += 1
        return trials

    def _take_in(self, study: Study, changed: list[FrozenTrial]) -> None:
        with self._whole_or_not_at_all():
            self.trials.update({trial.number: trial for trial in changed})
            self.unfinished = [one.number for one in changed if not one.state.is_finished()]
            ended = [trial for trial in changed if trial.state.is_finished()]
            self.n_completed += sum(trial.state == TrialState.COMPLETE for trial in ended)
            if self.run_format is None and any(STEPS in trial.user_attrs for trial in ended):
                self.use(RunFormat.of(study))  # Another process may have begun a race.
            self._grow(changed)
            self.finished += ended
            for trial in ended:
                self.ranges.add(trial)

    def _grow(self, trials: list[FrozenTrial]) -> None:
        """Take in new parameters, wider ranges and new constraints."""
        space, names = self.ranges.space, set(self.constraints)
        for trial in trials:
            space = space.including(trial.distributions)
            names.update(constraints_of(trial))
        self.constraints = sorted(names)
        if space is not self.ranges.space:
            self._start_anew(space)

    def _add_runs(self, trial: FrozenTrial) -> None:
        runs = runs_in(trial, self.run_format, self.signs[0])
        if not runs or not (trial.params or trial.state == TrialState.COMPLETE):
            return
        space, state = self.ranges.space, own_state(trial)
        proposed, slot = (state["position"], state["particle"]) if state else ({}, None)
        position = space.locate(trial.params, proposed)
        index = self.table.add(Configuration(trial.number, position, slot), runs)
        has_cost, is_default = math.isfinite(runs[0].cost), trial.user_attrs.get(DEFAULT) is True
        if has_cost:
            self.ranges.add_measured(trial)
            if is_default:
                self.table.default = index
        if has_cost or is_default:  # Any other run may have failed for a value on a bound.
            self._keep_exact_values(trial, position)
        if space.varying and self.ranges.left_out(trial, proposed):
            # The trial ran elsewhere. The proposal counts as forbidden, or it would be made again.
            meant = position.copy()
            for i, name in enumerate(space.cube.names):
                if name in trial.params and name in proposed:
                    meant[i] = proposed[name]
            forbidden = Run(0, math.nan, constraint=runs[0].constraint, out_of_range=True)
            self.table.add(Configuration(trial.number, meant, slot), [forbidden])

    def _keep_exact_values(self, trial: FrozenTrial, position: np.ndarray) -> None:
        cube = self.ranges.space.cube
        for name, axis, x in zip(cube.names, cube.axes, position.tolist(), strict=True):
            is_float = isinstance(trial.distributions.get(name), FloatDistribution)
            if is_float and inside(axis, axis.value(x)) != trial.params[name]:
                self._exact[name, x] = trial.params[name]
