"""A tuning's result as plain data."""

import math
import warnings
from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

from optuna.study import Study

from optuna_psoacs.acs.budget import Budget
from optuna_psoacs.analysis.confirm import finalists
from optuna_psoacs.analysis.estimate import Estimate
from optuna_psoacs.analysis.measured import FreshCosts
from optuna_psoacs.analysis.result import RaceResult
from optuna_psoacs.objective import Problem, runs_of, shortest_tours
from optuna_psoacs.objective.classic import Confirmation, FreshRuns, stored_confirmation
from optuna_psoacs.report.fresh_figures import UNCONFIRMED
from optuna_psoacs.sampler.best import completed_trials
from optuna_psoacs.text import percent_above
from optuna_psoacs.tsp import Instance


def summarize(study: Study, confirmation: Confirmation | None = None) -> dict[str, Any]:
    """Give the result of a tuning of ACS as plain data.

    Args:
        study: A tuning of ACS.
        confirmation: What `confirm` returned. By default it is the one that the study keeps.

    Returns:
        The dictionary that `psoacs tune --json` prints. If the winner has had no fresh runs, it
        warns, and the figures that they would give are NaN.

    Raises:
        InputError: If the study is no tuning of ACS.

    Example:
        >>> from optuna_psoacs import ACSObjective, confirm, load_instance, report, tune
        >>> study = tune(ACSObjective(load_instance("uniform:9"), tours=20), trials=3)
        >>> report.summarize(study, confirm(study))["runs"]
        15
    """
    problem, trials = Problem.of(study), completed_trials(study)
    instances, confirmed = problem.instances, confirmation or stored_confirmation(study)
    if confirmed is None:
        warnings.warn(UNCONFIRMED, stacklevel=2)
        confirmed = _Unmeasured.of(_without_runs(study, instances), problem.budget)
    found = list(map(_shortest, instances, shortest_tours(study, instances), confirmed.instances))
    entries = [
        {"instance": one.instance, "held_out": one.held_out}
        | ({} if one.held_out else found[index])
        | one.expected_length.as_json("expected_length")
        | one.classic_length.as_json("classic_length")
        | {"seconds_per_run": math.nan if one.time is None else one.time}
        for index, one in enumerate(confirmed.instances)
    ]
    held_out = any(one.held_out for one in confirmed.instances)
    return {
        **{key: value for key, value in entries[0].items() if key != "held_out"},
        "params": asdict(confirmed.params),
        "runners_up": list(map(asdict, confirmed.runners_up)),
        **confirmed.gain().as_json("gain"),
        **({"verdicts": confirmed.verdicts()} if confirmed.rejected else {}),
        "clear_gain": confirmed.gain().low > 0,
        **(confirmed.gain(held_out=True).as_json("held_out_gain") if held_out else {}),
        "fresh_runs": sum(not math.isnan(length) for length in confirmed.instances[0].tuned),
        "comparison": {
            "equal_work": confirmed.equal_work,
            "tuned": _work(confirmed.budget, confirmed.tours[0]),
            "classic": _work(confirmed.classic_budget, confirmed.tours[1]),
            "description": confirmed.terms(),
        },
        **_by_instance(confirmed),
        "instances": entries,
        "study": study.study_name,
        "trial": confirmed.trial,
        "trials": len(trials),
        "runs": sum(map(runs_of, trials)),
    }


class _Unmeasured(Confirmation):
    def gain(self, held_out: bool = False, aggregate: str | None = None) -> Estimate:
        return Estimate(math.nan, math.nan, math.nan)

    def terms(self) -> str:
        return UNCONFIRMED


def _without_runs(study: Study, instances: Sequence[Instance]) -> RaceResult:
    winner, *others = finalists(study)
    unknown = [FreshCosts(one.name, False, [math.nan], [math.nan]) for one in instances]
    return RaceResult(winner.number, winner.params, None, unknown, [one.params for one in others])


def _by_instance(confirmed: Confirmation) -> dict[str, Any]:
    if (recommended := confirmed.recommended) is None:
        return {}
    pairs = zip(recommended.instances, recommended.params, strict=True)
    return {
        "recommendations": [{"instance": one.instance, "params": asdict(x)} for one, x in pairs],
        "dependence": recommended.dependence,
        "by_instance": recommended.summary(),
    }


def _work(budget: Budget, tours: int | None) -> dict[str, float]:
    return {"tours": tours} if tours else budget.as_keywords()


def _shortest(instance: Instance, tour: list[int] | None, fresh: FreshRuns) -> dict[str, Any]:
    length = math.inf if tour is None else instance.tour_length(tour)
    is_known = tour is not None and not math.isnan(fresh.tuned[0])
    return {
        "length": length,
        "fresh_runs_at_length": fresh.reaching(length) if is_known else math.nan,
        "gap": percent_above(length, instance.optimum),
        "tour": None if tour is None else [instance.ids[city] for city in tour],
    }
