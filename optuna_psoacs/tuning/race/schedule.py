"""The race schedule: the one place that decides a run's configuration, instance, seed and cap."""

import math
from collections import Counter
from typing import NamedTuple

import numpy as np
from optuna.samplers import BruteForceSampler
from optuna.trial import Trial

from optuna_psoacs.sampler.internals import contains
from optuna_psoacs.sampler.reader import Reader
from optuna_psoacs.storage import internals
from optuna_psoacs.tuning import seeds
from optuna_psoacs.tuning.race.defaults import Defaults, Params
from optuna_psoacs.tuning.record import Record
from optuna_psoacs.tuning.terms import Terms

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


class Plan(NamedTuple):
    """One run. The instance and the seed follow from the step, so no two runs share a seed."""

    step: int
    instance: int
    seed: int
    cap: float | None


class Schedule:
    """Takes the instances in rotation, but first those that a configuration has met least."""

    def __init__(
        self, reader: Reader, record: Record, terms: Terms, defaults: list[Params]
    ) -> None:
        self._reader, self._seed, self._terms = reader, record.seed, terms
        self._defaults = Defaults(reader, defaults if record.began_as_race else [], terms.is_users)
        self.first_trial = math.inf  # The user may have edited `run` since the trials before it.
        self._order = list(range(len(record.instances)))
        if record.began_as_race:  # People sort their instances, and the first to join count most.
            self._order = np.random.default_rng(record.seed).permutation(self._order).tolist()
        # For each trial that runs in this process, its known values and the instances that it got.
        self._running: dict[int, tuple[Params, list[int]]] = {}

    def configure(self, trial: Trial) -> Params | None:
        """Give the trial a default if one is waiting, and otherwise leave it to the sampler."""
        self.first_trial = min(self.first_trial, trial.number)
        return self._defaults.assign(trial)

    def next_run(self, trial: Trial) -> Plan | None:
        """None if the race is deterministic, and the configuration has met every instance."""
        # Optuna calls the sampler here, when its values are first asked for.
        announced, reader = internals.announced_params(trial), self._reader
        with reader.lock:
            reader.update(trial.study, trial.number)
            repeated, answers = self._repeated(trial, announced)
            met = Counter() if repeated is None else reader.runs().instances_met(repeated)
            met += self._in_flight(announced if repeated is None else answers)
            _, own = self._running.setdefault(trial.number, (announced | answers, []))
            open_to_it = [one for one in self._rotation(trial.number) if one not in own]
            instance = min(open_to_it, key=met.__getitem__)
            if self._terms.deterministic and met[instance]:
                return None
            own.append(instance)
            step = trial.number * len(self._order) + instance
            seed = self._terms.run_seed(self._seed, seeds.RACE, step)
            return Plan(step, instance, seed, self._cap(instance))

    def known_value(self, trial: Trial) -> float:
        """The latest value of a configuration that has nothing left to run."""
        with self._reader.lock:
            repeated, _ = self._repeated(trial, internals.announced_params(trial))
            rows = self._reader.runs().rows
            numbers = rows["trial"][(rows["configuration"] == repeated) & ~np.isnan(rows["cost"])]
            if not numbers.size:  # Its runs are still in flight.
                return math.inf
            earlier = self._reader.trials[numbers[-1]]
        if isinstance(trial.study.sampler, BruteForceSampler):  # Its trials must have parameters.
            internals.suggest_all(trial, earlier.distributions)
        return earlier.values[0]

    def _repeated(self, trial: Trial, announced: Params) -> tuple[int | None, Params]:
        """The configuration in the table that the trial repeats, and the values that show it.

        Given the same values, `run` asks for the same parameters. So this follows the earlier
        trials from one parameter to the next, until one of them has no more or none agrees. It
        gives None for a new configuration, and if the sampler has not said what it will do.
        """
        reader = self._reader
        table, space = reader.runs(), reader.ranges.space
        alike = np.arange(len(table.configurations))
        answers: Params = {}
        while alike.size:
            index = table.latest_of(alike)
            earlier = reader.trials[table.configurations[index].number]
            name = next((name for name in earlier.params if name not in answers), None)
            if name is None:
                return index, answers
            distribution = earlier.distributions[name]
            if earlier.number < self.first_trial:
                distribution = reader.ranges.edited_since(name, self.first_trial) or distribution
            if distribution.single():
                answers[name] = getattr(distribution, "low", earlier.params[name])
            elif name in announced and contains(distribution, announced[name]):
                answers[name] = announced[name]
            elif self._terms.deterministic and name not in internals.fixed_params(trial):
                answers[name] = internals.ask_ahead(trial, name, distribution, answers)
            else:
                break
            alike = space.agreeing(table.points, alike, name, answers[name])
        return None, answers

    def _in_flight(self, params: Params) -> Counter[int]:
        """The instances of the running trials that have these values."""
        for number in list(self._running):
            if (trial := self._reader.trials.get(number)) and trial.state.is_finished():
                del self._running[number]
        met: Counter[int] = Counter()
        for other, instances in self._running.values():
            if params and params.items() <= other.items():
                met.update(instances)
        return met

    def _rotation(self, number: int) -> list[int]:
        """The instances that have joined, starting with the one whose turn it is."""
        n_runs = self._reader.runs().n_runs
        count = FIRST_INSTANCES + min(n_runs // RUNS_TO_JOIN, JOIN_FACTOR * math.isqrt(n_runs))
        joined, waiting = self._order[:count], self._order[count:]
        start = number % len(joined)
        rotation = joined[start:] + joined[:start]
        return rotation + waiting if self._terms.deterministic else rotation

    def _cap(self, instance: int) -> float | None:
        """The cost at which a run is so far behind the best on its instance that it may stop."""
        if (cutoff := self._terms.cutoff) is None:
            return None
        costs = sorted(self._reader.runs().costs.get(instance, [])[-RECENT_RUNS:])
        good = costs[int(CAP_QUANTILE * len(costs))] if costs else 0.0
        return min(cutoff, CAP_FACTOR * good) if good > 0 else cutoff
