"""The race schedule: which instance a trial's configuration meets next, and with what cap."""

import math
import threading
from collections import Counter, defaultdict, deque
from collections.abc import Mapping, Sequence
from statistics import fmean
from typing import Any

from optuna.distributions import BaseDistribution
from optuna.study import Study
from optuna.trial import FrozenTrial, Trial, TrialState

from optuna_psoacs.sampler.history import changed_trials
from optuna_psoacs.sampler.runs import RunFormat
from optuna_psoacs.storage import internals
from optuna_psoacs.tuning.race.scale import CommonScale
from optuna_psoacs.tuning.record import ERROR

# benchmarks/race.py chose these.
FIRST_INSTANCES = 4  # The race starts on so many instances.
RUNS_TO_JOIN = 10  # One more instance joins after every so many runs.
# The model has an offset for each instance. To keep its fit quick in a long race, no more join than
# this many times the square root of the runs.
JOIN_FACTOR = 3
# A run is capped at a multiple of a low quantile of the recent costs on its instance. The least
# cost would be luck. Capped runs count at their caps, so a cap that stops too many rises again.
CAP_FACTOR, CAP_QUANTILE = 1.3, 0.35
RECENT_RUNS = 12

# The names and the values, as text because a choice need not be hashable.
Configuration = tuple[tuple[str, str], ...]


def configuration_of(params: Mapping[str, Any]) -> Configuration:
    return tuple(sorted((name, repr(value)) for name, value in params.items()))


def free_params(trial: Trial | FrozenTrial) -> dict[str, Any]:
    """The parameters for which there was a choice."""
    distributions = trial.distributions
    return {name: x for name, x in trial.params.items() if not distributions[name].single()}


class Schedule:
    """Takes the instances in rotation, and keeps up with the runs of all workers.

    A step names one run. Its instance is the step modulo the number of instances, and the caller
    derives the seed from it, so no two runs share a seed.
    """

    def __init__(
        self, order: Sequence[int], run_format: RunFormat, divisors: Sequence[float] | None = None
    ) -> None:
        """Instances join in `order`. A trial's value is made from each cost ÷ its divisor."""
        self._order, self._format = list(order), run_format
        self._divisors = divisors or [1.0] * len(order)
        self._scale = CommonScale(comparable=divisors is not None)
        self._lock = threading.Lock()
        self._n_trials = 0
        self._unfinished: list[int] = []
        self._n_runs = 0
        self._recent: list[deque[float]] = [deque(maxlen=RECENT_RUNS) for _ in order]
        self._met: defaultdict[Configuration, Counter[int]] = defaultdict(Counter)
        self._values: dict[Configuration, float] = {}
        self._names: set[tuple[str, ...]] = set()  # Each branch has these parameters.
        self._distributions: dict[str, BaseDistribution] = {}
        self._running: dict[int, tuple[Configuration, list[int]]] = {}  # In this process.

    def next_step(self, trial: Trial) -> int | None:
        """None if the race is deterministic, and the configuration has met every instance."""
        if self._format.deterministic:
            with self._lock:
                self._catch_up(trial.study)
                distributions = dict(self._distributions)
            internals.decide_params(trial, distributions)
        proposed = internals.proposed_params(trial)
        with self._lock:
            self._catch_up(trial.study)
            configuration = self._recognise(proposed)
            _, own = self._running.setdefault(trial.number, (configuration, []))
            met = Counter(self._met.get(configuration))
            for other, instances in self._running.values():
                if other == configuration:
                    met.update(instances)
            instance = self._least_met(met, trial.number)
            if self._format.deterministic and met[instance]:
                return None
            own.append(instance)
        return trial.number * len(self._order) + instance

    def cap(self, instance: int, cutoff: float) -> float:
        """The cost at which a run is so far behind the best on its instance that it may stop."""
        with self._lock:
            costs = sorted(self._recent[instance])
        good = costs[int(CAP_QUANTILE * len(costs))] if costs else 0.0
        return min(cutoff, CAP_FACTOR * good) if good > 0 else cutoff

    def value(self, runs: Sequence[tuple[int, float]]) -> float:
        """The value to store for a trial with these instances and costs."""
        if not all(math.isfinite(cost) for _, cost in runs):
            return math.inf
        with self._lock:
            values = [self._scale.value(i, cost / self._divisors[i]) for i, cost in runs]
        return fmean(values)

    def known_value(self, trial: Trial) -> float:
        """The latest value of a configuration that has nothing left to run."""
        with self._lock:
            return self._values.get(self._running[trial.number][0], math.inf)

    def _least_met(self, met: Counter[int], number: int) -> int:
        """The next instance in the rotation, among those that the configuration has met least."""
        later = min(self._n_runs // RUNS_TO_JOIN, JOIN_FACTOR * math.isqrt(self._n_runs))
        count = FIRST_INSTANCES + later
        joined, waiting = self._order[:count], self._order[count:]
        start = number % len(joined)
        rotation = joined[start:] + joined[:start]
        if self._format.deterministic:
            rotation += waiting
        return min(rotation, key=met.__getitem__)

    def _recognise(self, proposed: Mapping[str, Any]) -> Configuration:
        """The earlier configuration that a proposal repeats in the parameters that it uses."""
        for names in sorted(self._names, key=lambda names: (-len(names), names)):
            configuration = configuration_of({name: proposed.get(name) for name in names})
            if configuration in self._met:
                return configuration
        return configuration_of(proposed)

    def _catch_up(self, study: Study) -> None:
        """Read the trials that have finished since the last call, in any worker."""
        read = internals.trial_reader(study, most_of_them=not self._n_trials)
        trials = changed_trials(read, self._unfinished, self._n_trials)
        self._unfinished = [trial.number for trial in trials if not trial.state.is_finished()]
        for trial in trials:
            self._n_trials = max(self._n_trials, trial.number + 1)
            if trial.state.is_finished():
                self._running.pop(trial.number, None)
            if trial.state == TrialState.COMPLETE:
                self._count(trial)

    def _count(self, trial: FrozenTrial) -> None:
        params = free_params(trial)
        configuration = configuration_of(params)
        self._distributions.update(trial.distributions)
        raised = ERROR in trial.user_attrs
        if not raised:  # A run that raised may not have asked for all its parameters.
            self._names.add(tuple(sorted(params)))
        for instance, cost in self._format.runs_in(trial):
            self._n_runs += 1
            # Until a run has worked, errors may come from a fault that the user has since mended.
            if raised and not self._names:
                continue
            self._met[configuration][instance] += 1
            self._values[configuration] = trial.values[0]
            if math.isfinite(cost):
                self._recent[instance].append(cost)
                self._scale.add(instance, cost / self._divisors[instance])
