"""The parts of a Race's HTML report."""

from optuna.study import Study

from optuna_psoacs.report import page
from optuna_psoacs.report.study_figures import race_runs_figure
from optuna_psoacs.sampler.best import completed_trials
from optuna_psoacs.text import cell
from optuna_psoacs.tuning.confirmation import stored_result
from optuna_psoacs.tuning.race import best_trial
from optuna_psoacs.tuning.record import COSTS, RaceRecord


def race_parts(study: Study, record: RaceRecord) -> list[str]:
    trials, winner, result = completed_trials(study), best_trial(study), stored_result(study)
    costs = [cost for trial in trials for cost in trial.user_attrs.get(COSTS, ())]
    count = len(record.instances)
    sets = {"tuned": winner.params} | (
        {"default": result.default} if result and result.default else {}
    )

    def shown(value: object) -> str:
        return cell(value) if isinstance(value, float) else str(value)

    rows = [
        {"parameter": name} | {side: shown(params.get(name, "")) for side, params in sets.items()}
        for name in dict.fromkeys(name for params in sets.values() for name in params)
    ]
    parts = [
        page.paragraph(
            f"A race on {count:,} instance{'s' * (count > 1)}: {len(trials):,} trials and "
            f"{len(costs):,} runs, of which {costs.count(None):,} were lost. "
            f"The winner is trial {winner.number}."
        ),
        *([page.table(rows)] if rows else []),
        page.heading("On fresh seeds"),
    ]
    if result is None:
        advice = "The winner has had no fresh runs yet: call confirm(study, race)."
        return [*parts, page.paragraph(advice, warning=True)]
    return [
        *parts,
        *map(page.paragraph, result.verdicts()),
        page.table(result.rows()),
        page.figure(race_runs_figure(result)),
    ]
