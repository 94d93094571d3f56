"""Every ACS run that the reproduction needs, kept in a folder so that it can be resumed."""

import threading
import time
from collections.abc import Callable
from concurrent.futures import Executor
from dataclasses import asdict, dataclass, field
from functools import partial
from pathlib import Path
from statistics import fmean
from typing import Any

from optuna.study import Study
from optuna.trial import TrialState

from optuna_psoacs.acs.budget import Budget
from optuna_psoacs.acs.params import PAPER_SETS, ACSParams
from optuna_psoacs.errors import InputError
from optuna_psoacs.experiments.evaluation import Evaluation, evaluate_one
from optuna_psoacs.experiments.paper import by_instance, published
from optuna_psoacs.experiments.paper.by_instance import SecondGoal
from optuna_psoacs.experiments.paper.checkpoint import Checkpoint
from optuna_psoacs.objective import ACSObjective
from optuna_psoacs.storage import open_storage, plain_faults
from optuna_psoacs.swarm.strategies import Paper
from optuna_psoacs.tsp import Instance, load_instance
from optuna_psoacs.tuning.studies import open_study, tune
from optuna_psoacs.tuning.winner import best_trial
from optuna_psoacs.tuning.workers.jobs import as_finished, n_threads
from optuna_psoacs.tuning.workers.progress import Progress

GENERATED = tuple(
    f"{kind}:{size}:{size + copy}"
    for kind in ("uniform", "clustered")
    for size in (30, 50, 70, 90, 120, 150)
    for copy in range(2)
)
_SECONDS_BETWEEN_SAVES = 3
CLASSIC_ANTS = ACSParams().n_ants  # "Equal tours" are as many as so many ants would build.
_SEEDS_PER_REPRODUCTION = 1000  # Keeps the tunings' seeds apart from those of the next --seed.
# These serve only the estimate of the time left, which counts the ants' steps.
_TYPICAL_ANTS, _TYPICAL_CITIES, _RUNS_PER_TRIAL = 20, 90, 5
_CELLS_PER_INSTANCE = 42  # 18 sets have the classic ten ants. The 12 others run on both budgets.


@dataclass(frozen=True)
class Plan:
    """The budgets of the tunings, and of the runs for the tables."""

    quick: bool
    generations: int
    iterations: int
    small_generations: int  # For the generated instances.
    small_iterations: int
    table_runs: int
    table_iterations: int


FULL = Plan(False, 500, 1000, 20, 200, 25, 2500)
QUICK = Plan(True, 20, 150, 5, 50, 8, 500)


@dataclass
class Runs:
    """The raw results. Evaluations are by set, one for each of the paper's instances."""

    plan: Plan
    instances: list[Instance]
    generated: list[Instance]
    studies: dict[str, Study] = field(default_factory=dict)
    sets: dict[str, ACSParams] = field(default_factory=lambda: dict(PAPER_SETS))
    equal_iterations: dict[str, list[Evaluation]] = field(default_factory=dict)
    equal_tours: dict[str, list[Evaluation]] = field(default_factory=dict)
    wall_seconds: float = 0.0
    workers: str = ""
    second_goal: SecondGoal | None = None


def _tune(
    objective: ACSObjective, trials: int, storage: str, stop: threading.Event | None = None
) -> None:
    # One trial at a time keeps the generations apart, exactly as in the paper.
    tune(
        objective,
        trials=trials,
        sampler="paper",
        storage=storage,
        jobs=1,
        progress=False,
        stop=stop,
    )


def _race(
    experiment: by_instance.Experiment, name: str, stop: threading.Event | None = None
) -> None:
    experiment.tuned(name, stop)


