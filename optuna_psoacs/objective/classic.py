"""ACS's side of `confirm`: its default is the classic set, which gets the winner's work."""

import threading
from collections.abc import Sequence
from dataclasses import asdict, dataclass, field

from optuna.study import Study

from optuna_psoacs.acs.budget import Budget
from optuna_psoacs.acs.params import ACSParams
from optuna_psoacs.acs.run import solve
from optuna_psoacs.analysis import fresh_runs
from optuna_psoacs.analysis.estimate import Estimate, mean_cost
from optuna_psoacs.analysis.fresh_runs import Outcome, Testbed, restored_costs
from optuna_psoacs.analysis.result import FRESH_RUNS, Comparison, confirm_on, finalists
from optuna_psoacs.errors import InputError, whole_number
from optuna_psoacs.objective.problem import Problem
from optuna_psoacs.storage import while_it_exists
from optuna_psoacs.tsp import Instance, check_instance
from optuna_psoacs.tuning import seeds
from optuna_psoacs.tuning.workers.progress import Progress

KEY = "psoacs:confirmation"
FORMAT = 3


@dataclass(frozen=True)
class FreshRuns:
    """The lengths that the winner and the classic set reached on one instance."""

    instance: str
    held_out: bool
    tuned: list[float]
    classic: list[float]

    faults = None  # ACS has no constraints, and forbids nothing.

    @property
    def default(self) -> list[float]:
        return self.classic

    @property
    def expected_length(self) -> Estimate:
        return mean_cost([self.tuned])

    @property
    def classic_length(self) -> Estimate:
        return mean_cost([self.classic])


@dataclass(frozen=True)
class Confirmation(Comparison):
    """The winner of a tuning of ACS, measured on fresh seeds. The runners-up are not measured."""

    trial: int
    params: ACSParams
    instances: list[FreshRuns]
    budget: Budget  # One run of the winner had this budget.
    classic_budget: Budget
    runners_up: list[ACSParams] = field(default_factory=list)

    default = ACSParams()
    _cost, _costs, _better, _worse = "length", "tours", "shorter", "longer"
    _default, _default_column = "the classic set", "classic parameters"

    @property
    def default_wins(self) -> bool:
        same_runs = all(one.tuned == one.classic for one in self.instances)
        return same_runs and self.params == self.default

    @property
    def tours(self) -> tuple[int | None, int | None]:
        """The tours of one run, for the winner and the classic set. None if time was the budget."""
        classic = self.classic_budget.n_tours(self.default.n_ants)
        return self.budget.n_tours(self.params.n_ants), classic

    @property
    def equal_work(self) -> bool:
        return self.tours[0] == self.tours[1]

    def terms(self) -> str:
        """What was compared, in words."""
        (tours, classic), runs = self.tours, len(self.instances[0].tuned)
        if self.default_wins:
            return f"On {runs} fresh seeds, with runs of {self.budget}."
        if not self.equal_work:
            return (
                f"On {runs} fresh seeds, with runs of {self.budget}. That was unequal work: "
                f"{tours:,} tours a run for the winner, and {classic:,} for the classic set. "
                "Resume the tuning, or call confirm, to compare them at equal tours."
            )
        work = f"{tours:,} tours" if tours else str(self.budget)
        origin = f" (the winner's {self.budget})" if self.budget.iterations else ""
        return f"On {runs} fresh seeds, with equal work: both sets get {work} a run{origin}."

    def _remarks(self, held_out: bool) -> list[str]:
        remarks = super()._remarks(held_out)
        if remarks:
            remarks.append("A run fails if it finds no finite tour.")
        if not self.equal_work:
            remarks.append("They were compared at unequal work.")
        return remarks


def check_held_out(instances: Sequence[Instance], test: Sequence[Instance]) -> None:
    tuned_on = {one.fingerprint for one in instances}
    for one in test:
        if one.fingerprint in tuned_on:
            raise InputError(f"{one.name} cannot be held out: the study is tuned on it")


def confirm_acs(
    study: Study,
    *,
    test: Sequence[Instance] = (),
    runs: int | None = None,
    jobs: int | None = None,
    progress: Progress | bool | None = None,
) -> Confirmation:
    with while_it_exists(study):
        problem = Problem.of(study)
    check_held_out(problem.instances, [check_instance(one) for one in test])
    instances, ranked = [*problem.instances, *test], finalists(study)
    winner, *runners_up = (ACSParams(**trial.params) for trial in ranked)
    # At equal iterations, the configuration with more ants would build more tours.
    tours = problem.budget.n_tours(winner.n_ants)
    budget = Budget(tours=tours) if tours else problem.budget

    def run(_: str, params: dict, index: int, repeat: int, stop: threading.Event) -> Outcome:
        seed = seeds.run_seed(problem.seed, seeds.FRESH, index, repeat)
        settings = budget.as_keywords() | {"local_search": problem.local_search}
        result = solve(instances[index], ACSParams(**params), seed=seed, stop=stop, **settings)
        return Outcome(result.length)

    names, held_out = [one.name for one in problem.instances], [one.name for one in test]
    runs = FRESH_RUNS if runs is None else whole_number("runs", runs, 2)
    testbed = Testbed(run, names, held_out, asdict(ACSParams()), jobs)
    result = confirm_on(testbed, ranked, runs, progress)
    fresh = [FreshRuns(x.instance, x.held_out, x.tuned, x.default or []) for x in result.instances]
    confirmation = Confirmation(result.trial, winner, fresh, problem.budget, budget, runners_up)
    fresh_runs.store_result(study, KEY, FORMAT, confirmation)
    return confirmation


def current_confirmation(study: Study) -> Confirmation:
    """The stored confirmation of the study's winner, or else a new one."""
    stored = stored_confirmation(study)
    return confirm_acs(study) if stored is None else stored


def stored_confirmation(study: Study) -> Confirmation | None:
    """The last confirmation, unless the study has had another winner since."""
    if (stored := fresh_runs.read_result(study, KEY, FORMAT)) is None:
        return None
    version, record = stored
    if version == 1:  # Both configurations had the study's budget, also one in iterations.
        budget = classic_budget = Problem.remembered(study).budget
    else:
        budget, classic_budget = Budget(**record["budget"]), Budget(**record["classic_budget"])
    fresh = [
        FreshRuns(**one | {side: restored_costs(one[side]) for side in ("tuned", "classic")})
        for one in record["instances"]
    ]
    winner, *others = (ACSParams(**x) for x in [record["params"], *record.get("runners_up", ())])
    return Confirmation(record["trial"], winner, fresh, budget, classic_budget, others)
