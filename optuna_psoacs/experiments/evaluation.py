"""Parameter sets across instances."""

import threading
from collections.abc import Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass
from functools import partial
from statistics import fmean
from typing import Any

from optuna_psoacs.acs.budget import Budget
from optuna_psoacs.acs.params import ACSParams
from optuna_psoacs.acs.run import solve
from optuna_psoacs.display import Block, Displayed
from optuna_psoacs.errors import InputError, whole_number
from optuna_psoacs.text import percent_above
from optuna_psoacs.tsp import Instance
from optuna_psoacs.tuning import seeds
from optuna_psoacs.tuning.workers.jobs import run_all
from optuna_psoacs.tuning.workers.progress import Progress

PAPER_RUNS = 25
PAPER_ITERATIONS = 2500


@dataclass(frozen=True)
class Evaluation:
    """Several runs of one configuration on one instance. The times are means, in CPU seconds."""

    lengths: list[float]
    optimum: int | None
    seconds_to_best: float
    seconds: float

    @property
    def mean(self) -> float:
        return fmean(self.lengths)

    @property
    def shortest(self) -> float:
        return min(self.lengths)

    @property
    def gap(self) -> float | None:
        """The mean's distance above the optimum in %, where that is known."""
        return percent_above(self.mean, self.optimum)


class Evaluations(Displayed, dict[str, list[Evaluation]]):
    """For each parameter set, its evaluation on each of the named `instances`."""

    instances: Sequence[str] = ()

    def rows(self, *more: str) -> list[dict[str, Any]]:
        """`more` names further attributes of an evaluation, which get a column each."""
        figures = ("mean", "shortest", "gap", "seconds_to_best", "seconds", *more)
        return [
            {"instance": instance, "set": name} | {key: getattr(each[i], key) for key in figures}
            for i, instance in enumerate(self.instances)
            for name, each in self.items()
        ]

    def blocks(self) -> list[Block]:
        return [rows] if (rows := self.rows()) else []


def evaluate_one(
    instance: Instance,
    params: ACSParams,
    budget: Budget,
    runs: int,
    seed: int,
    local_search: bool = False,
    stop: threading.Event | None = None,
) -> Evaluation:
    results = [
        solve(
            instance,
            params,
            seed=seeds.run_seed(seed, seeds.EVALUATION, repeat),
            local_search=local_search,
            stop=stop,
            **budget.as_keywords(),
        )
        for repeat in range(runs)
    ]
    return Evaluation(
        [result.length for result in results],
        instance.optimum,
        fmean(result.seconds_to_best for result in results),
        fmean(result.seconds for result in results),
    )


def evaluate(
    instances: Sequence[Instance],
    sets: Mapping[str, ACSParams | Sequence[ACSParams]],
    *,
    runs: int = PAPER_RUNS,
    iterations: int | None = None,
    tours: int | None = None,
    seconds: float | None = None,
    local_search: bool = False,
    seed: int = 0,
    jobs: int | None = None,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> Evaluations:
    """Run each parameter set on each instance, all on the same seeds.

    Args:
        instances: What `load_instance` returns.
        sets: The parameter sets by name. A list has one for each instance.
        runs: For each parameter set and instance. The default is that of the paper's Table III.
        iterations: A run's budget. With no budget it is 2,500, as in that table.
        tours: A run's budget in tours, which is fair to any number of ants.
        seconds: A run's budget in seconds.
        local_search: Improve the ants' tours.
        seed: Decides the runs' seeds.
        jobs: Threads to use. By default, one for each core.
        executor: Work there instead, as on a Dask cluster.
        progress: Called with the work done and the total.

    Returns:
        For each name in `sets`, one result for each instance, with `lengths`, `mean`, `shortest`,
        `gap` (in %), `seconds` and `seconds_to_best`. It prints as a table.

    Raises:
        InputError: If there are several budgets, or a number is out of range.

    Example:
        >>> from optuna_psoacs import ACSParams, evaluate, load_instance
        >>> results = evaluate([load_instance("uniform:9")], {"classic": ACSParams()}, tours=50)
        >>> len(results["classic"][0].lengths)
        25
    """
    if (iterations, tours, seconds) == (None, None, None):
        iterations = PAPER_ITERATIONS
    budget = Budget(iterations, tours, seconds)
    runs, seed = whole_number("runs", runs, 1), whole_number("seed", seed, 0)
    work = {}
    for name, given in sets.items():
        each = given if isinstance(given, Sequence) else [given] * len(instances)
        if len(each) != len(instances):
            raise InputError(f"{name} has {len(each)} sets for {len(instances)} instances")
        for index, pair in enumerate(zip(instances, each, strict=True)):
            work[name, index] = partial(evaluate_one, *pair, budget, runs, seed, local_search)
    results = run_all(work, executor, jobs, progress)
    table = Evaluations({name: [results[name, i] for i in range(len(instances))] for name in sets})
    table.instances = [one.name for one in instances]
    return table
