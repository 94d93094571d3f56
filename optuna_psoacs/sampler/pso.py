"""Optuna's sampler protocol."""

import secrets
from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager
from typing import Any, Self
from weakref import WeakKeyDictionary

import numpy as np
from optuna.distributions import BaseDistribution
from optuna.samplers import BaseSampler
from optuna.study import Study
from optuna.trial import FrozenTrial, TrialState

from optuna_psoacs.errors import InputError, whole_number
from optuna_psoacs.sampler import blas, internals
from optuna_psoacs.sampler.constraints import ConstraintsFunc, store_constraints
from optuna_psoacs.sampler.history import History
from optuna_psoacs.sampler.origin import SAMPLER, note_origin
from optuna_psoacs.sampler.reader import reader_of
from optuna_psoacs.sampler.runs import NOISY
from optuna_psoacs.sampler.state import KEY, State, to_state
from optuna_psoacs.swarm.cube import axis_key
from optuna_psoacs.swarm.memory import Restart, Turn
from optuna_psoacs.swarm.strategies import STRATEGIES, Guided, Paper

NEW_AXIS_STREAM = 2  # This sets these random draws apart from those of `start_on_axis`.


class PSOSampler(BaseSampler):
    """A surrogate-assisted particle swarm for any study, with constraints or several objectives.

    Each trial is one move of one particle, and a Gaussian process chooses among the particle's
    possible moves. `PSOSampler.paper()` is the plain swarm, without a model.

    The swarm's state lives in the study, so a new sampler with the same arguments carries on
    exactly where another stopped, in any process. Between equal values, the trial with the lower
    numeric user attribute ``"tie_break"`` is the better. Once three trials share the best value,
    most moves search for a lower tie-break with that value.

    Args:
        seed: Makes a sequential study repeatable. Parallel workers may share it.
        n_particles: The size of the swarm, at least 2.
        noisy: For one objective whose value varies between calls. Each trial then counts as one
            noisy run, and the best parameters are proposed again. Take the result with
            `best_trial(study)`.
        constraints_func: Gives a finished trial's constraints, as for Optuna's own samplers: the
            trial is feasible if none is above 0. From Optuna 5 on, `trial.set_constraint` does
            the same and needs no argument here.

    Raises:
        InputError: If an argument is of the wrong kind or out of range.

    Example:
        >>> import optuna
        >>> from optuna_psoacs import PSOSampler
        >>> study = optuna.create_study(sampler=PSOSampler(seed=0))
        >>> study.optimize(lambda trial: (trial.suggest_float("x", -5, 5) - 2) ** 2, n_trials=40)
        >>> round(study.best_params["x"], 1)
        2.0
    """

    _constraints_func: ConstraintsFunc | None = None  # An old pickle has none.

    def __init__(
        self,
        *,
        seed: int | None = None,
        n_particles: int = Guided.constants.n_particles,
        noisy: bool = False,
        constraints_func: ConstraintsFunc | None = None,
    ) -> None:
        if constraints_func is not None and not callable(constraints_func):
            raise InputError(f"constraints_func must be a function, not {constraints_func!r}")
        self._constraints_func = constraints_func
        self._seed = secrets.randbits(64) if seed is None else whole_number("seed", seed, least=0)
        self._size = whole_number("n_particles", n_particles, least=2)
        self._strategy = "noisy" if noisy else "guided"
        self._histories: WeakKeyDictionary[Study, History] = WeakKeyDictionary()

    @classmethod
    def paper(
        cls,
        *,
        seed: int | None = None,
        n_particles: int = Paper.constants.n_particles,
        constraints_func: ConstraintsFunc | None = None,
    ) -> Self:
        """The paper's plain swarm, made for 500 generations. It has no model, and may collapse.

        Args:
            seed: Makes a sequential study repeatable.
            n_particles: The size of the swarm, at least 2.
            constraints_func: Gives a finished trial's constraints, which decide which trial leads.

        Returns:
            A sampler for a study with one objective.

        Raises:
            InputError: If an argument is of the wrong kind or out of range.

        Example:
            >>> import optuna
            >>> from optuna_psoacs import PSOSampler
            >>> study = optuna.create_study(sampler=PSOSampler.paper(seed=0))
            >>> study.optimize(lambda trial: trial.suggest_float("x", -5, 5) ** 2, n_trials=40)
            >>> study.trials[-1].user_attrs["pso:generation"]
            1
        """
        sampler = cls(seed=seed, n_particles=n_particles, constraints_func=constraints_func)
        sampler._strategy = "paper"
        return sampler

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_histories"}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, _histories=WeakKeyDictionary())
        if old := vars(self).pop("_settings", None):  # Version 0.2.0 and earlier ones had these.
            self._size = old.n_particles
            self._strategy = "noisy" if old.noisy else "guided" if old.guided else "paper"

    def reseed_rng(self) -> None:
        """Do nothing: draws depend on the trial's number, so workers never repeat each other."""

    def infer_relative_search_space(
        self, study: Study, trial: FrozenTrial
    ) -> dict[str, BaseDistribution]:
        with self._history(study, update_for=trial.number) as history:
            history.offered[trial.number] = history.space.cube.names
            return {name: history.space.distributions[name] for name in history.space.cube.names}

    def sample_relative(
        self, study: Study, trial: FrozenTrial, search_space: dict[str, BaseDistribution]
    ) -> dict[str, Any]:
        # Optuna 4 asks for the search space when a trial is made, which may be long ago.
        with self._history(study, update_for=trial.number) as history:
            withheld = [n for n in history.offered.pop(trial.number, ()) if n not in search_space]
            state = self._move(study, trial, history, withheld)
            if missing := [name for name in search_space if name not in state["position"]]:
                state = self._add_axes(study, trial, history, state, missing)
            position = state["position"]
            return {n: history.value(n, position[n], d) for n, d in search_space.items()}

    def sample_independent(
        self,
        study: Study,
        trial: FrozenTrial,
        param_name: str,
        param_distribution: BaseDistribution,
    ) -> Any:
        """Reached for a parameter that is new to the study, or whose range has changed."""
        with self._history(study) as history:
            state = history.state(trial)
            if state is None:
                state = self._move(study, trial, history)
            if param_name not in state["position"]:
                state = self._add_axes(study, trial, history, state, [param_name])
            return history.untried_value(trial, state, param_name, param_distribution)

    def before_trial(self, study: Study, trial: FrozenTrial) -> None:
        blas.trial_started(internals.whole_study(study), trial.number)

    def after_trial(
        self, study: Study, trial: FrozenTrial, state: TrialState, values: Sequence[float] | None
    ) -> None:
        blas.trial_ended(internals.whole_study(study), trial.number)
        if self._constraints_func and state in (TrialState.COMPLETE, TrialState.PRUNED):
            store_constraints(study, trial, self._constraints_func)

    @contextmanager
    def _history(self, study: Study, update_for: int | None = None) -> Iterator[History]:
        """The study's swarm, for one thread at a time."""
        study = internals.whole_study(study)
        reader = reader_of(study)
        with reader.lock:
            is_new = study not in self._histories
            if is_new:
                self._begin(study)
                kind = STRATEGIES[self._strategy]
                self._histories[study] = History(reader, kind, self._size, self._seed)
            if is_new or update_for is not None:
                reader.update(study, update_for)
                self._histories[study].catch_up()
            yield self._histories[study]

    def _begin(self, study: Study) -> None:
        kind, count = STRATEGIES[self._strategy], len(study.directions)
        if count > 1 and not kind.several_objectives:
            name = "PSOSampler.paper()" if kind.is_plain else "PSOSampler(noisy=True)"
            raise InputError(
                f"{name} takes one objective, and this multi-objective study has {count}. Use "
                "PSOSampler(), and average several runs within each trial if they are noisy."
            )
        if kind.reads_runs and not study.user_attrs.get(NOISY):
            study.set_user_attr(NOISY, True)

    def _move(
        self, study: Study, trial: FrozenTrial, history: History, withheld: Collection[str] = ()
    ) -> State:
        """Move the particle whose turn it is, and store it in the trial.

        `withheld` names the parameters that a sampler around this one keeps to itself.
        """
        cube, number = history.space.cube, trial.number
        if not history.has_moved:
            history.has_moved = True
            note_origin(study, trial, SAMPLER, {"sampler": self._as_code()})
        queued = internals.is_queued(trial)
        # A queued trial borrows a move for its free parameters, and takes no particle's turn.
        generation, slot = divmod(number if queued else history.turn(number), self._size)
        # With a seed of its own, such a move does not repeat a particle's starting position.
        seed = self._seed + number + 1 if self._keeps_no_state(trial) else self._seed
        # Where the withheld values cannot be seen, the latest ones are the best guess.
        fixed = history.latest(withheld) | internals.partially_fixed_params(study)
        pinned = history.space.pinned(fixed | internals.enqueued_params(trial) | trial.params)
        stale = slot == 0 and history.best_is_out_of_reach()
        bounds = history.space.bounds(history.settled_ranges())
        instance = reader_of(internals.whole_study(study)).next_instances.get(number)
        turn = Turn(seed, number, generation, slot, pinned, stale, bounds, instance)
        with blas.one_thread(internals.whole_study(study), number):
            particle = history.strategy.advance(turn)
        state = to_state(particle, cube.names)
        self._store(study, trial, history, state)
        if not queued:
            internals.set_trial_user_attr(study, trial, "pso:generation", generation)
            internals.set_trial_user_attr(study, trial, "pso:particle", slot)
        return state

    def _add_axes(
        self, study: Study, trial: FrozenTrial, history: History, state: State, names: list[str]
    ) -> State:
        """Give the trial's particle a place on axes that the swarm has not met yet."""
        life, slot = Restart(*state["restart"]).number, state["particle"]
        x, v = dict(state["position"]), dict(state["velocity"])
        for name in names:
            x[name], v[name] = history.strategy.start_on_axis(self._seed, life, slot, name)
            if internals.is_queued(trial) or state["generation"] > 0:
                # The starting design has too few points to serve more than one generation.
                rng = np.random.default_rng(
                    [self._seed, trial.number, axis_key(name), NEW_AXIS_STREAM]
                )
                x[name] = rng.random()
        state = state | {"position": x, "velocity": v}
        self._store(study, trial, history, state)
        return state

    def _as_code(self) -> str:
        """The seed is in it also if it was drawn, so that any study can be repeated."""
        name = "PSOSampler.paper" if self._strategy == "paper" else "PSOSampler"
        noisy = ", noisy=True" if self._strategy == "noisy" else ""
        return f"{name}(seed={self._seed}, n_particles={self._size}{noisy})"

    def _keeps_no_state(self, trial: FrozenTrial) -> bool:
        """In the paper's swarm a borrowed move leaves the particle in place."""
        return internals.is_queued(trial) and STRATEGIES[self._strategy].is_plain

    def _store(self, study: Study, trial: FrozenTrial, history: History, state: State) -> None:
        if not self._keeps_no_state(trial):
            internals.set_trial_system_attr(study, trial, KEY, state)
            history.strategy.expect(trial.number, history.place(trial.number, state).position)
