"""One sampler's swarm, which is told of the trials as the reader fetches them."""

from bisect import bisect_left
from collections.abc import Collection
from functools import partial
from typing import Any

import numpy as np
from optuna.distributions import BaseDistribution, FloatDistribution
from optuna.trial import FrozenTrial

from optuna_psoacs.sampler import internals
from optuna_psoacs.sampler.distributions import excludes, to_axis
from optuna_psoacs.sampler.ranking import to_result
from optuna_psoacs.sampler.reader import Reader
from optuna_psoacs.sampler.state import State, own_state, read_state, to_particle
from optuna_psoacs.swarm.axes import Grid, inside
from optuna_psoacs.swarm.cube import pin
from optuna_psoacs.swarm.memory import Particle
from optuna_psoacs.swarm.strategies import Strategy

NEIGHBOURS = 10  # A value that would be a repeat moves by at most this many steps.


class History:
    """Only a cache: after `catch_up` it equals a new History of the same study."""

    def __init__(self, reader: Reader, kind: type[Strategy], size: int, seed: int) -> None:
        self._reader, self._kind, self._size, self._seed = reader, kind, size, seed
        self.offered: dict[int, tuple[str, ...]] = {}  # The search space of trials yet to move.
        self.has_moved = False
        self._n_finished = 0
        self._start_anew()

    def catch_up(self) -> None:
        reader = self._reader
        if reader.ranges is not self._ranges or reader.constraints != self._constraints:
            self._start_anew()  # Every coordinate and rank may have changed its meaning.
        if self._kind.reads_runs:
            reader.runs()
        ended = [trial.number for trial in reader.finished[self._n_finished :]]
        trials = [reader.trials[number] for number in sorted(ended + reader.unfinished)]
        # A state of an unknown version must stop us before anything is counted.
        states = list(map(self.state, trials))
        self._n_finished = len(reader.finished)
        for trial, state in zip(trials, states, strict=True):
            self._tell(trial, state)
        self.strategy.begun(self.turn(len(reader.trials)))

    def state(self, trial: FrozenTrial) -> State | None:
        return read_state(trial) if self._kind.is_plain else own_state(trial)

    def place(self, number: int, state: State) -> Particle:
        """Note a move. Its maker does so at once, so that the next thread does not repeat it."""
        particle = self._particle(number, state)
        self.strategy.memory.place(particle)
        return particle

    def value(self, name: str, x: float, distribution: BaseDistribution) -> Any:
        """The parameter at coordinate x, within the distribution that a trial asks for.

        Optuna's own samplers never give a float on a bound, so users write ranges with ends that
        their code refuses. Only the paper's swarm proposes those.
        """
        exact = self._reader.exact_value(name, x, distribution) if self._kind.reads_runs else None
        if exact is not None:
            return exact
        value = self.space.value(name, x, distribution)
        if self._kind.is_plain or not isinstance(distribution, FloatDistribution):
            return value
        return inside(to_axis(distribution), value)

    def latest(self, names: Collection[str]) -> dict[str, Any]:
        """The values of these parameters in the latest finished trial."""
        params = self._latest.params if self._latest else {}
        return {name: params[name] for name in names if name in params}

    def turn(self, number: int) -> int:
        """A trial's place among the swarm's own. Workers agree on it without talking."""
        return number - bisect_left(self._external, number)

    def settled_ranges(self) -> dict[str, BaseDistribution]:
        """The varying ranges that a whole generation has asked for alike."""
        recent = self.strategy.memory.recent(self._size)
        if len(recent) < self._size:
            return {}
        return self._ranges.shared_by([self._trials[result.number] for result in recent])

    def best_is_out_of_reach(self) -> bool:
        """Whether a range has changed for good, and left the swarm's best outside."""
        if (best := self.strategy.memory.swarm_best) is None:
            return False
        trial = self._trials[best.number]
        return any(
            now != trial.distributions.get(name, now) and excludes(now, trial.params[name])
            for name, now in self.settled_ranges().items()
        )

    def untried_value(
        self, trial: FrozenTrial, state: State, name: str, distribution: BaseDistribution
    ) -> Any:
        """The parameter at the particle's position, or the nearest value that is no repeat.

        A position that is rounded or rescaled into the trial's range may land on a tried point.
        """
        value = self.value(name, state["position"][name], distribution)
        asked, space = to_axis(distribution), self.space
        if (
            not asked.cells
            or name not in space.cube.names
            or distribution == space.distributions[name]
        ):
            return value
        step = asked.step if isinstance(asked, Grid) else 1
        offsets = sorted(range(-NEIGHBOURS, NEIGHBOURS + 1), key=abs)
        values = [asked.value(asked.coordinate(value + offset * step)) for offset in offsets]
        position = self._particle(trial.number, state).position
        points = [pin(position, space.pinned(trial.params | {name: one})) for one in values]
        place = self.strategy.first_untried(trial.number, np.array(points))
        return values[place] if place else value

    def _particle(self, number: int, state: State) -> Particle:
        start = partial(self.strategy.start_on_axis, self._seed)
        return to_particle(state, number, self.space.cube.names, start)

    def _start_anew(self) -> None:
        reader = self._reader
        self._ranges, self._constraints = reader.ranges, reader.constraints
        self._trials, self.space = reader.trials, reader.ranges.space
        if self._kind.is_plain:
            self.space = self.space.without_common_grids()
        self.strategy = self._kind(self.space.cube, self._size, reader.table, self._ranges.as_asked)
        self._n_finished = 0
        self._latest: FrozenTrial | None = None
        self._external: list[int] = []  # Sorted numbers of the trials that took no particle's turn.

    def _tell(self, trial: FrozenTrial, state: State | None) -> None:
        number, space, strategy = trial.number, self.space, self.strategy
        place = bisect_left(self._external, number)
        if _is_external(trial, state) and number not in self._external[place : place + 1]:
            self._external.insert(place, number)
        particle = self.place(number, state) if state else None
        if not trial.state.is_finished():
            known = space.pinned(internals.enqueued_params(trial) | trial.params)
            asked = space.pinned(trial.params) if trial.params else None
            strategy.expect(number, pin(particle.position, known) if particle else known, asked)
            return
        self.offered.pop(number, None)
        if not trial.params:
            strategy.drop(number)
            return
        if self._latest is None or number > self._latest.number:
            self._latest = trial
        if not strategy.reads_runs:
            position = space.locate(trial.params, state["position"] if state else {})
            result = to_result(trial, self._reader.signs, self._constraints, position, particle)
            strategy.tell(result, self.turn(number))


def _is_external(trial: FrozenTrial, state: State | None) -> bool:
    """Enqueued, added or another sampler's. One of ours that died early still took its turn."""
    if internals.is_queued(trial):
        return True
    # A database may show a running trial's parameters before the particle stored ahead of them.
    if state or not trial.state.is_finished():
        return False
    return not all(distribution.single() for distribution in trial.distributions.values())
