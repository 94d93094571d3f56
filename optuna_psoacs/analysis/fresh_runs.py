"""Runs on seeds that the tuning cannot have used, and the record that a study keeps of them."""

import json
import math
import threading
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import contextmanager
from dataclasses import asdict, dataclass, field
from functools import partial
from itertools import product
from typing import Any, cast

from optuna import TrialPruned
from optuna.study import Study
from optuna.trial import FixedTrial

from optuna_psoacs.errors import InputError
from optuna_psoacs.sampler.constraints import constraints_of
from optuna_psoacs.storage import internals, keep_if_writable, while_it_exists
from optuna_psoacs.text import to_json
from optuna_psoacs.tuning import seeds
from optuna_psoacs.tuning.race import Race, as_instances
from optuna_psoacs.tuning.race.failures import BrokenRun, Failures
from optuna_psoacs.tuning.race.instances import fingerprint, is_opaque, name_of
from optuna_psoacs.tuning.race.ranges import keep_in_range
from optuna_psoacs.tuning.winner import best_trial
from optuna_psoacs.tuning.workers.jobs import run_all
from optuna_psoacs.tuning.workers.progress import Progress

Params = dict[str, Any]
FORBIDDEN, INFEASIBLE = "forbidden", "infeasible"


@dataclass(frozen=True)
class Outcome:
    """What one run gave. A failed or forbidden one costs infinity."""

    cost: float
    fault: str | None = None  # FORBIDDEN or INFEASIBLE.
    used: Params = field(default_factory=dict)  # The parameters that the run asked for.


Outcomes = list[list[Outcome]]  # These are one configuration's, by instance and then by seed.


@dataclass(frozen=True)
class Testbed:
    """What fresh runs need of an objective.

    `run(label, params, instance, repeat, stop=)` makes one run. The instance is an index into
    `names + held_out`, and the label names the configuration in messages.
    """

    run: Callable[..., Outcome]
    names: list[str]
    held_out: list[str]
    default: Params | None
    jobs: int | None
    deterministic: bool = False

    def measure(
        self, configurations: dict[str, Params], repeats: range, progress: Progress
    ) -> list[Outcomes]:
        """Run labelled configurations on the same seeds, in turns so that timings drift alike."""
        indices = range(len(self.names) + len(self.held_out))
        work = {
            (label, index, repeat): partial(self.run, label, configurations[label], index, repeat)
            for index, repeat, label in product(indices, repeats, configurations)
        }
        done = run_all(work, None, self.jobs, progress)
        return [[[done[label, i, r] for r in repeats] for i in indices] for label in configurations]


def costs_of(outcomes: Outcomes) -> list[list[float]]:
    return [[one.cost for one in row] for row in outcomes]


def faults_of(outcomes: Iterable[Outcome]) -> dict[str, int]:
    return dict(Counter(one.fault for one in outcomes if one.fault))


@contextmanager
def race_testbed(
    study: Study, race: Race, test: Iterable[Any], jobs: int | None
) -> Iterator[Testbed]:
    """If every run raised, the first error is raised at the end."""
    with while_it_exists(study):
        study_seed = race.bind(study)
    test = as_instances("test", test)
    instances, failures = [*race.instances, *test], Failures()
    held_out = [name_of(one, index) for index, one in enumerate(test, len(race.instances))]
    _check_held_out(race, test, held_out)
    names = [*race.names, *held_out]

    def run(label: str, params: Params, index: int, repeat: int, stop: threading.Event) -> Outcome:
        # The default fills in a parameter that only some instances ask for, if the trial met none.
        trial = FixedTrial((race.default or {}) | params)
        keep_in_range(trial, f"{label} on {names[index]}")
        seed = seeds.small_seed(study_seed, seeds.FRESH, index, repeat)
        try:
            cost = race.measure(trial, instances[index], seed, stop)
        except TrialPruned:
            return Outcome(math.inf, FORBIDDEN)
        except (CancelledError, InputError):
            raise
        except Exception as error:
            failures.raised(error, f"{label} on {names[index]}")
            return Outcome(math.inf)
        failures.returned()
        broken = any(value > 0 for value in constraints_of(cast(Any, trial)).values())
        return Outcome(cost, INFEASIBLE if broken else None, trial.params)

    jobs = race.terms.default_jobs if jobs is None else jobs
    try:
        yield Testbed(run, list(race.names), held_out, race.default, jobs, race.deterministic)
        failures.check(least=1)
    except BrokenRun as broken:
        raise broken.error from broken.error.__cause__
    finally:
        race.close()


def _check_held_out(race: Race, test: Sequence[Any], names: list[str]) -> None:
    """Fingerprints are taken anew, since the runs may have filled an instance's caches."""
    tuned_on = {fingerprint(one) for one in race.instances} if test else set()
    for one, name in zip(test, names, strict=True):
        same = any(one is other for other in race.instances)
        if same or (fingerprint(one) in tuned_on and not is_opaque(one)):
            raise InputError(f"{name} cannot be held out: the study is tuned on it")


def store_result(study: Study, key: str, version: int, result: Any) -> None:
    """Keep a dataclass in the study. Numbers that are not finite become None, as JSON has none."""
    keep_if_writable(study, key, json.loads(to_json({"format": version, **asdict(result)})))


def read_result(study: Study, key: str, newest: int) -> tuple[int, dict[str, Any]] | None:
    """The format and the fields of a stored result, unless another trial has won since."""
    record = dict(internals.study_system_attrs(study).get(key, {}))
    if record.get("format") not in range(1, newest + 1):
        return None
    if record["params"] != json.loads(to_json(best_trial(study).params)):
        return None
    return record.pop("format"), record


def restored_costs(stored: list[float | None]) -> list[float]:
    return [math.inf if cost is None else cost for cost in stored]
