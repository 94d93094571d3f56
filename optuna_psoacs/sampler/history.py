"""The swarm, rebuilt from a study's trials and kept up to date."""

from bisect import bisect_left, insort
from collections.abc import Callable, Iterable
from functools import partial

from optuna.study import Study, StudyDirection
from optuna.trial import FrozenTrial, TrialState

from optuna_psoacs import _optuna_private
from optuna_psoacs.sampler.axis import excludes
from optuna_psoacs.sampler.ranking import judge
from optuna_psoacs.sampler.record import KEY, read_record, to_particle
from optuna_psoacs.sampler.space import Space
from optuna_psoacs.swarm import Memory, Result, Settings, start_coordinate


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

    def __init__(self, settings: Settings, seed: int, direction: StudyDirection) -> None:
        self._settings = settings
        self._start = partial(start_coordinate, settings, seed)
        self._sign = -1.0 if direction == StudyDirection.MAXIMIZE else 1.0
        self.space = Space({})
        self._clear()

    def update(self, study: Study) -> None:
        """Read the trials that are new or were unfinished."""
        trials = self._changed(study) if self._count else study.get_trials(deepcopy=False)
        if self._grow(trials) and self._count:
            # Every coordinate may have changed its meaning.
            self._clear()
            self.update(study)
            return
        for trial in trials:
            read_record(trial)  # An unknown version must stop us before anything is counted.
        for trial in trials:
            self._read(trial)
        self._release()

    def turn(self, number: int) -> int:
        """A trial's place among the swarm's own. Workers agree on it without talking."""
        return number - bisect_left(self._guests, number)

    def best_is_out_of_reach(self) -> bool:
        """Whether a range has changed for good, and left the swarm's best outside."""
        best, n = self.memory.swarm_best, self._settings.n_particles
        recent = [self._finished[result.number] for result in self.memory.recent(n)]
        if best is None or len(recent) < n:
            return False
        trial = self._finished[best.number]
        return any(
            now != trial.distributions.get(name, now)
            and all(other.distributions.get(name) == now for other in recent)
            and excludes(now, trial.params[name])
            for name, now in recent[-1].distributions.items()
        )

    def _clear(self) -> None:
        self.memory = Memory()
        self._count = 0
        self._unfinished: set[int] = set()
        self._finished: dict[int, FrozenTrial] = {}
        self._guests: list[int] = []  # Sorted numbers of the trials that took no particle's turn.
        self._held: dict[int, list[Result]] = {}  # By generation, until that is over.

    def _changed(self, study: Study) -> list[FrozenTrial]:
        read = partial(_optuna_private.trial_by_number, study)
        return changed_trials(read, self._unfinished, self._count)

    def _grow(self, trials: list[FrozenTrial]) -> bool:
        before = self.space
        for trial in trials:
            self.space = self.space.including(trial.distributions)
        return self.space is not before

    def _read(self, trial: FrozenTrial) -> None:
        number, record = trial.number, trial.system_attrs.get(KEY)
        self._count = max(self._count, number + 1)
        if _is_guest(trial) and self.turn(number + 1) > self.turn(number):
            insort(self._guests, number)
        particle = None
        if record:
            particle = to_particle(record, number, self.space.cube.names, self._start)
            self.memory.place(particle)
        if not trial.state.is_finished():
            self._unfinished.add(number)
            return
        self._unfinished.discard(number)
        if not trial.params:
            return
        self._finished[number] = trial
        position = self.space.locate(trial.params, record["position"] if record else {})
        rank, value = judge(trial, self._sign)
        result = Result(rank, number, value, position, particle, trial.state != TrialState.FAIL)
        if particle and self._settings.synchronous:
            self._held.setdefault(self._generation(number), []).append(result)
        else:
            self.memory.tell(result)

    def _generation(self, number: int) -> int:
        return self.turn(number) // self._settings.n_particles

    def _release(self) -> None:
        newest = (self.turn(self._count) - 1) // self._settings.n_particles
        for generation in [g for g in self._held if g < newest]:
            for result in self._held.pop(generation):
                self.memory.tell(result)


def _is_guest(trial: FrozenTrial) -> bool:
    """Enqueued, added or another sampler's. One of ours that died early still took its turn."""
    if _optuna_private.is_queued(trial):
        return True
    # A database may show a running trial's parameters before the particle stored ahead of them.
    if KEY in trial.system_attrs or not trial.state.is_finished():
        return False
    return not all(distribution.single() for distribution in trial.distributions.values())
