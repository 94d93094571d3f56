import math
from dataclasses import asdict
from typing import TYPE_CHECKING, Any

import click

from optuna_psoacs.cli import options as shared
from optuna_psoacs.cli import output
from optuna_psoacs.errors import InputError
from optuna_psoacs.text import columns, number

if TYPE_CHECKING:
    from optuna.study import Study

    from optuna_psoacs.objective.confirmation import Confirmation
    from optuna_psoacs.tsp import Instance
    from optuna_psoacs.tuning.studies import Status

_PAPER_TRIALS = 10_000


@click.command()
@click.argument("sources", metavar="INSTANCE...", nargs=-1, required=True)
@shared.tuning
@click.option("--sampler", type=click.Choice(shared.SAMPLERS), help="[default: pso]")
@click.option(
    "--paper", is_flag=True, help="The paper's whole protocol: 10,000 trials of its swarm."
)
@click.option(
    "--tie-break",
    type=click.Choice(["time", "work"]),
    default="time",
    show_default=True,
    help="What decides between equal lengths. Unlike time, the work count repeats exactly.",
)
@click.option(
    "--test",
    metavar="INSTANCE",
    multiple=True,
    help="Also try the winner on this held-out instance or folder. May be repeated.",
)
@click.option(
    "--fresh-runs",
    type=click.IntRange(min=2),
    default=40,
    show_default=True,
    help="Runs of the winner, and of the classic set, at the end.",
)
@shared.seed
@shared.jobs
@shared.storage
@click.option("--study", help="The study's name.  [default: that of the instances]")
@shared.output_file("--save-params", "Save the winner for solve and evaluate.")
@shared.tour_file
@shared.as_json
@shared.reading
def tune(sources: tuple[str, ...], **options: Any) -> None:
    """Tune ACS on instances, or on a folder of them.

    The same command resumes the study, and several at once share it. A run's budget is by default
    1,000 iterations, or 10,000 tours in a race.
    """
    seen: list[Status] = []
    try:
        _tune(sources, _with_paper(options, len(sources)), seen)
    except KeyboardInterrupt:
        _say_where_it_stopped(seen)
        raise


def _with_paper(options: shared.Options, n_sources: int) -> shared.Options:
    if not options["paper"]:
        return options
    clashes = {
        "--sampler": options["sampler"] not in (None, "paper"),
        "--fitness race": options["fitness"] == "race",
        "--local-search": options["local_search"],
        "--fix": options["fix"],
        "several instances": n_sources > 1,
    }
    if given := [flag for flag, clash in clashes.items() if clash]:
        raise InputError(
            f"--paper is the paper's whole protocol, which rules out {' and '.join(given)}. "
            "For its swarm alone, use --sampler paper"
        )
    if shared.budget_of(options) or options["trials"] or options["runs"]:
        output.note("The paper's own budget is 10,000 trials, with runs of 1,000 iterations.")
    trials = options["trials"] or (None if options["runs"] else _PAPER_TRIALS)
    return options | {"sampler": "paper", "fitness": "best", "trials": trials}


def _tune(sources: tuple[str, ...], options: shared.Options, seen: list["Status"]) -> None:
    instances, test = (
        shared.instances_from(names, options) for names in (sources, options["test"])
    )
    if options["output"] and len(instances) > 1:
        raise InputError("--output writes one tour, so it needs one instance: use solve for each")
    objective = shared.objective_from(instances, options, tie_break=options["tie_break"])

    from optuna_psoacs.objective import confirmation
    from optuna_psoacs.report import show_in_dashboard
    from optuna_psoacs.storage import plain_faults
    from optuna_psoacs.tuning import studies

    confirmation.check_held_out(instances, test)
    output.quiet_optuna()
    with output.progress_bar("Tuning") as show:

        def watch(status: "Status") -> None:
            if not seen:
                shared.introduce([*instances, *test])
            seen[:] = [status]
            best = f"best {number(status.best.values[0])}" if status.best else ""
            show(status.done, status.total, best)

        settings = {name: options[name] for name in ("trials", "runs", "storage", "study", "jobs")}
        study = studies.tune(
            objective, sampler=options["sampler"] or "pso", watch=watch, **settings
        )
    with plain_faults(options["storage"]):
        with output.progress_bar("Fresh seeds") as show:
            confirmed = confirmation.confirm(
                study, test=test, runs=options["fresh_runs"], jobs=options["jobs"], progress=show
            )
        show_in_dashboard(study)
        _finish(study, confirmed, options)


