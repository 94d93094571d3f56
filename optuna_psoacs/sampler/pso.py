"""Optuna's sampler protocol."""

import secrets
import threading
from dataclasses import replace
from typing import Any, Self
from weakref import WeakKeyDictionary

import numpy as np
from optuna.distributions import BaseDistribution
from optuna.samplers import BaseSampler
from optuna.study import Study
from optuna.trial import FrozenTrial

from optuna_psoacs import _optuna_private
from optuna_psoacs.errors import whole_number
from optuna_psoacs.sampler.best import NOISY
from optuna_psoacs.sampler.history import History
from optuna_psoacs.sampler.record import KEY, Record, read_record, to_record
from optuna_psoacs.swarm import DEFAULT, PAPER, advance, start_coordinate
from optuna_psoacs.swarm.cube import axis_key


class PSOSampler(BaseSampler):
    """A particle swarm for single-objective studies.

    Each trial is one move of one particle. The swarm's state lives in the study, so a new sampler
    with the same arguments carries on exactly where another stopped, in any process. Between equal
    values, the trial with the lower numeric user attribute ``"tie_break"`` is the better.

    Example:
        >>> study = optuna.create_study(sampler=PSOSampler(seed=0))
        >>> study.optimize(lambda trial: trial.suggest_float("x", -5, 5) ** 2, n_trials=100)

    Args:
        seed: Makes a sequential study repeatable. Parallel workers may share it.
        n_particles: The size of the swarm, at least 2.
        noisy: For an objective whose value varies between calls. Bests are then judged by their
            expected value and proposed again. Take the result with `best_trial(study)`.
    """

    def __init__(
        self,
        *,
        seed: int | None = None,
        n_particles: int = DEFAULT.n_particles,
        noisy: bool = False,
    ) -> None:
        self._seed = secrets.randbits(64) if seed is None else whole_number("seed", seed, least=0)
        self._settings = replace(
            DEFAULT, n_particles=whole_number("n_particles", n_particles, least=2)
        )
        if noisy:
            self._settings = replace(self._settings, noisy=True, restarts=False)
        self._start_caches()

    @classmethod
    def paper(cls, *, seed: int | None = None, n_particles: int = PAPER.n_particles) -> Self:
        """The paper's swarm, made for 500 generations. It has no model, and may collapse."""
        sampler = cls(seed=seed, n_particles=n_particles)
        sampler._settings = replace(PAPER, n_particles=sampler._settings.n_particles)
        return sampler

    def __getstate__(self) -> dict[str, Any]:
        return {k: v for k, v in vars(self).items() if k not in ("_lock", "_histories")}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self._start_caches()

    def reseed_rng(self) -> None:
        """Do nothing: draws depend on the trial's number, so workers never repeat each other."""

    def infer_relative_search_space(
        self, study: Study, trial: FrozenTrial
    ) -> dict[str, BaseDistribution]:
        with self._lock:
            history = self._history(study)
            history.update(_optuna_private.whole_study(study))
            return {name: axis.distribution for name, axis in history.space.axes.items()}

    def sample_relative(
        self, study: Study, trial: FrozenTrial, search_space: dict[str, BaseDistribution]
    ) -> dict[str, Any]:
        with self._lock:
            history = self._history(study)
            record = self._move(study, trial, history)
            if missing := [name for name in search_space if name not in record["position"]]:
                record = self._add_axes(study, trial, record, missing)
            position = record["position"]
            return {n: history.space.value(n, position[n], d) for n, d in search_space.items()}

    def sample_independent(
        self,
        study: Study,
        trial: FrozenTrial,
        param_name: str,
        param_distribution: BaseDistribution,
    ) -> Any:
        """Reached for a parameter that is new to the study, or whose range has changed."""
        with self._lock:
            history = self._history(study)
            record = read_record(trial) or self._move(study, trial, history)
            if param_name not in record["position"]:
                record = self._add_axes(study, trial, record, [param_name])
            x = record["position"][param_name]
            return history.space.value(param_name, x, param_distribution)

    def _start_caches(self) -> None:
        self._lock = threading.Lock()
        self._histories: WeakKeyDictionary[Study, History] = WeakKeyDictionary()

    def _history(self, study: Study) -> History:
        study = _optuna_private.whole_study(study)
        if study not in self._histories:
            _optuna_private.require_single_objective(self, study)
            if self._settings.noisy and not study.user_attrs.get(NOISY):
                study.set_user_attr(NOISY, True)
            history = History(self._settings, self._seed, study.direction)
            history.update(study)
            self._histories[study] = history
        return self._histories[study]

    def _move(self, study: Study, trial: FrozenTrial, history: History) -> Record:
        """Move the particle whose turn it is, and store it in the trial."""
        cube, number = history.space.cube, trial.number
        queued = _optuna_private.is_queued(trial)
        # A queued trial borrows a move for its free parameters, and leaves the particle in place.
        turn = number if queued else history.turn(number)
        seed = self._seed + number + 1 if queued else self._seed
        stale = turn % self._settings.n_particles == 0 and history.best_is_out_of_reach()
        particle = advance(self._settings, cube, history.memory, seed, number, turn, stale)
        record = to_record(particle, cube.names)
        if not queued:
            _optuna_private.set_trial_system_attr(study, trial, KEY, record)
            _optuna_private.set_trial_user_attr(study, trial, "pso:generation", particle.generation)
            _optuna_private.set_trial_user_attr(study, trial, "pso:particle", particle.slot)
        return record

    def _add_axes(
        self, study: Study, trial: FrozenTrial, record: Record, names: list[str]
    ) -> Record:
        """Give the trial's particle a place on axes that the swarm has not met yet."""
        queued = _optuna_private.is_queued(trial)
        life, slot = record["restart"][0], record["particle"]
        x, v = dict(record["position"]), dict(record["velocity"])
        for name in names:
            x[name], v[name] = start_coordinate(self._settings, self._seed, life, slot, name)
            if queued or record["generation"]:
                # The starting design has too few points to serve more than one generation.
                rng = np.random.default_rng([self._seed, trial.number, axis_key(name), 2])
                x[name] = rng.random()
        record = record | {"position": x, "velocity": v}
        if not queued:
            _optuna_private.set_trial_system_attr(study, trial, KEY, record)
        return record
