"""The paper's second goal as a race: parameters from an instance's features and a run's budget.

One race has the features, and a second makes as many runs without them. Both start from the set
"general". Fresh runs on held-out tasks then show what choosing by instance adds to one tuned set.
"""

import math
import threading
from dataclasses import asdict, dataclass
from functools import cache
from typing import Any

from optuna.study import Study
from optuna.trial import BaseTrial

from optuna_psoacs.acs.params import ACSParams
from optuna_psoacs.acs.run import solve
from optuna_psoacs.analysis.confirm import confirm, confirmed_before
from optuna_psoacs.analysis.estimate import Estimate, gain_of
from optuna_psoacs.analysis.measured import Measured
from optuna_psoacs.analysis.recommended import Recommended
from optuna_psoacs.tsp import Instance, load_instance
from optuna_psoacs.tsp.builtin import GENERATORS
from optuna_psoacs.tuning.race import Race
from optuna_psoacs.tuning.studies import tune
from optuna_psoacs.tuning.winner import best_trial

BY_INSTANCE, SINGLE_SET = STUDIES = "by-instance", "single-set"
# The ranges leave out what is poor at every size, which sharpens the model elsewhere.
_RANGES: dict[str, tuple[float, float]] = {
    "q0": (0.25, 1.0),
    "pheromone_exponent": (1, 8),
    "heuristic_exponent": (4, 8),
    "local_decay": (0.1, 0.6),
    "global_decay": (0.01, 0.7),
    "neighbor_fraction": (0.5, 1.0),
    "n_ants": (4, 40),
}
_SIZES = {"all": (0, math.inf), "below 120": (0, 119), "120 to 499": (120, 499)}
_SIZES |= {"from 500": (500, math.inf)}
_LOGARITHMIC = ("local_decay", "global_decay", "n_ants")
_PLASTIC = (
    1.324717957244746  # Multiples of its inverse powers fill a square evenly (Roberts, 2018).
)
_SEEDS_A_DRAW = 10_000  # This keeps the instances of one draw apart from those of the next.


@dataclass(frozen=True)
class Task:
    """A generated instance, and the budget of a run on it."""

    recipe: str
    tours: int

    @property
    def name(self) -> str:
        return f"{self.recipe}, {self.tours} tours"

    @property
    def instance(self) -> Instance:
        return _generated(self.recipe)

    def features(self) -> dict[str, float]:
        return self.instance.features() | {"tours": self.tours}


_generated = cache(load_instance)


@dataclass(frozen=True)
class Design:
    """The tasks cover these two ranges evenly, on logarithmic scales and with every generator."""

    cities: tuple[int, int]
    tours: tuple[int, int]
    n_tasks: int  # So many are tuned on, and as many are held out.
    runs: int  # Each race makes so many.
    fresh_runs: int

    def tasks(self, draw: int) -> list[Task]:
        tasks = []
        for number in range(draw * _SEEDS_A_DRAW, draw * _SEEDS_A_DRAW + self.n_tasks):
            cities = _between(*self.cities, number / _PLASTIC % 1)
            tours = _between(*self.tours, number / _PLASTIC**2 % 1)
            kind = GENERATORS[number % len(GENERATORS)]
            tasks.append(Task(f"{kind}:{cities}:{number}", tours))
        return tasks


FULL = Design((30, 2000), (100, 30_000), n_tasks=90, runs=6000, fresh_runs=5)
QUICK = Design((30, 200), (30, 1000), n_tasks=12, runs=150, fresh_runs=3)


def _between(low: int, high: int, share: float) -> int:
    return round(low * (high / low) ** share)


def run(trial: BaseTrial, task: Task, seed: int) -> float:
    values: dict[str, Any] = {}
    for name, (low, high) in _RANGES.items():
        suggest: Any = trial.suggest_int if isinstance(low, int) else trial.suggest_float
        values[name] = suggest(name, low, high, log=name in _LOGARITHMIC)
    return solve(task.instance, ACSParams(**values), tours=task.tours, seed=seed).length


@dataclass(frozen=True)
class SecondGoal:
    """The race with features, and its recommendations and the single set on the held-out tasks."""

    design: Design
    study: Study
    held_out: list[Task]
    recommended: Recommended
    single: Measured

    def gains(self, fewest_cities: int = 0, most_cities: float = math.inf) -> dict[str, Estimate]:
        """How much shorter the tours are, in %, on the tasks of these sizes."""
        sides = self.recommended.instances_of(True), self.single.instances_of(True)
        rows = [
            (own.tuned, single.tuned, own.default)
            for task, own, single in zip(self.held_out, *sides, strict=True)
            if fewest_cities <= len(task.instance) <= most_cities
        ]
        if not rows:
            return {}
        own, single, general = zip(*rows, strict=True)
        return {
            "single_set_over_general": gain_of(single, general),
            "by_instance_over_general": gain_of(own, general),
            "by_instance_over_single_set": gain_of(own, single),
        }

    def gains_by_size(self) -> list[dict[str, str]]:
        """The same for a table, with 95% intervals."""
        table = []
        for label, sizes in _SIZES.items():
            if gains := self.gains(*sizes):
                table.append(
                    {"cities": label} | {name: x.as_percent() for name, x in gains.items()}
                )
        return table


@dataclass(frozen=True)
class Experiment:
    """Its studies are kept in `storage`, so each step resumes."""

    design: Design
    seed: int
    storage: str

    def race(self, name: str) -> Race:
        general = asdict(ACSParams.named("general"))
        features = Task.features if name == BY_INSTANCE else None
        tasks = self.design.tasks(2 * self.seed)
        return Race(run, tasks, default=general, seed=self.seed, features=features)

    def tuned(self, name: str, stop: threading.Event | None = None) -> Study:
        race, runs = self.race(name), self.design.runs
        return tune(
            race, runs=runs, storage=self.storage, study=name, jobs=1, progress=False, stop=stop
        )

    def measured(self, jobs: int | None = None) -> SecondGoal:
        study, single = self.tuned(BY_INSTANCE), [best_trial(self.tuned(SINGLE_SET)).params]
        race, test = self.race(BY_INSTANCE), self.design.tasks(2 * self.seed + 1)
        runs = self.design.fresh_runs
        result = confirmed_before(study, race, test, runs, single) or confirm(
            study, race, test=test, configurations=single, runs=runs, jobs=jobs, progress=False
        )
        return SecondGoal(self.design, study, test, result.recommended, result.configurations[0])
