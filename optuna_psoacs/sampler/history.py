"""The swarm, rebuilt from a study's trials and kept up to date."""

from bisect import bisect_left, insort
from collections.abc import Callable, Collection, Iterable
from functools import partial
from typing import Any

import numpy as np
from optuna.distributions import BaseDistribution
from optuna.study import Study
from optuna.trial import FrozenTrial, TrialState

from optuna_psoacs.sampler import internals
from optuna_psoacs.sampler.constraints import constraints_of
from optuna_psoacs.sampler.distributions import excludes, to_axis
from optuna_psoacs.sampler.observer import Observer
from optuna_psoacs.sampler.ranking import to_result
from optuna_psoacs.sampler.runs import RunFormat
from optuna_psoacs.sampler.space import Space
from optuna_psoacs.sampler.state import State, read_state, to_particle
from optuna_psoacs.swarm import Memory, Particle, Result, Settings, start_coordinate
from optuna_psoacs.swarm.axes import Grid
from optuna_psoacs.swarm.cube import pin

NEIGHBOURS = 10  # A value that would be a repeat moves by at most this many steps.


def changed_trials(
    read: Callable[[int], FrozenTrial | None], unfinished: Iterable[int], count: int
) -> list[FrozenTrial]:
    """The trials that were unfinished, then those after the first `count`."""
    trials = [trial for trial in map(read, unfinished) if trial]
    # A database can show a trial before an earlier one. Stop at such a gap.
    while trial := read(count):
        trials.append(trial)
        count += 1
    return trials


