import shlex
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from optuna_psoacs.cli import irace_flags, output
from optuna_psoacs.cli import options as shared
from optuna_psoacs.cli.overwriting import refuse_overwriting
from optuna_psoacs.errors import InputError
from optuna_psoacs.text import columns, number

if TYPE_CHECKING:
    from optuna.study import Study
    from optuna.trial import FrozenTrial

    from optuna_psoacs.analysis.ablation import Ablation, Step
    from optuna_psoacs.analysis.measured import Figures, Measured
    from optuna_psoacs.analysis.result import RaceResult
    from optuna_psoacs.scenario.race import ScenarioRace
    from optuna_psoacs.tuning.workers.status import Status

_CHECK_SEED = 1  # The one run of --check has this seed.
_LONGEST_TABLE = 20  # With more instances than this, their costs are left to the report.


@click.command(epilog=irace_flags.HELP)
@click.argument("file", metavar="[SCENARIO]", type=Path, required=False)
@click.option("-s", "--scenario", "flagged", metavar="FILE", type=Path, help="As SCENARIO.")
@click.option("--runs", type=shared.COUNT, help="The study's total.  [default: the scenario's]")
@click.option("--seconds", type=float, help="Tune for at most this wall time.")
@click.option("--jobs", type=shared.COUNT, help="Runs at a time.  [default: the scenario's]")
@click.option(
    "--fresh-runs",
    type=click.IntRange(min=0),
    help="Seeds for each instance at the end, or 0.  [default: about a fifth of the tuning's work]",
)
@click.option(
    "--features",
    metavar="FILE",
    type=Path,
    help="A CSV file with a row for each instance. Each then gets parameters of its own.",
)
@click.option(
    "--ablate", is_flag=True, help="At the end, find which changes from the default bring the gain."
)
@click.option("-c", "--check", is_flag=True, help="Only read the files and make one run.")
@shared.seed
@shared.storage
@click.option("--study", help="The study's name.  [default: that of the scenario's folder]")
@shared.as_json
@irace_flags.flags
def race(
    file: Path | None,
    flagged: Path | None,
    runs: int | None,
    seconds: float | None,
    jobs: int | None,
    fresh_runs: int | None,
    features: Path | None,
    ablate: bool,
    check: bool,
    seed: int | None,
    storage: str,
    study: str | None,
    as_json: bool,
    **flags: str | None,
) -> None:
    """Tune any program from irace's scenario file, by default scenario.txt.

    The same command resumes the study, and several at once share it.
    """
    from optuna_psoacs import tune
    from optuna_psoacs.analysis.dependence import described
    from optuna_psoacs.sampler.reader import reader_of
    from optuna_psoacs.sampler.runs import aggregate_of
    from optuna_psoacs.scenario.race import ScenarioRace
    from optuna_psoacs.storage import plain_faults, shown

    output.quiet_optuna()
    given = irace_flags.given(flags)
    scenario = ScenarioRace(_scenario_file(file, flagged, bool(given)), seed, features, given)
    refuse_overwriting(reads=scenario.files)
    output.note("\n".join(scenario.notes()))
    if ablate and not scenario.default:
        raise InputError(
            "--ablate starts from the default: give the scenario a configurationsFile with one"
        )
    if check:
        scenario.tell_remarks()
        _check(scenario, as_json)
        return

    def describe(best: "FrozenTrial") -> str:
        return f"The best so far: {scenario.switches(scenario.configuration(best.params))}"

    with output.stoppable(describe) as seen:

        def watch(status: "Status") -> None:
            seen[:] = [status]

        tuned = tune(
            scenario,
            runs=runs,
            seconds=seconds,
            storage=storage,
            study=study,
            jobs=jobs,
            progress=True,
            watch=watch,
        )
        with plain_faults(storage):
            if (kept := aggregate_of(tuned)) != scenario.aggregate:
                output.note(f"The study keeps the aggregate that it began with, which is {kept}.")
            result = _confirmed(tuned, scenario, fresh_runs, jobs)
            ablation = _ablated(tuned, scenario, fresh_runs, jobs) if ablate else None
            finalists = scenario.finalists(tuned)
            winner, *others = (scenario.configuration(trial.params) for trial in finalists)
            chosen = _by_instance(tuned, scenario)
            from optuna_psoacs import report  # Its slow import would delay the first run.

            report.show_in_dashboard(tuned)
    if as_json:
        facts: dict[str, Any] = {"study": tuned.study_name, "storage": shown(storage)}
        facts["runs"] = reader_of(tuned).runs().n_runs
        facts |= {"trial": finalists[0].number, **_described(scenario, winner)}
        facts["runners_up"] = [_described(scenario, one) for one in others]
        if ablation:
            facts["ablation"] = list(map(_step, ablation.steps))
        output.print_json(facts | chosen | (_confirmation(scenario, result) if result else {}))
        return
    click.echo(f"The winner (trial {finalists[0].number} of study {tuned.study_name}):")
    click.echo(f"  {scenario.switches(winner)}")
    if others:
        click.echo("The runners-up:")
        click.echo("\n".join(f"  {scenario.switches(one)}" for one in others))
    if chosen:
        click.echo(f"For each {'test' if scenario.test else 'training'} instance:")
        output.print_by_instance(
            [(x["instance"], x["switches"]) for x in chosen["recommendations"]]
        )
        if not result:
            click.echo(described(chosen["dependence"]))
    if result:
        table = [columns(result.rows())] if len(result.instances) <= _LONGEST_TABLE else []
        click.echo("\n".join(["", *table, *result.verdicts(), *result.verdicts_by_instance()]))
        if result.rejected:
            click.echo(f"The rejected choice was: {scenario.switches(result.rejected.params)}")
        labels = [scenario.switches(one.params) for one in result.configurations]
        if labels:
            click.echo(f"\n{columns(result.configuration_rows(labels))}")
    if ablation:
        click.echo(f"\n{ablation}")
    click.echo(f"\nTo browse the study: {output.dashboard_command(storage)}")


