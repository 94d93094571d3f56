"""The race schedule: the one place that decides a run's configuration, instance, seed and cap."""

import math
from collections import Counter
from typing import NamedTuple

import numpy as np
from optuna.samplers import BruteForceSampler
from optuna.trial import Trial

from optuna_psoacs.sampler.internals import contains
from optuna_psoacs.sampler.reader import Reader
from optuna_psoacs.sampler.state import own_state
from optuna_psoacs.storage import internals
from optuna_psoacs.swarm.runs import MEAN
from optuna_psoacs.tuning import seeds
from optuna_psoacs.tuning.race.allocation import Shares, joining_order, n_joined
from optuna_psoacs.tuning.race.capping import cap_of
from optuna_psoacs.tuning.race.defaults import Defaults
from optuna_psoacs.tuning.record import Record
from optuna_psoacs.tuning.terms import Terms
from optuna_psoacs.tuning.values import Params

_GOLDEN_RATIO = (1 + 5**0.5) / 2  # The fractions of its multiples are evenly spread.


class Plan(NamedTuple):
    """One run. The instance and the seed follow from the step, so no two runs share a seed."""

    step: int
    instance: int
    seed: int
    cap: float | None


class Schedule:
    """Takes the instances in rotation, by their shares. A repeat goes where it has run least."""

    def __init__(
        self, reader: Reader, record: Record, terms: Terms, defaults: list[Params]
    ) -> None:
        self._reader, self._seed, self._terms = reader, record.seed, terms
        self._defaults = Defaults(reader, defaults if record.began_as_race else [], terms.is_users)
        self.first_trial = math.inf  # The user may have edited `run` since the trials before it.
        self._order = list(range(len(record.instances)))
        if record.began_as_race:
            rng = np.random.default_rng(record.seed)
            self._order = joining_order(len(self._order), terms.block_size, rng)
        # For each trial that runs in this process, its known values and the instances that it got.
        self._running: dict[int, tuple[Params, list[int]]] = {}

    def configure(self, trial: Trial) -> Params | None:
        """Give the trial a default if one is waiting, and otherwise leave it to the sampler."""
        self.first_trial = min(self.first_trial, trial.number)
        return self._defaults.assign(trial)

    def next_run(self, trial: Trial) -> Plan | None:
        """None if the race is deterministic, and the configuration has met every instance."""
        (announced, aim), reader = self._announced(trial), self._reader
        with reader.lock:
            reader.update(trial.study, trial.number)
            repeated, answers = self._repeated(trial, announced)
            met = Counter() if repeated is None else reader.runs().instances_met(repeated)
            met += self._in_flight(announced if repeated is None else answers)
            _, own = self._running.setdefault(trial.number, (announced | answers, []))
            long_shot = self._long_shot(trial, repeated)
            instance = (
                reader.runs().owed_by_default() if repeated == reader.runs().default else None
            )
            if instance is None or met[instance]:
                instance = aim
            if instance is None or (self._terms.deterministic and met[instance]):
                instance = self._instance(trial.number, met, own, long_shot)
            if self._terms.deterministic and met[instance]:
                return None
            own.append(instance)
            step = trial.number * len(self._order) + instance
            seed = self._terms.run_seed(self._seed, seeds.RACE, step)
            cap = reader.runs().cutoff
            if cap and long_shot:
                cap = cap_of(reader.runs(), instance, cap)
            return Plan(step, instance, seed, cap)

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

    def _announced(self, trial: Trial) -> tuple[Params, int | None]:
        """The sampler's values, and the instance for which it chose them, if for one alone."""
        reader = self._reader
        if not reader.table.features.telling:
            # Optuna calls the sampler here, when its values are first asked for.
            return internals.announced_params(trial), None
        with reader.lock:
            reader.update(trial.study, trial.number)
            reader.next_instances[trial.number] = self._instance(trial.number, Counter(), [], "")
        try:
            announced = internals.announced_params(trial)
        finally:
            del reader.next_instances[trial.number]
        state = None if internals.fixed_params(trial) else own_state(internals.reread(trial))
        return announced, state.get("instance") if state else None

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

    def _long_shot(self, trial: Trial, repeated: int | None) -> str:
        """Only the noisy sampler says so. A default is never one, as it must show its tail."""
        is_default = repeated is not None and repeated == self._reader.runs().default
        has_use = self._reader.runs().cutoff or self._reader.runs().aggregate == MEAN
        if not has_use or is_default or internals.fixed_params(trial):
            return ""
        state = own_state(internals.reread(trial))
        return state.get("long_shot", "") if state else ""

    def _instance(self, number: int, met: Counter[int], own: list[int], long_shot: str) -> int:
        """The instance for a configuration that has `met` these, in a trial that ran on `own`."""
        table, terms = self._reader.runs(), self._terms
        count = n_joined(table.n_runs, len(self._order), terms.block_size, table.aggregate)
        joined, waiting = self._order[:count], self._order[count:]
        shares = Shares(table, joined).of(bool(met), long_shot)
        start = _turn(number, shares)
        share_of = dict(zip(joined, shares.tolist(), strict=True))
        rotation = joined[start:] + joined[:start]
        if terms.deterministic:
            unmet = [one for one in rotation + waiting if not met[one]]
            rotation = [one for one in unmet if share_of.get(one)] or unmet or rotation
        rotation = [one for one in rotation if one not in own] or rotation

        def runs_a_share(instance: int) -> float:
            """This is Sainte-Laguë's rule for dividing seats."""
            share = share_of.get(instance)
            return (met[instance] + 0.5) / share if share else math.inf

        if met:
            return min(rotation, key=runs_a_share)
        if long_shot and table.cutoff:  # An instance that has had no run has no cap.
            return rotation[0]
        tried = table.instances_run()
        tried.update(*(instances for _, instances in self._running.values()))
        return next((one for one in joined if one not in tried), rotation[0])


def _turn(number: int, shares: np.ndarray) -> int:
    """Whose turn a trial is, by systematic sampling. Equal shares take their turns in order."""
    passes, place = divmod(number, len(shares))
    point = (place + (0.5 + passes * _GOLDEN_RATIO) % 1) / len(shares)
    return min(int(np.searchsorted(np.cumsum(shares), point)), len(shares) - 1)
