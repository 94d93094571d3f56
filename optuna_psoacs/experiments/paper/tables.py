"""The paper's tables, rebuilt from our runs, each figure beside the paper's."""

from collections.abc import Callable
from dataclasses import asdict
from statistics import fmean, median_low
from typing import Any

from optuna.study import Study

from optuna_psoacs.acs.params import PAPER_SETS, RANGES
from optuna_psoacs.analysis.generations import generations
from optuna_psoacs.experiments.evaluation import Evaluation
from optuna_psoacs.experiments.paper import published
from optuna_psoacs.experiments.paper.characteristics import characteristics, correlations
from optuna_psoacs.experiments.paper.runs import Runs
from optuna_psoacs.tuning.winner import best_trial

Table = list[dict[str, Any]]
_SETTLED_WITHIN = 0.05  # A median has settled within this share of its parameter's range.
INTEGERS = [name for name, (low, _) in RANGES.items() if isinstance(low, int)]


def tuned_sets(runs: Runs) -> Table:
    """Table II."""
    table = []
    for instance, fitness in zip(runs.instances, published.FITNESS, strict=True):
        study, name = runs.studies[instance.name], instance.name
        winner, trials = best_trial(study), study.get_trials(deepcopy=False)
        first = min((one for one in trials if one.value == winner.value), key=lambda t: t.number)
        ours = {
            "fitness": int(winner.values[0]),
            "first_in_generation": first.user_attrs.get("pso:generation"),
            "cpu_minutes": sum(one.user_attrs.get("seconds", 0) for one in trials) / 60,
        }
        theirs = dict.fromkeys(ours) | {"fitness": fitness}
        table.append({"set": f"ours_{name}", **asdict(runs.sets[f"ours_{name}"]), **ours})
        table.append({"set": f"P_{name}", **asdict(PAPER_SETS[f"P_{name}"]), **theirs})
    return table


def beside_the_paper(runs: Runs, figure: str) -> Table:
    """Table III for the "mean", and Table IV for the "shortest"."""
    theirs = published.MEAN if figure == "mean" else published.SHORTEST
    table = []
    for name, cells in runs.equal_iterations.items():
        row: dict[str, Any] = {"set": name}
        for index, instance in enumerate(published.INSTANCES):
            row[instance] = getattr(cells[index], figure)
            row[f"{instance}_paper"] = theirs[name][index] if name in theirs else None
        table.append(row)
    return table


def differences(evaluations: dict[str, list[Evaluation]]) -> list[float]:
    """How far each of our means is from the paper's Table III, in %."""
    return [
        100 * abs(cell.mean / mean - 1)
        for name, means in published.MEAN.items()
        for cell, mean in zip(evaluations[name], means, strict=True)
    ]


def times(runs: Runs) -> Table:
    """Table V. The paper gives a family's fastest member only, which is set beside ours."""
    ours = {
        name: (fmean(c.seconds_to_best for c in cells), fmean(c.seconds for c in cells))
        for name, cells in runs.equal_iterations.items()
    }
    theirs = {"P_kroB100": published.TIMES["P_kroB100"]}
    for family in ("PACS", "ACS_GA"):
        fastest = min((name for name in ours if name.startswith(family)), key=lambda n: ours[n][1])
        theirs[fastest] = published.TIMES[f"fastest {family}"]
    return [
        {
            "set": name,
            "seconds_to_best": to_best,
            "seconds_to_best_paper": theirs.get(name, (None, None))[0],
            "seconds": total,
            "seconds_paper": theirs.get(name, (None, None))[1],
        }
        for name, (to_best, total) in ours.items()
    ]


def mean_gap(cells: list[Evaluation]) -> float:
    return fmean(cell.gap for cell in cells if cell.gap is not None)


def overall(runs: Runs) -> Table:
    """Each set's mean % above the optimum over the six instances, on both budgets."""
    table = [
        {
            "set": name,
            "n_ants": params.n_ants,
            "gap_at_equal_iterations": mean_gap(runs.equal_iterations[name]),
            "gap_at_equal_tours": mean_gap(runs.equal_tours[name]),
        }
        for name, params in runs.sets.items()
    ]
    return sorted(table, key=lambda row: row["gap_at_equal_iterations"])


def settled_in(study: Study, name: str) -> int:
    """The generation from which the swarm's median stays near that of the last generation."""
    groups = generations(study)[1]
    medians = {key: median_low(t.params[name] for t in trials) for key, trials in groups.items()}
    last, (low, high) = medians[max(medians)], RANGES[name]
    away = [
        key for key, value in medians.items() if abs(value - last) > _SETTLED_WITHIN * (high - low)
    ]
    return max(away, default=-1) + 1


def settling(runs: Runs) -> Table:
    return [
        {"instance": one, **{name: settled_in(runs.studies[one], name) for name in RANGES}}
        for one in published.INSTANCES
    ]


def instance_characteristics(runs: Runs) -> Table:
    return [
        {"instance": one.name, **characteristics(one), **best_trial(runs.studies[one.name]).params}
        for one in (*runs.instances, *runs.generated)
    ]


def rank_correlations(runs: Runs) -> Table:
    """On the generated instances alone, since the paper's six were tuned on a larger budget."""
    measured = [characteristics(one) for one in runs.generated]
    params = [best_trial(runs.studies[one.name]).params for one in runs.generated]
    return [{**asdict(one), "clear": one.is_clear} for one in correlations(measured, params)]


def gains_by_instance(runs: Runs) -> Table:
    assert runs.second_goal
    return runs.second_goal.gains_by_size()


def sets_by_instance(runs: Runs) -> Table:
    """The recommendation for each held-out task, and last the single set."""
    goal = runs.second_goal
    assert goal
    tasks, recommended = goal.held_out, goal.recommended.params[-len(goal.held_out) :]
    pairs = sorted(zip(tasks, recommended, strict=True), key=lambda pair: len(pair[0].instance))
    rows = [{"task": x.name} | x.features() | params for x, params in pairs]
    single = {"task": "the single set"} | goal.single.params
    return [*rows, dict.fromkeys(rows[0]) | single]


TABLES: dict[str, Callable[[Runs], Table]] = {
    "table2_sets": tuned_sets,
    "table3_mean": lambda runs: beside_the_paper(runs, "mean"),
    "table4_shortest": lambda runs: beside_the_paper(runs, "shortest"),
    "table5_times": times,
    "overall": overall,
    "settling": settling,
    "characteristics": instance_characteristics,
    "correlations": rank_correlations,
    "gains_by_instance": gains_by_instance,
    "sets_by_instance": sets_by_instance,
}