def _scenario_file(named: Path | None, flagged: Path | None, has_flags: bool) -> Path | None:
    """As in irace, flags can stand for the whole file."""
    if named and flagged:
        raise InputError(f"there are two scenarios, {named} and --scenario {flagged}; give one")
    default = Path("scenario.txt")
    return named or flagged or (default if default.exists() or not has_flags else None)


def _confirmed(
    study: "Study", scenario: "ScenarioRace", seeds: int | None, jobs: int | None
) -> "RaceResult | None":
    from optuna_psoacs.analysis.confirm import confirm, confirmed_before

    test, (choice, *elites) = scenario.held_out, scenario.elites(study)
    named = [scenario.configuration(trial.params) for trial in elites]
    if result := confirmed_before(study, scenario, test, seeds or None, named):
        output.note("The study has had its fresh runs. Another --fresh-runs makes them anew.")
        return result
    if seeds is None:
        seeds = scenario.fresh_seeds(study.get_trials(deepcopy=False), [choice, *elites])
    if not seeds:
        return None
    runs = scenario.describe_confirmation(seeds, 1 + len(elites))
    output.note(f"{runs} --fresh-runs sets the seeds.")
    return confirm(
        study, scenario, test=test, configurations=named, runs=seeds, jobs=jobs, progress=True
    )


def _ablated(
    study: "Study", scenario: "ScenarioRace", seeds: int | None, jobs: int | None
) -> "Ablation":
    from optuna_psoacs.analysis.ablation import ablate, stored_ablation

    # An interval needs two seeds, and --fresh-runs 0 is about the comparison alone.
    runs = max(seeds, 2) if seeds and not scenario.deterministic else None
    stored, default = stored_ablation(study), scenario.configuration(scenario.default or {})
    if stored and stored.default == default and runs in (None, stored.runs):
        output.note("The study has had its ablation. Another --fresh-runs makes it anew.")
        return stored
    return ablate(study, scenario, runs=runs, jobs=jobs, progress=True)


def _step(step: "Step") -> dict[str, Any]:
    gains = step.gain.as_json("gain") | step.total_gain.as_json("total_gain")
    return {"changes": step.changes, "params": step.params, **gains, "remark": step.remark}


def _by_instance(study: "Study", scenario: "ScenarioRace") -> dict[str, Any]:
    """The recommendations for the test instances, or without any for those of the training."""
    from optuna_psoacs.analysis.dependence import curves_of, features_by_parameter
    from optuna_psoacs.analysis.recommend import Recommender
    from optuna_psoacs.sampler.runs import stored_features

    if scenario.features is None:
        if stored_features(study).columns:
            output.note(
                "The study keeps its features. Give --features to see each instance's switches."
            )
        return {}
    recommender, answers = Recommender(study), []
    for instance in scenario.test or scenario.instances:
        row = scenario.features(instance)
        params = scenario.configuration(recommender.trial_for(row).params)
        cautions = recommender.cautions(row)
        output.warn_of(instance.name, cautions)
        answers.append(
            {"instance": instance.name, **_described(scenario, params), "warnings": cautions}
        )
    return {"recommendations": answers, "dependence": features_by_parameter(curves_of(study))}


def _check(scenario: "ScenarioRace", as_json: bool) -> None:
    from optuna.trial import FixedTrial

    params = scenario.first_params()
    instance, runner = scenario.instances[0], scenario.target_runner
    trial = FixedTrial(params)
    try:
        cost = scenario.measure(trial, instance, _CHECK_SEED)
    finally:
        scenario.close()
    command = runner.command.of(
        trial.user_attrs["switches"], instance, _CHECK_SEED, runner.bound.most
    )
    if as_json:
        facts = _described(scenario, scenario.configuration(params))
        output.print_json(facts | {"command": command, "cost": cost})
    else:
        click.echo(f"{shlex.join(command)}\nThe scenario works: that run cost {number(cost)}.")


def _described(scenario: "ScenarioRace", configuration: dict[str, Any]) -> dict[str, Any]:
    return {"params": configuration, "switches": scenario.switches(configuration)}


def _confirmation(scenario: "ScenarioRace", result: "RaceResult") -> dict[str, Any]:
    def measured(one: "Measured") -> dict[str, Any]:
        return _described(scenario, one.params) | _figures(one, bool(result.default))

    facts: dict[str, Any] = {"default_wins": result.default_wins, "verdicts": result.verdicts()}
    facts |= {"aggregate": result.aggregate, "instances_met": result.instances_met}
    facts |= _figures(result, bool(result.default))
    if result.rejected:
        facts["rejected"] = {"trial": result.rejected.trial} | measured(result.rejected)
    if recommended := result.recommended:
        facts["by_instance"] = _figures(recommended, bool(result.default)) | recommended.summary()
        facts["verdicts"] += result.verdicts_by_instance()
    if result.configurations:
        facts["elites"] = list(map(measured, result.configurations))
    return facts


def _figures(measured: "Figures", has_default: bool) -> dict[str, Any]:
    facts: dict[str, Any] = {}
    for held_out in measured.kinds:
        estimates = {"expected_cost": measured.expected_cost(held_out)}
        if has_default:
            estimates["default_cost"] = measured.default_cost(held_out)
            estimates["gain"] = measured.gain(held_out)
        for name, estimate in estimates.items():
            facts |= estimate.as_json(f"held_out_{name}" if held_out else name)
    return facts
