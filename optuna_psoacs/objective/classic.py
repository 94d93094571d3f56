"""The result of `confirm` in the words of ACS, whose default is the classic set."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from statistics import fmean
from typing import Any

from optuna.study import Study

from optuna_psoacs.acs.budget import Budget
from optuna_psoacs.acs.params import ACSParams
from optuna_psoacs.analysis.estimate import Estimate, mean_cost
from optuna_psoacs.analysis.fresh_runs import read_result
from optuna_psoacs.analysis.measured import FreshCosts, Measured
from optuna_psoacs.analysis.recommended import Recommended
from optuna_psoacs.analysis.result import RaceResult, restored, stored_result
from optuna_psoacs.analysis.verdict import Words
from optuna_psoacs.objective.problem import Problem
from optuna_psoacs.text import number
from optuna_psoacs.tuning.winner import FORMAT, OLD_ACS_CONFIRMATION


class FreshRuns(FreshCosts):
    """The lengths that the winner and the classic set reached on one instance."""

    expected_length = FreshCosts.expected_cost

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(_with_default(state))

    @property
    def classic(self) -> list[float]:
        return self.default or []

    @property
    def classic_length(self) -> Estimate:
        return mean_cost([self.classic])

    def reaching(self, length: float) -> int:
        """How many of the winner's runs gave a tour at least as short."""
        return sum(one <= length or math.isclose(one, length) for one in self.tuned)


@dataclass(frozen=True, repr=False)
class Confirmation(RaceResult):
    """Its parameters are `ACSParams`, and it knows the budget of one run of each side."""

    budget: Budget = field(kw_only=True)
    classic_budget: Budget = field(kw_only=True)

    words = Words(
        *("length", "tours", "shorter", "longer", "the classic set", "classic parameters"),
        failure="A run fails if it finds no finite tour.",
    )

    @classmethod
    def of(cls, result: RaceResult, budget: Budget, equal_work: bool = True) -> "Confirmation":
        winner, *others = (ACSParams(**one) for one in [result.params, *result.runners_up])
        runs = [
            FreshRuns(one.instance, one.held_out, one.tuned, one.default, time=one.time)
            for one in result.instances
        ]
        if result.rejected:  # The classic set has run with the tours of the tuning's choice.
            budget = work_of(ACSParams(**result.rejected.params), budget)
        classic = work_of(winner, budget) if equal_work else budget
        return cls(
            *(result.trial, winner, ACSParams(), runs, others),
            instances_met=result.instances_met,
            rejected=result.rejected and _as_acs(result.rejected),
            configurations=list(map(_as_acs, result.configurations)),
            recommended=result.recommended and _each_as_acs(result.recommended),
            budget=budget,
            classic_budget=classic,
        )

    def __setstate__(self, state: dict[str, Any]) -> None:
        super().__setstate__({"default": ACSParams(), **state})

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

    def reliability(self, shortest: Sequence[float]) -> str:
        """What one run of the winner gives and costs, by the tuning's shortest lengths."""
        pairs = zip(self.instances, shortest, strict=False)  # Held-out instances come last.
        seen = [(one, length) for one, length in pairs if math.isfinite(length)]
        times = [one.time for one, _ in seen if one.time is not None]
        sentences = []
        if seen:
            reached = sum(one.reaching(length) for one, length in seen)
            runs = sum(len(one.tuned) for one, _ in seen)
            where = f" on {len(seen)} instances" if len(seen) > 1 else ""
            count = f"{reached:,} of {runs:,} fresh runs{where}"
            sentences.append(f"The winner reached the shortest tour seen in {count}.")
        if times:
            sentences.append(f"A run takes {_duration(fmean(times))} of CPU time.")
        return " ".join(sentences)

    def verdicts(self) -> list[str]:
        caveat = "" if self.equal_work else " They were compared at unequal work."
        return [verdict + caveat for verdict in super().verdicts()]


def _as_acs(measured: Measured) -> Measured:
    return replace(measured, params=ACSParams(**measured.params))


def _each_as_acs(recommended: Recommended) -> Recommended:
    return replace(recommended, params=[ACSParams(**one) for one in recommended.params])


def work_of(params: ACSParams, budget: Budget) -> Budget:
    """At equal iterations, the configuration with more ants would build more tours."""
    tours = budget.n_tours(params.n_ants)
    return Budget(tours=tours) if tours else budget


def stored_confirmation(study: Study) -> Confirmation | None:
    """The last confirmation, unless the study has had another winner since."""
    budget = Problem.remembered(study).budget
    if result := stored_result(study):
        return Confirmation.of(result, budget)
    if (record := read_result(study, OLD_ACS_CONFIRMATION, FORMAT)) is None:
        return None
    record["instances"] = list(map(_with_default, record["instances"]))
    # In format 1, both configurations had the study's budget, also one in iterations.
    return Confirmation.of(restored(record), budget, equal_work=record["format"] > 1)


def _duration(seconds: float) -> str:
    return f"{number(seconds, 3)} s" if seconds >= 1 else f"{number(1000 * seconds, 3)} ms"


def _with_default(fields: dict[str, Any]) -> dict[str, Any]:
    """Up to version 0.2.0, the default's lengths were stored and pickled as "classic"."""
    return {"default" if name == "classic" else name: value for name, value in fields.items()}