class Campaign:
    """Tunings first, since our own sets come from them, then the tables' evaluations."""

    def __init__(self, checkpoint: Path, plan: Plan, seed: int, storage: str | None) -> None:
        self._plan, self._seed = plan, seed
        folder = checkpoint.parent
        instances = [load_instance(name) for name in published.INSTANCES]
        for instance, optimum in zip(instances, published.FITNESS, strict=True):
            if instance.optimum != optimum:
                raise InputError(f"the file found for {instance.name} is not TSPLIB's instance")
        self.runs = Runs(plan, instances, [load_instance(name) for name in GENERATED])
        with plain_faults(folder):
            (folder / "studies").mkdir(parents=True, exist_ok=True)
        self._checkpoint = Checkpoint(checkpoint, {**asdict(plan), "seed": seed})
        self._tunings: dict[str, Callable[..., None]] = {}
        self._races: dict[str, Study] = {}
        self._sizes: dict[str, tuple[int, float]] = {}  # Trials, and ant steps for each.
        for index, instance in enumerate([*instances, *self.runs.generated]):
            small = index >= len(instances)
            iterations = plan.small_iterations if small else plan.iterations
            generations = plan.small_generations if small else plan.generations
            trials = Paper.constants.n_particles * generations
            file = folder.resolve() / "studies" / f"{instance.name.replace(':', '-')}.journal"
            location = storage if storage else str(file)
            objective = ACSObjective(
                instance, iterations=iterations, seed=_SEEDS_PER_REPRODUCTION * seed + index
            )
            with plain_faults(location):
                study = open_study(objective, open_storage(location), None)
            self.runs.studies[instance.name] = study
            steps = _RUNS_PER_TRIAL * iterations * _TYPICAL_ANTS * len(instance)
            self._sizes[instance.name] = trials, steps
            if _completed(study) < trials:
                self._tunings[instance.name] = partial(_tune, objective, trials, location)
        self._open_races(storage or str(folder.resolve() / "studies" / "races.journal"))

    def _open_races(self, location: str) -> None:
        design = by_instance.QUICK if self._plan.quick else by_instance.FULL
        self._experiment = experiment = by_instance.Experiment(design, self._seed, location)
        steps = fmean(len(task.instance) * task.tours for task in design.tasks(0))
        for name in by_instance.STUDIES:
            with plain_faults(location):
                study = open_study(experiment.race(name), open_storage(location), name)
            self._races[name], self._sizes[name] = study, (design.runs, steps)
            if _completed(study) < design.runs:
                self._tunings[name] = partial(_race, experiment, name)

    def run(self, executor: Executor | None, jobs: int | None, progress: Progress | None) -> Runs:
        runs, plan = self.runs, self._plan
        runs.workers = "an executor" if executor else f"{n_threads(jobs)} threads"
        self._carry_out(self._tunings | self._missing_cells(), executor, jobs, progress)
        for instance in runs.instances:
            winner = best_trial(runs.studies[instance.name])
            runs.sets[f"ours_{instance.name}"] = ACSParams(**winner.params)
        self._carry_out(self._missing_cells(), executor, jobs, progress)
        for name, params in runs.sets.items():
            for table, ants in (
                (runs.equal_iterations, params.n_ants),
                (runs.equal_tours, CLASSIC_ANTS),
            ):
                keys = [_key(one, params, ants * plan.table_iterations) for one in runs.instances]
                table[name] = [Evaluation(**self._checkpoint.cells[key]) for key in keys]
        runs.second_goal = self._experiment.measured(jobs)
        self._checkpoint.save(working=bool(self._tunings))
        runs.wall_seconds = self._checkpoint.seconds
        return runs

    def _missing_cells(self) -> dict[str, Callable[..., Evaluation]]:
        cells = {}
        for params in self.runs.sets.values():
            for ants in (params.n_ants, CLASSIC_ANTS):
                tours = ants * self._plan.table_iterations
                for one in self.runs.instances:
                    arguments = Budget(tours=tours), self._plan.table_runs, self._seed
                    cells[_key(one, params, tours)] = partial(evaluate_one, one, params, *arguments)
        return {key: job for key, job in cells.items() if key not in self._checkpoint.cells}

    def _carry_out(
        self,
        work: dict[str, Callable[..., Any]],
        executor: Executor | None,
        jobs: int | None,
        progress: Progress | None,
    ) -> None:
        def show_progress() -> None:
            if progress:
                progress(*self._steps_done())

        def tick() -> None:
            if time.monotonic() - self._checkpoint.saved_at > _SECONDS_BETWEEN_SAVES:
                self._checkpoint.save()
                show_progress()

        show_progress()
        try:
            for key, result in as_finished(work, executor, jobs, tick):
                if result is not None:  # A tuning returns nothing, as its study is stored.
                    self._checkpoint.cells[key] = asdict(result)
        finally:
            self._checkpoint.save(working=bool(work))
        show_progress()

    def _steps_done(self) -> tuple[float, float]:
        studies = self.runs.studies | self._races
        trials = {name: _completed(study) for name, study in studies.items()}
        tours = self._plan.table_runs * self._plan.table_iterations * CLASSIC_ANTS
        cell, n_cells = tours * _TYPICAL_CITIES, _CELLS_PER_INSTANCE * len(self.runs.instances)
        done = sum(trials[name] * steps for name, (_, steps) in self._sizes.items())
        total = sum(count * steps for count, steps in self._sizes.values())
        return done + cell * len(self._checkpoint.cells), total + cell * n_cells


def _completed(study: Study) -> int:
    return len(study.get_trials(deepcopy=False, states=(TrialState.COMPLETE,)))


def _key(instance: Instance, params: ACSParams, tours: int) -> str:
    return " ".join(map(str, (instance.name, tours, *asdict(params).values())))
