"""Several samplers on one ACS problem, with one budget."""

import sys
import threading
from collections.abc import Iterable, Sequence
from concurrent.futures import Executor
from contextlib import nullcontext
from dataclasses import dataclass
from functools import cached_property, partial
from itertools import product
from statistics import fmean, geometric_mean
from typing import NamedTuple

import optuna
from optuna.study import Study
from optuna.trial import FrozenTrial

from optuna_psoacs.acs.params import ACSParams
from optuna_psoacs.analysis.estimate import Estimate
from optuna_psoacs.errors import InputError, whole_number
from optuna_psoacs.experiments.evaluation import evaluate_one
from optuna_psoacs.experiments.ranking import Ranking
from optuna_psoacs.files import StrPath
from optuna_psoacs.objective import ACSObjective, Problem
from optuna_psoacs.sampler.best import completed_trials
from optuna_psoacs.sampler.ranking import TIE_BREAK
from optuna_psoacs.storage import open_storage, plain_faults
from optuna_psoacs.tuning import samplers as named
from optuna_psoacs.tuning.studies import open_study, total_of, tune
from optuna_psoacs.tuning.winner import best_trial
from optuna_psoacs.tuning.workers.jobs import as_finished
from optuna_psoacs.tuning.workers.progress import Progress

_FRESH_RUNS = 20  # Each tuning's winner gets so many runs on each instance.


class Fitness(NamedTuple):
    """The paper's fitness: less is better, and the second field decides between equal values."""

    value: float
    tie_break: float


@dataclass(frozen=True)
class Contender:
    """One sampler's tunings. A score is the mean value of a tuning's winner on fresh seeds."""

    sampler: str
    studies: list[Study]
    scores: list[float]

    @property
    def score(self) -> Estimate:
        return Estimate.of(self.scores)

    @property
    def claimed(self) -> float:
        """The mean of the best trials' values, which luck flatters."""
        return fmean(study.best_value for study in self.studies)

    @cached_property
    def fitnesses(self) -> list[Fitness]:
        """Those of each tuning's best trial."""
        return [min(map(_fitness, completed_trials(study))) for study in self.studies]

    @property
    def best_value(self) -> Estimate:
        return Estimate.of([fitness.value for fitness in self.fitnesses])

    @property
    def tie_break(self) -> float:
        """The geometric mean over the best trials, whose work can differ a hundredfold."""
        return geometric_mean(max(one.tie_break, sys.float_info.min) for one in self.fitnesses)

    def wins(self, rivals: Iterable["Contender"]) -> float:
        """The share of all pairs of tunings that it wins by the paper's fitness. A tie is half."""
        theirs = [fitness for rival in rivals for fitness in rival.fitnesses]
        return fmean(0.5 if a == b else a < b for a, b in product(self.fitnesses, theirs))


def _fitness(trial: FrozenTrial) -> Fitness:
    return Fitness(trial.values[0], trial.user_attrs[TIE_BREAK])


def _tune_and_score(
    objective: ACSObjective,
    sampler: str,
    total: dict[str, int],
    earlier: list[FrozenTrial],
    stop: threading.Event | None = None,
) -> tuple[list[FrozenTrial], float]:
    """Works in memory and hands the new trials back, so a cluster needs no shared storage."""
    memory = optuna.storages.InMemoryStorage()
    open_study(objective, memory, "job").add_trials(earlier)
    study = tune(
        objective,
        trials=total.get("trials"),
        runs=total.get("runs"),
        sampler=sampler,
        storage=memory,
        study="job",
        jobs=1,
        progress=False,
        stop=stop,
    )
    problem, params = Problem.of(study), ACSParams(**best_trial(study).params)
    fresh = partial(evaluate_one, local_search=problem.local_search, stop=stop)
    score = fmean(
        fresh(instance, params, problem.budget, _FRESH_RUNS, problem.seed).mean / scale
        for instance, scale in zip(problem.instances, problem.scales, strict=True)
    )
    return study.get_trials(deepcopy=False)[len(earlier) :], score


def compare(
    objective: ACSObjective,
    *,
    samplers: Sequence[str] = named.NAMES,
    trials: int | None = None,
    runs: int | None = None,
    seeds: int = 5,
    storage: StrPath | None = None,
    study: str | None = None,
    jobs: int | None = None,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> list[Contender]:
    """Tune ACS with each sampler on several seeds, and rank the samplers.

    Args:
        objective: What to tune. The seeds count up from its own.
        samplers: Some of "pso", "paper", "tpe", "cmaes" and "random".
        trials: Each tuning's total of trials.
        runs: Each tuning's total of ACS runs, in place of `trials`.
        seeds: Tunings for each sampler.
        storage: Where to keep the studies. Those that it has already are not run again.
        study: How the studies' names begin.
        jobs: Threads to use. By default, one for each core.
        executor: Work there instead, as on a Dask cluster.
        progress: Called with the work done and the total.

    Returns:
        A list that prints as tables, the best on fresh seeds first. Each has `sampler`, `studies`,
        its winners' `scores` on fresh seeds, its best trials' `fitnesses` (value and tie-break),
        and `wins(rivals)` by those.

    Raises:
        InputError: If a sampler is unknown, or the storage cannot be used.

    Example:
        >>> from optuna_psoacs import ACSObjective, compare, load_instance
        >>> objective = ACSObjective(load_instance("uniform:9"), tours=20)
        >>> best, second = compare(objective, samplers=["pso", "random"], trials=3, seeds=2)
    """
    total, unit = total_of(objective.terms, trials, runs)
    if not samplers:
        raise InputError("name at least one sampler")
    problem, repeats = objective.problem, range(whole_number("seeds", seeds, 2))
    for sampler in samplers:
        named.check_name(sampler)
    prefix = f"{study or objective.terms.name}-{total}-{unit}"
    with nullcontext() if storage is None else plain_faults(storage):
        opened = None if storage is None else open_storage(storage)
        studies, work = {}, {}
        for repeat in repeats:
            seeded = objective.with_seed(problem.seed + repeat)
            for sampler in samplers:
                name = f"{prefix}-{sampler}-seed-{problem.seed + repeat}"
                stored = studies[sampler, repeat] = open_study(seeded, opened, name)
                earlier = stored.get_trials(deepcopy=False)
                work[sampler, repeat] = partial(
                    _tune_and_score, seeded, sampler, {unit: total}, earlier
                )
        scores = {}
        for key, (new_trials, score) in as_finished(work, executor, jobs):
            scores[key] = score
            studies[key].add_trials(new_trials)
            if progress:
                progress(len(scores), len(work))
    contenders = [
        Contender(name, [studies[name, i] for i in repeats], [scores[name, i] for i in repeats])
        for name in dict.fromkeys(samplers)
    ]
    return Ranking(sorted(contenders, key=lambda contender: contender.score.mean))