def _finish(study: "Study", confirmed: "Confirmation", options: shared.Options) -> None:
    from optuna_psoacs import save_params, write_tour
    from optuna_psoacs.objective import Problem, shortest_tours

    problem = Problem.of(study)
    tours = shortest_tours(study, problem.instances)
    found = [_shortest(*pair) for pair in zip(problem.instances, tours, strict=True)]
    if options["as_json"]:
        output.print_json(_summary(study, confirmed, found, options))
    else:
        click.echo(f"Parameters (trial {confirmed.trial} of study {study.study_name}):")
        click.echo(output.describe_params(asdict(confirmed.params)))
        for instance, one in zip(problem.instances, found, strict=True):
            length = output.describe_length(instance, one["length"])
            click.echo(f"Shortest tour seen on {instance.name}: {length}")
        click.echo(f"\nOn {options['fresh_runs']} fresh seeds, with runs of {problem.budget}:")
        click.echo("\n".join([columns(confirmed.rows()), *confirmed.verdicts()]))
        click.echo(f"\nTo browse the study: {output.dashboard_command(options['storage'])}")
    if options["save_params"]:
        save_params(options["save_params"], confirmed.params, local_search=problem.local_search)
    if None in tours:
        raise click.ClickException("no finite tour was found: each used a missing edge")
    if options["output"]:
        write_tour(options["output"], problem.instances[0], tours[0] or [])


def _shortest(instance: "Instance", tour: list[int] | None) -> dict[str, Any]:
    length = math.inf if tour is None else instance.tour_length(tour)
    ids = None if tour is None else [instance.ids[city] for city in tour]
    return {"length": length, "gap": output.gap_of(instance, length), "tour": ids}


def _summary(
    study: "Study", confirmed: "Confirmation", found: list[dict[str, Any]], options: shared.Options
) -> dict[str, Any]:
    from optuna_psoacs.sampler.best import completed_trials
    from optuna_psoacs.storage import shown
    from optuna_psoacs.tuning.studies import runs_of

    def interval(name: str, estimate: Any) -> dict[str, Any]:
        return {name: estimate.mean, f"{name}_interval": [estimate.low, estimate.high]}

    entries = [
        {"instance": one.instance, "held_out": one.held_out}
        | ({} if one.held_out else found[index])
        | interval("expected_length", one.expected_length)
        | interval("classic_length", one.classic_length)
        for index, one in enumerate(confirmed.instances)
    ]
    trials = completed_trials(study)
    return {
        **{key: value for key, value in entries[0].items() if key != "held_out"},
        "params": asdict(confirmed.params),
        **interval("gain", confirmed.gain()),
        "clear_gain": confirmed.gain().low > 0,
        **(interval("held_out_gain", confirmed.gain(held_out=True)) if options["test"] else {}),
        "instances": entries,
        "study": study.study_name,
        "storage": shown(options["storage"]),
        "trial": confirmed.trial,
        "trials": len(trials),
        "runs": sum(map(runs_of, trials)),
    }


def _say_where_it_stopped(seen: list["Status"]) -> None:
    if seen and (best := (status := seen[0]).best) is not None:
        output.note(f"Stopped at {status.done:,} of {status.total:,} {status.unit}.")
        output.note(f"The best trial so far has the value {number(best.values[0])}:")
        output.note(output.describe_params(best.params))
    else:
        output.note("Stopped before a trial was completed.")
    output.note("To resume, run the same command again.")
