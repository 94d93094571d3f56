"""The section of a report that says what it takes to repeat the tuning."""

from collections import Counter
from typing import Any

from optuna_psoacs.objective import Problem
from optuna_psoacs.report import page
from optuna_psoacs.report.outcome import Outcome, goal_names
from optuna_psoacs.sampler.origin import origins, own_version
from optuna_psoacs.sampler.reader import reader_of
from optuna_psoacs.sampler.runs import RunFormat
from optuna_psoacs.swarm.runs import MEAN
from optuna_psoacs.text import number

_CAVEAT = (
    "A seed repeats a study exactly with one job, the same versions and the same kind of "
    "processor, and only if nothing in it depends on measured time."
)


def repeating_parts(outcome: Outcome, runs: list[dict[str, Any]]) -> list[str]:
    """`runs` is the study's run table."""
    settings = [{"setting": name, "value": text} for name, text in _settings(outcome, runs).items()]
    widest = reader_of(outcome.study).ranges.space.distributions
    names = dict.fromkeys([*outcome.trials[0].params, *widest])  # This is the user's own order.
    ranges = outcome.values.ranges({name: widest[name] for name in names})
    parts = [page.heading("To repeat the tuning"), page.table(settings), *_makers(outcome)]
    parts.append(page.table([{"parameter": name, "range": text} for name, text in ranges.items()]))
    if outcome.record:
        counts, instances = Counter(run["instance"] for run in runs), outcome.record.instances
        met = sum(name in counts for name in instances)
        parts.append(page.paragraph(f"Instances met: {met:,} of {len(instances):,}."))
        rows = [
            {"instance": name, "runs": counts[name]}
            for name in dict.fromkeys(instances)
            if name in counts
        ]
        parts.append(page.table(rows))
    return [*parts, page.aside(f"{_CAVEAT} This page is by optuna-psoacs {own_version()}.")]


def _settings(outcome: Outcome, runs: list[dict[str, Any]]) -> dict[str, str]:
    study, record, race = outcome.study, outcome.record, RunFormat.of(outcome.study)
    if record is None:
        return {"goal": ", ".join(goal_names(study)), "finished trials": f"{len(runs):,}"}
    settings = {"seed": str(record.seed), "runs made": f"{len(runs):,}"}
    if outcome.is_acs:
        problem = Problem.remembered(study)
        settings["fitness"] = "a race" if problem.fitness == "race" else "the best of five runs"
        settings |= {"budget of a run": str(problem.budget), "tie-break": problem.tie_break}
        settings["local search"] = "yes" if problem.local_search else "no"
    elif race:
        settings["aggregate"] = "mean" if race.aggregate == MEAN else "relative"
        settings["cutoff"] = "none" if race.cutoff is None else number(race.cutoff)
        settings["deterministic"] = "yes" if race.deterministic else "no"
    return settings


def _makers(outcome: Outcome) -> list[str]:
    """A row for each call that added trials, unless it only went on as the one before."""
    found = origins(outcome.study.get_trials(deepcopy=False))
    keys = list(dict.fromkeys(key for facts in found.values() for key in facts))
    rows: list[dict[str, Any]] = []
    for trial, facts in found.items():
        before: dict[str, Any] = rows[-1] if rows else dict.fromkeys(["from trial", *keys], "")
        is_whole = "budget" in facts
        if rows and not is_whole and trial - before["from trial"] <= int(before.get("jobs") or 0):
            before |= facts  # The sampler of that call first moved in a later trial.
        elif not facts.items() <= before.items():
            rows.append({"from trial": trial} | {key: facts.get(key, "") for key in keys})
    if not rows:
        return [page.paragraph("The study does not say which versions and sampler made it.")]
    return [page.table(rows)]
