"""A race: a set runs on the same seeds as its rivals, and only while it keeps up with them.

A step is one instance with one seed. Its instance is step % the number of instances.
"""

import math
import threading
from collections import Counter, defaultdict, deque
from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import count
from statistics import median
from typing import Any

from optuna.study import Study
from optuna.trial import FrozenTrial, Trial, TrialState

from optuna_psoacs.storage import internals
from optuna_psoacs.tuning.yardstick import Run, Yardstick

STEPS = "steps"
_RIVALS = 30  # The latest trials, which set the pace.
_RUNS_FOR_AN_INSTANCE = 20  # After so many runs one more instance joins the race.
_TRIES = 3  # After so many lost runs and no other, an instance is too hard to tell sets apart.

SetKey = tuple[tuple[str, Any], ...]


def most_race_runs(n_instances: int) -> int:
    """A trial's limit. A set earns more runs when the sampler proposes it again."""
    # Whole laps cancel the instances' differences. Where a lap is too long, more sets are better.
    return n_instances * math.ceil(3 / n_instances) if n_instances <= 8 else 4


def set_key(params: Mapping[str, Any]) -> SetKey:
    """A choice need not be hashable, so it goes by its text."""
    return tuple(sorted((name, repr(value)) for name, value in params.items()))


def free_params(trial: Trial | FrozenTrial) -> dict[str, Any]:
    """The parameters for which there was a choice."""
    kinds = trial.distributions
    return {name: value for name, value in trial.params.items() if not kinds[name].single()}


def runs_in(trial: FrozenTrial, costs_key: str, n_instances: int) -> list[Run]:
    """A trial's runs. A lost one costs infinity."""
    steps, costs = trial.user_attrs.get(STEPS, ()), trial.user_attrs.get(costs_key, ())
    return [
        (step % n_instances, math.inf if cost is None else cost)
        for step, cost in zip(steps, costs, strict=False)
    ]


class Standings:
    """What the completed trials say, and so how far a new trial is run."""

    def __init__(
        self, order: Sequence[int], costs_key: str, divisors: Sequence[float] | None = None
    ) -> None:
        """Instances join in `order`. With `divisors` their scales are known, and all start at once.

        The caller stores a trial's costs, one for each step, as its user attribute `costs_key`.
        """
        self._order, self._costs_key = order, costs_key
        self._at_first = len(order) if divisors else most_race_runs(len(order))
        self._yardstick = Yardstick(len(order), divisors)
        self._lock = threading.Lock()
        self._counted: set[int] = set()
        self._taken: defaultdict[SetKey, set[int]] = defaultdict(set)
        self._names: set[tuple[str, ...]] = set()  # Of the parameters that go together in a set.
        self._values: deque[float] = deque(maxlen=_RIVALS)
        self._finished: Counter[int] = Counter()  # Runs, by instance.
        self._lost: Counter[int] = Counter()

    def race(self, trial: Trial, run: Callable[[int], float], most_runs: int) -> float:
        """Run the trial's set until it falls behind or has had its runs, and give its value."""
        m = len(self._order)
        with self._lock:
            self._catch_up(trial.study)
            pace = median(self._values) if self._values else math.inf
            if m == 1 and len(self._values) < _RIVALS:
                pace = -math.inf  # The first sets differ so much that one run tells them apart.
            steps = self._steps_for(trial.number)
        taken = self._taken_by(internals.proposed_params(trial))
        ran: list[int] = []
        runs: list[Run] = []
        back, value = bool(taken), math.inf
        while len(ran) < most_runs:
            with self._lock:
                ran.append(step := next(one for one in steps if one not in taken))
                taken.add(step)  # At once, in case another thread is running the same set.
            cost = run(step)
            if len(ran) == 1 and not back and (earlier := self._taken_by(trial.params)):
                taken, back = earlier, True  # Some samplers decide only when they are asked.
            with self._lock:
                if not math.isfinite(cost):
                    if self._is_unsolved(step % m):
                        continue
                    value = math.inf
                    break
                runs.append((step % m, cost))
                if not self._values:  # A rival beside this first trial may have set the scale.
                    self._catch_up(trial.study)
                value = self._yardstick.value(runs)
            # A set that comes back is not stopped: its new mean must be free of that bias.
            if not back and value >= pace:
                break
        trial.set_user_attr(STEPS, ran)
        return value

    def _steps_for(self, number: int) -> Iterator[int]:
        """Trials start on different instances, so that first impressions favour none."""
        joined = self._order[: self._at_first + self._finished.total() // _RUNS_FOR_AN_INSTANCE]
        start = number % len(joined)
        order = [*joined[start:], *joined[:start]]
        return (lap * len(self._order) + index for lap in count() for index in order)

    def _taken_by(self, proposed: Mapping[str, Any]) -> set[int]:
        """The steps of the earlier set that a proposal repeats in the parameters it uses."""
        with self._lock:
            for names in sorted(self._names, key=lambda names: (-len(names), names)):
                key = set_key({name: proposed.get(name) for name in names})
                if key in self._taken:
                    return self._taken[key]
        return set()

    def _is_unsolved(self, index: int) -> bool:
        return bool(self._finished) and not self._finished[index] and self._lost[index] >= _TRIES

    def _catch_up(self, study: Study) -> None:
        for trial in study.get_trials(deepcopy=False, states=(TrialState.COMPLETE,)):
            if trial.number in self._counted or STEPS not in trial.user_attrs:
                continue
            self._counted.add(trial.number)
            runs = runs_in(trial, self._costs_key, len(self._order))
            for index, cost in runs:
                (self._finished if math.isfinite(cost) else self._lost)[index] += 1
            has_value = math.isfinite(trial.values[0])
            self._yardstick.add([run for run in runs if math.isfinite(run[1])], anchor=has_value)
            if has_value:
                self._values.append(trial.values[0])
                free = free_params(trial)
                self._names.add(tuple(sorted(free)))
                self._taken[set_key(free)].update(trial.user_attrs[STEPS])
