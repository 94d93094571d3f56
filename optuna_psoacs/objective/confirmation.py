"""The winner beside the classic parameters, on seeds that played no part in choosing it."""

import math
import threading
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from functools import partial

from optuna.study import Study

from optuna_psoacs.acs.budget import Budget
from optuna_psoacs.acs.params import ACSParams
from optuna_psoacs.acs.run import solve
from optuna_psoacs.errors import InputError
from optuna_psoacs.objective import Problem
from optuna_psoacs.storage import internals, keep_if_writable, while_it_exists
from optuna_psoacs.tsp import Instance, check_instance
from optuna_psoacs.tuning import seeds
from optuna_psoacs.tuning.confirmation import FRESH_RUNS, fresh_costs, gain_of, in_words, verdict
from optuna_psoacs.tuning.estimate import Estimate
from optuna_psoacs.tuning.jobs import Progress
from optuna_psoacs.tuning.race import best_trial

KEY = "psoacs:confirmation"
FORMAT = 2


@dataclass(frozen=True)
class FreshRuns:
    """The lengths that both sets reached on one instance."""

    instance: str
    held_out: bool
    tuned: list[float]
    classic: list[float]

    @property
    def expected_length(self) -> Estimate:
        return Estimate.of(self.tuned)

    @property
    def classic_length(self) -> Estimate:
        return Estimate.of(self.classic)


@dataclass(frozen=True)
class Confirmation:
    trial: int
    params: ACSParams
    instances: list[FreshRuns]
    budget: Budget  # Of one run of the winner.
    classic_budget: Budget

    def gain(self, held_out: bool = False) -> Estimate:
        """How much shorter than the classic set's the tours are, in %. A clear gain has low > 0."""
        runs = [one for one in self.instances if one.held_out == held_out]
        return gain_of([one.tuned for one in runs], [one.classic for one in runs])

    @property
    def tours(self) -> tuple[int | None, int | None]:
        """Those of one run, for the winner and for the classic set. None if time was the budget."""
        classic = self.classic_budget.n_tours(ACSParams().n_ants)
        return self.budget.n_tours(self.params.n_ants), classic

    @property
    def equal_work(self) -> bool:
        return self.tours[0] == self.tours[1]

    def terms(self) -> str:
        """What was compared, in words."""
        (tours, classic), runs = self.tours, len(self.instances[0].tuned)
        if not self.equal_work:
            return (
                f"On {runs} fresh seeds, with runs of {self.budget}. That was unequal work: "
                f"{tours:,} tours a run for the winner, and {classic:,} for the classic set. "
                "Resume the tuning, or call confirm, to compare them at equal tours."
            )
        work = f"{tours:,} tours" if tours else str(self.budget)
        origin = f" (the winner's {self.budget})" * bool(self.budget.iterations)
        return f"On {runs} fresh seeds, with equal work: both sets get {work} a run{origin}."

    def rows(self) -> list[dict[str, str]]:
        return [
            {
                "instance": one.instance + " (held out)" * one.held_out,
                "expected length (95% interval)": str(one.expected_length),
                "classic parameters": str(one.classic_length),
            }
            for one in self.instances
        ]

    def verdicts(self) -> list[str]:
        """A sentence on the study's own instances, and one on those held out, if any."""
        sentences = []
        for held_out in sorted({one.held_out for one in self.instances}):
            gain = self.gain(held_out)
            words = in_words(gain, "shorter", "longer", "the classic set's")
            detail = f"tours are {words}" + ", at unequal work" * (not self.equal_work)
            if not math.isfinite(gain.mean):
                detail = "some runs found no finite tour"
            sentences.append(verdict(gain, held_out, detail))
        return sentences


def check_held_out(instances: Sequence[Instance], test: Sequence[Instance]) -> None:
    tuned_on = {one.fingerprint for one in instances}
    for one in test:
        if one.fingerprint in tuned_on:
            raise InputError(f"{one.name} cannot be held out: the study is tuned on it")


def confirm_acs(
    study: Study,
    *,
    test: Sequence[Instance] = (),
    runs: int = FRESH_RUNS,
    jobs: int | None = None,
    progress: Progress | None = None,
) -> Confirmation:
    """Run the winner and the classic set on fresh seeds, and keep the result in the study."""
    with while_it_exists(study):
        problem, winner = Problem.of(study), best_trial(study)
    check_held_out(problem.instances, [check_instance(one) for one in test])
    instances, params = [*problem.instances, *test], ACSParams(**winner.params)
    # At equal iterations, the set with more ants would build more tours.
    tours = problem.budget.n_tours(params.n_ants)
    classic_budget = Budget(tours=tours) if tours else problem.budget

    def run(
        params: ACSParams, budget: Budget, index: int, repeat: int, stop: threading.Event
    ) -> float:
        return solve(
            instances[index],
            params,
            seed=seeds.run_seed(problem.seed, seeds.FRESH, index, repeat),
            local_search=problem.local_search,
            stop=stop,
            **budget.as_keywords(),
        ).length

    sides = partial(run, params, problem.budget), partial(run, ACSParams(), classic_budget)
    lengths = fresh_costs(sides, len(instances), runs, jobs, progress)
    fresh = [
        FreshRuns(instance.name, index >= len(problem.instances), *lengths[index])
        for index, instance in enumerate(instances)
    ]
    confirmation = Confirmation(winner.number, params, fresh, problem.budget, classic_budget)
    keep_if_writable(study, KEY, {"format": FORMAT, **asdict(confirmation)})
    return confirmation


def stored_confirmation(study: Study) -> Confirmation | None:
    """The last confirmation, unless the study has had another winner since."""
    record = internals.study_system_attrs(study).get(KEY)
    if record is None or record["format"] not in (1, FORMAT):
        return None
    params = ACSParams(**record["params"])
    if params != ACSParams(**best_trial(study).params):
        return None
    if record["format"] == 1:  # Both sets had the study's budget, also one in iterations.
        budgets = [Problem.remembered(study).budget] * 2
    else:
        budgets = [Budget(**record[name]) for name in ("budget", "classic_budget")]
    fresh = [FreshRuns(**one) for one in record["instances"]]
    return Confirmation(record["trial"], params, fresh, *budgets)