class History:
    """Only a cache: after `update` it equals a new History of the same study."""

    def __init__(self, settings: Settings, seed: int, signs: tuple[float, ...]) -> None:
        self._settings = settings
        self._start = partial(start_coordinate, settings, seed)
        self._signs = signs
        self._constraints: list[str] = []
        self._run_format: RunFormat | None = None
        self.space = Space({})
        self.updated_for: int | None = None
        self.offered: dict[int, tuple[str, ...]] = {}  # The search space of trials yet to move.
        self._clear()

    def update(self, study: Study, number: int | None = None) -> None:
        """Read the trials that are new or were unfinished, on behalf of trial `number`."""
        self.updated_for = number
        trials = self._changed(study) if self._count else study.get_trials(deepcopy=False)
        is_race = self._learn_run_format(study)
        if self._grow(trials) or is_race:
            # Every coordinate and rank may have changed its meaning.
            partial_view = self._count > 0
            self._clear()
            if partial_view:
                self.update(study, number)
                return
        for trial in trials:
            read_state(trial)  # An unknown version must stop us before anything is counted.
        for trial in trials:
            self._read(trial)
        self._release()

    def state(self, trial: FrozenTrial) -> State | None:
        """The trial's particle, unless it came with a copy of another trial."""
        state = read_state(trial)
        if state is not None and state["trial"] != trial.number and self._settings.guided:
            return None
        return state

    def place(self, number: int, state: State) -> Particle:
        """Note a move. Its maker does so at once, so that the next thread does not repeat it."""
        particle = to_particle(state, number, self.space.cube.names, self._start)
        self.memory.place(particle)
        return particle

    def value(self, name: str, x: float, distribution: BaseDistribution) -> Any:
        """The parameter at coordinate x, within the distribution that a trial asks for."""
        source = self.observer if self.observer else self.space
        return source.value(name, x, distribution)

    def latest(self, names: Collection[str]) -> dict[str, Any]:
        """The values of these parameters in the latest finished trial."""
        recent = self.memory.recent(1) if names else []
        params = self._finished[recent[0].number].params if recent else {}
        return {name: params[name] for name in names if name in params}

    def turn(self, number: int) -> int:
        """A trial's place among the swarm's own. Workers agree on it without talking."""
        return number - bisect_left(self._external, number)

    def settled_distributions(self) -> dict[str, BaseDistribution]:
        """Those that a whole generation has asked for alike, and so will probably stay."""
        recent = self.memory.recent(self._settings.n_particles)
        if not self.space.varying or len(recent) < self._settings.n_particles:
            return {}
        *earlier, latest = (self._finished[result.number].distributions for result in recent)
        return {
            name: latest[name]
            for name in latest.keys() & self.space.varying
            if all(other.get(name) == latest[name] for other in earlier)
        }

    def best_is_out_of_reach(self) -> bool:
        """Whether a range has changed for good, and left the swarm's best outside."""
        if self.memory.swarm_best is None:
            return False
        trial = self._finished[self.memory.swarm_best.number]
        return any(
            now != trial.distributions.get(name, now) and excludes(now, trial.params[name])
            for name, now in self.settled_distributions().items()
        )

    def untried_value(
        self, trial: FrozenTrial, state: State, name: str, distribution: BaseDistribution
    ) -> Any:
        """The parameter at the particle's position, or the nearest value that is no repeat.

        A position that is rounded or rescaled into the trial's range may land on a tried point.
        """
        value = self.value(name, state["position"][name], distribution)
        asked = to_axis(distribution)
        cube, tried = self.space.cube, self.memory.tried
        if self.observer or not (self._settings.guided and asked.cells and name in cube.names):
            return value
        if distribution == self.space.distributions[name]:
            return value
        step = asked.step if isinstance(asked, Grid) else 1
        offsets = sorted(range(-NEIGHBOURS, NEIGHBOURS + 1), key=abs)
        values = [asked.value(asked.coordinate(value + offset * step)) for offset in offsets]
        position = to_particle(state, trial.number, cube.names, self._start).position
        points = [pin(position, self.space.pinned(trial.params | {name: one})) for one in values]
        tried.withdraw(trial.number)
        place = tried.first_new(np.array(points))
        place = 0 if place is None else place
        tried.start(trial.number, points[place])
        return values[place]

    def _clear(self) -> None:
        self.memory = Memory(self.space.cube)
        self.observer = Observer(self.space, self._run_format) if self._settings.noisy else None
        self._count = 0
        self._unfinished: set[int] = set()
        self._finished: dict[int, FrozenTrial] = {}
        self._external: list[int] = []  # Sorted numbers of the trials that took no particle's turn.
        self._held: dict[int, list[Result]] = {}  # By generation, until that is over.

    def _changed(self, study: Study) -> list[FrozenTrial]:
        read = partial(internals.trial_by_number, study)
        return changed_trials(read, self._unfinished, self._count)

    def _learn_run_format(self, study: Study) -> bool:
        """Say whether a noisy study has just turned out to be a race."""
        if not self._settings.noisy or self._run_format:
            return False
        self._run_format = RunFormat.of(study)
        return self._run_format is not None

    def _grow(self, trials: list[FrozenTrial]) -> bool:
        """Take in new parameters, wider ranges and new constraints, and say if there were any."""
        space, names = self.space, set(self._constraints)
        for trial in trials:
            self.space = self.space.including(trial.distributions, keep_steps=self._settings.guided)
            names.update(constraints_of(trial))
        grown = self.space is not space or len(names) > len(self._constraints)
        self._constraints = sorted(names)
        return grown

    def _read(self, trial: FrozenTrial) -> None:
        number, state, tried = trial.number, self.state(trial), self.memory.tried
        self._count = max(self._count, number + 1)
        is_listed = self.turn(number + 1) == self.turn(number)
        if _is_external(trial, state) and not is_listed:
            insort(self._external, number)
        particle = self.place(number, state) if state else None
        proposed = state["position"] if state else {}
        if not trial.state.is_finished():
            self._unfinished.add(number)
            if self._settings.guided:
                known = self.space.pinned(internals.enqueued_params(trial) | trial.params)
                asked = self.space.pinned(trial.params) if trial.params else None
                tried.start(number, pin(particle.position, known) if particle else known, asked)
            return
        self._unfinished.discard(number)
        self.offered.pop(number, None)
        position = self.space.locate(trial.params, proposed)
        if self._settings.guided:
            whole = bool(trial.params) and trial.state != TrialState.FAIL
            tried.end(number, position, whole, self.space.ranges(trial.distributions))
        if not trial.params:
            return
        self._finished[number] = trial
        result = to_result(trial, self._signs, self._constraints, position, particle)
        if self.observer:
            self.observer.read(trial, result)
        if particle and self._settings.synchronous:
            self._held.setdefault(self._generation(number), []).append(result)
        else:
            self.memory.tell(result)

    def _generation(self, number: int) -> int:
        return self.turn(number) // self._settings.n_particles

    def _release(self) -> None:
        """A synchronous swarm learns a generation's results once the next has begun."""
        newest = (self.turn(self._count) - 1) // self._settings.n_particles
        for generation in [g for g in self._held if g < newest]:
            for result in self._held.pop(generation):
                self.memory.tell(result)


def _is_external(trial: FrozenTrial, state: State | None) -> bool:
    """Enqueued, added or another sampler's. One of ours that died early still took its turn."""
    if internals.is_queued(trial):
        return True
    # A database may show a running trial's parameters before the particle stored ahead of them.
    if state or not trial.state.is_finished():
        return False
    return not all(distribution.single() for distribution in trial.distributions.values())
