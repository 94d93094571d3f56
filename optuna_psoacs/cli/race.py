import shlex
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from optuna_psoacs.cli import options as shared
from optuna_psoacs.cli import output
from optuna_psoacs.cli.overwriting import refuse_overwriting
from optuna_psoacs.text import columns, number

if TYPE_CHECKING:
    from optuna.trial import FrozenTrial

    from optuna_psoacs.analysis.result import RaceResult
    from optuna_psoacs.scenario.race import ScenarioRace
    from optuna_psoacs.tuning.workers.status import Status

_CHECK_SEED = 1  # The one run of --check has this seed.
_LONGEST_TABLE = 20  # With more instances than this, their costs are left to the report.


@click.command()
@click.argument("file", metavar="SCENARIO", type=Path, default="scenario.txt")
@click.option("--runs", type=shared.COUNT, help="The study's total.  [default: the scenario's]")
@click.option("--seconds", type=float, help="Tune for at most this wall time.")
@click.option("--jobs", type=shared.COUNT, help="Runs at a time.  [default: the scenario's]")
@click.option(
    "--fresh-runs",
    type=click.IntRange(min=0),
    help="Seeds for each instance at the end, or 0.  [default: about a fifth of the tuning's work]",
)
@click.option("--check", is_flag=True, help="Only read the files and make one run.")
@shared.seed
@shared.storage
@click.option("--study", help="The study's name.  [default: that of the scenario's folder]")
@shared.as_json
def race(
    file: Path,
    runs: int | None,
    seconds: float | None,
    jobs: int | None,
    fresh_runs: int | None,
    check: bool,
    seed: int | None,
    storage: str,
    study: str | None,
    as_json: bool,
) -> None:
    """Tune any program from irace's scenario file.

    The same command resumes the study, and several at once share it.
    """
    from optuna_psoacs import confirm, tune
    from optuna_psoacs.sampler.reader import reader_of
    from optuna_psoacs.scenario.race import ScenarioRace
    from optuna_psoacs.storage import plain_faults, shown

    output.quiet_optuna()
    scenario = ScenarioRace(file, seed)
    refuse_overwriting(reads=scenario.files)
    output.note("\n".join(scenario.notes()))
    if check:
        _check(scenario, as_json)
        return
    if jobs is None:
        jobs = scenario.jobs

    def describe(best: "FrozenTrial") -> str:
        return f"The best so far: {scenario.switches(best.params)}"

    with output.stoppable(describe) as seen:

        def watch(status: "Status") -> None:
            seen[:] = [status]

        tuned = tune(
            scenario,
            runs=scenario.max_runs if runs is None else runs,
            total_cost=scenario.max_time if runs is None else None,
            seconds=seconds,
            storage=storage,
            study=study or scenario.name,
            jobs=jobs,
            progress=True,
            watch=watch,
        )
        with plain_faults(storage):
            trials = tuned.get_trials(deepcopy=False)
            winner, *others = scenario.finalists(tuned)
            seeds = scenario.fresh_seeds(trials, winner) if fresh_runs is None else fresh_runs
            result = None
            if seeds:
                output.note(scenario.describe_confirmation(seeds) + " --fresh-runs sets the seeds.")
                test = scenario.held_out
                result = confirm(tuned, scenario, test=test, runs=seeds, jobs=jobs, progress=True)
            from optuna_psoacs import report  # Its slow import would delay the first run.

            report.show_in_dashboard(tuned)
    if as_json:
        facts: dict[str, Any] = {"study": tuned.study_name, "storage": shown(storage)}
        facts["runs"] = reader_of(tuned).runs().n_runs
        facts |= {"trial": winner.number, **_described(scenario, winner.params)}
        facts["runners_up"] = [_described(scenario, trial.params) for trial in others]
        output.print_json(facts | (_measured(result) if result else {}))
        return
    click.echo(f"The winner (trial {winner.number} of study {tuned.study_name}):")
    click.echo(f"  {scenario.switches(winner.params)}")
    if others:
        click.echo("The runners-up:")
        click.echo("\n".join(f"  {scenario.switches(trial.params)}" for trial in others))
    if result:
        table = [columns(result.rows())] if len(result.instances) <= _LONGEST_TABLE else []
        click.echo("\n".join(["", *table, *result.verdicts()]))
    click.echo(f"\nTo browse the study: {output.dashboard_command(storage)}")


def _check(scenario: "ScenarioRace", as_json: bool) -> None:
    from optuna.trial import FixedTrial

    params = scenario.first_params()
    instance, runner = scenario.instances[0], scenario.target_runner
    trial = FixedTrial(params)
    try:
        cost = scenario.measure(trial, instance, _CHECK_SEED)
    finally:
        scenario.close()
    command = runner.command(trial.user_attrs["switches"], instance, _CHECK_SEED, runner.bound_max)
    if as_json:
        output.print_json(_described(scenario, params) | {"command": command, "cost": cost})
    else:
        click.echo(f"{shlex.join(command)}\nThe scenario works: that run cost {number(cost)}.")


def _described(scenario: "ScenarioRace", params: dict[str, Any]) -> dict[str, Any]:
    return {"params": scenario.configuration(params), "switches": scenario.switches(params)}


def _measured(result: "RaceResult") -> dict[str, Any]:
    facts: dict[str, Any] = {"default_wins": result.default_wins, "verdicts": result.verdicts()}
    for held_out in sorted({one.held_out for one in result.instances}):
        estimates = {"expected_cost": result.expected_cost(held_out)}
        if result.default:
            estimates["gain"] = result.gain(held_out)
        for name, estimate in estimates.items():
            key = f"held_out_{name}" if held_out else name
            facts |= {key: estimate.mean, f"{key}_interval": [estimate.low, estimate.high]}
    return facts
