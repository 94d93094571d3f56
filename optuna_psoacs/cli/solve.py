import math
from dataclasses import asdict, replace
from typing import TYPE_CHECKING, Any

import click
from click.core import ParameterSource

from optuna_psoacs.acs.params import RANGES, ACSParams
from optuna_psoacs.cli import options as shared
from optuna_psoacs.cli import output
from optuna_psoacs.cli.acs_options import (
    Running,
    params_from,
    params_in,
    running_options,
)
from optuna_psoacs.cli.overwriting import refuse_overwriting
from optuna_psoacs.cli.reading import Reading, reading_options
from optuna_psoacs.errors import InputError
from optuna_psoacs.text import number, percent_above

if TYPE_CHECKING:
    from optuna_psoacs.acs.run import Result
    from optuna_psoacs.tsp import Instance

_parameters = shared.group(
    *(
        click.option(
            f"--{name.replace('_', '-')}", type=type(low), help=f"From {low:g} to {high:g}."
        )
        for name, (low, high) in RANGES.items()
    )
)
_MOST_LISTED = 100  # A tour of more cities is not printed.


@click.command()
@click.argument("source", metavar="[INSTANCE]", required=False)
@click.option(
    "--params",
    "params_source",
    metavar="NAME|FILE",
    help="auto, a set such as general or P_eil51, or a saved one.",
)
@click.option("--study", help="Take a study's choice, and by default its instance and budget.")
@shared.storage
@_parameters
@running_options
@shared.seed
@shared.tour_file
@shared.plot("Draw the tour")
@shared.as_json
@reading_options
def solve(
    source: str | None,
    params_source: str | None,
    study: str | None,
    storage: str,
    running: Running,
    seed: int | None,
    output_file: str | None,
    plot_file: str | None,
    as_json: bool,
    reading: Reading,
    **flags: Any,
) -> None:
    """Run ACS with given or tuned parameters.

    The defaults are the classic parameters and 1,000 iterations. A flag for one parameter
    overrides --params and --study.
    """
    sources = [source] if source else []
    refuse_overwriting(instances=sources, reads=[params_source] if params_source else [])
    choose, local_search, budget = None, False, running.budget
    instances = reading.load(sources)
    origin = click.get_current_context().get_parameter_source("storage")
    if study or origin != ParameterSource.DEFAULT:
        if params_source:
            raise InputError("give --params or a study, not both")
        from optuna_psoacs.objective import Problem
        from optuna_psoacs.storage import load_study, plain_faults

        with plain_faults(storage):
            loaded = load_study(storage, study)
            problem = Problem.remembered(loaded) if instances else Problem.of(loaded)
            choose = params_in(loaded)
        local_search = problem.local_search
        if not budget:
            budget = problem.budget.as_keywords()
        if not instances:
            instances = list(problem.instances)
    elif params_source:
        choose, local_search = params_from(params_source, running.classic_tours)
    if len(instances) != 1:
        choices = f": there are {', '.join(one.name for one in instances)}" if instances else ""
        raise InputError(f"name one INSTANCE to solve{choices}")
    flags = {name: value for name, value in flags.items() if value is not None}
    params = choose(instances[0]) if choose else ACSParams.default_for(len(instances[0]))
    params = replace(params, **flags)
    if running.local_search is not None:
        local_search = running.local_search

    from optuna_psoacs import solve as run
    from optuna_psoacs.tsp.tours import check_format, write_tour

    [instance] = instances
    if output_file:
        check_format(output_file, instance)
    result = run(instance, params, seed=seed, local_search=local_search, **budget)
    if choose and not as_json:
        output.note(", ".join(f"{name} {number(x)}" for name, x in asdict(params).items()))
    _print(instance, params, result, as_json)
    if output_file:
        write_tour(output_file, instance, result.tour)
    if plot_file:
        from optuna_psoacs.report import plot_tour, save_figure

        save_figure(plot_tour(instance, result.tour), plot_file)


def _print(instance: "Instance", params: ACSParams, result: "Result", as_json: bool) -> None:
    if not math.isfinite(result.length):
        raise click.ClickException(
            f"no finite tour was found in {instance.name}: each used a missing edge. If there is "
            "one, a larger budget or --local-search may find it"
        )
    if result.n_candidates < (asked := params.n_candidates(len(instance))):
        output.note(
            f"Candidate lists are capped at {result.n_candidates}, not {asked:,}, at this size."
        )
    ids = [instance.ids[city] for city in result.tour]
    if as_json:
        about = {"instance": instance.name, "description": instance.description}
        gap = {"optimum": instance.optimum, "gap": percent_above(result.length, instance.optimum)}
        output.print_json(about | asdict(result) | gap | {"tour": ids, "params": asdict(params)})
    else:
        click.echo(f"{instance.name}: {instance.description}")
        click.echo(f"Length: {output.describe_length(instance, result.length)}")
        click.echo(f"{result.tours:,} tours in {number(result.seconds, 2)} s, seed {result.seed}")
        if len(instance) <= _MOST_LISTED:
            stops = [instance.names[city] for city in result.tour] if instance.names else ids
            click.echo(f"Tour: {', '.join(map(output.one_line, stops))}")
