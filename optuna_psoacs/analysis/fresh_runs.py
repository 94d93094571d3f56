"""Runs on seeds that the tuning cannot have used, and the record that a study keeps of them."""

import json
import math
import threading
from collections import Counter
from collections.abc import Iterable, Mapping
from concurrent.futures import CancelledError
from dataclasses import asdict, dataclass, field
from functools import partial
from itertools import product
from statistics import fmean
from typing import Any, cast

from optuna import TrialPruned
from optuna.study import Study
from optuna.trial import FixedTrial

from optuna_psoacs.errors import InputError
from optuna_psoacs.sampler.constraints import is_feasible
from optuna_psoacs.sampler.runs import reported_time
from optuna_psoacs.storage import keep_if_writable
from optuna_psoacs.text import to_json
from optuna_psoacs.tuning import seeds
from optuna_psoacs.tuning.race import Race
from optuna_psoacs.tuning.race.checks import keep_in_range
from optuna_psoacs.tuning.race.failures import BrokenRun, Failures
from optuna_psoacs.tuning.race.instances import fingerprint
from optuna_psoacs.tuning.values import Params
from optuna_psoacs.tuning.winner import best_trial, read_stored
from optuna_psoacs.tuning.workers.jobs import run_all
from optuna_psoacs.tuning.workers.progress import Progress

# It is one configuration for all instances, or one for each, with None where nothing is to run.
Choice = Params | list[Params | None]
FORBIDDEN, INFEASIBLE = "forbidden", "infeasible"


@dataclass(frozen=True)
class Outcome:
    """What one run gave. A failed or forbidden one costs infinity."""

    cost: float
    fault: str | None = None  # FORBIDDEN or INFEASIBLE.
    used: Params = field(default_factory=dict)  # The parameters that the run asked for.
    time: float = math.nan  # This is what the run reported to have spent, if anything.


Outcomes = list[list[Outcome]]  # These are one configuration's, by instance and then by seed.


class Testbed:
    """Makes a race's fresh runs, on its instances and then on those held out.

    Use it in a `with` block. If every run raised, the first error is raised at its end.
    """

    def __init__(self, race: Race, seed: int, test: Iterable[Any], jobs: int | None) -> None:
        self.race, self._seed, self._failures = race, seed, Failures()
        self._terms = race.terms
        self._jobs = self._terms.default_jobs if jobs is None else jobs
        held_out = race.named_test(test)
        self.names = [*race.names, *(name for name, _ in held_out)]
        self._instances = [*race.instances, *(one for _, one in held_out)]
        self.held_out_marks = [fingerprint(one) for _, one in held_out]

    def __enter__(self) -> "Testbed":
        return self

    def __exit__(self, kind: type[BaseException] | None, *_: object) -> None:
        self.race.close()
        try:
            if kind is None:
                self._failures.check(least=1)
        except BrokenRun as broken:
            raise broken.error from broken.error.__cause__

    def measure(
        self, configurations: Mapping[str, Choice], repeats: range, progress: Progress
    ) -> list[Outcomes]:
        """Run labelled configurations on the same seeds, in turns so that timings drift alike.

        They also take turns in going first, since the first run may warm a cache for the next.
        """
        indices, work = range(len(self.names)), {}
        for index, repeat in product(indices, repeats):
            here = [(k, x[index] if isinstance(x, list) else x) for k, x in configurations.items()]
            turns = [(label, params) for label, params in here if params is not None]
            first = (index + repeat) % len(turns)
            for label, params in turns[first:] + turns[:first]:
                work[label, index, repeat] = partial(self._run, label, params, index, repeat)
        done = run_all(work, None, self._jobs, progress)
        return [
            [[done[label, i, r] for r in repeats if (label, i, r) in done] for i in indices]
            for label in configurations
        ]

    def _run(
        self, label: str, params: Params, index: int, repeat: int, stop: threading.Event
    ) -> Outcome:
        # The default fills in a parameter that only some instances ask for, if the trial met none.
        trial = FixedTrial((self.race.default or {}) | params)
        where = f"{label} on {self.names[index]}"
        keep_in_range(trial, where)
        seed = self._terms.run_seed(self._seed, seeds.FRESH, index, repeat)
        try:
            cost = self.race.measure(trial, self._instances[index], seed, stop)
        except TrialPruned:
            return Outcome(math.inf, FORBIDDEN)
        except (CancelledError, InputError):
            raise
        except Exception as error:
            self._failures.raised(error, where)
            return Outcome(math.inf)
        self._failures.returned()
        fault = None if is_feasible(cast(Any, trial)) else INFEASIBLE
        return Outcome(cost, fault, trial.params, reported_time(trial.user_attrs))


def costs_of(outcomes: Outcomes) -> list[list[float]]:
    return [[one.cost for one in row] for row in outcomes]


def mean_time(outcomes: Iterable[Outcome]) -> float | None:
    times = [one.time for one in outcomes if math.isfinite(one.time)]
    return fmean(times) if times else None


def faults_of(outcomes: Iterable[Outcome]) -> dict[str, int]:
    return dict(Counter(one.fault for one in outcomes if one.fault))


def store_result(study: Study, key: str, version: int, result: Any, **more: Any) -> None:
    """Keep a dataclass in the study. Numbers that are not finite become None, as JSON has none."""
    keep_if_writable(study, key, json.loads(to_json({"format": version, **asdict(result), **more})))


def read_result(study: Study, key: str, newest: int) -> dict[str, Any] | None:
    """The fields of a stored result, unless another trial has won since."""
    if (record := read_stored(study, key, newest)) is None:
        return None
    return record if record["params"] == json.loads(to_json(best_trial(study).params)) else None
