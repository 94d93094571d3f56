"""The options that say how ACS is run and tuned, and what they turn into."""

import os
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any, Literal

import click

from optuna_psoacs.acs.params import SET_NAMES, ACSParams
from optuna_psoacs.cli.options import COUNT, bundle
from optuna_psoacs.cli.output import note, warn_of
from optuna_psoacs.errors import InputError

if TYPE_CHECKING:
    from optuna.study import Study

    from optuna_psoacs.objective import ACSObjective
    from optuna_psoacs.tsp import Instance

SAMPLERS = ("pso", "paper", "tpe", "cmaes", "random")
Chooser = Callable[["Instance"], ACSParams]


@dataclass(frozen=True)
class Running:
    """How one run is made. None is a flag that was not given."""

    iterations: int | None
    tours: int | None
    seconds: float | None
    local_search: bool | None

    @property
    def budget(self) -> dict[str, Any]:
        """As keywords for the library, and empty if no budget was given."""
        given = {"iterations": self.iterations, "tours": self.tours, "seconds": self.seconds}
        return {name: value for name, value in given.items() if value is not None}

    @property
    def classic_tours(self) -> int | None:
        """The tours that the classic set builds on this budget, if the flags settle that."""
        return self.iterations * ACSParams.n_ants if self.iterations else self.tours


running_options = bundle(
    "running",
    Running,
    click.option("--iterations", type=COUNT, help="A run's budget in iterations."),
    click.option(
        "--tours", type=COUNT, help="A run's budget in tours: fair to any number of ants."
    ),
    click.option("--seconds", type=float, help="A run's budget in seconds."),
    click.option(
        "--local-search/--no-local-search", default=None, help="Improve tours with 3-opt."
    ),
)


@dataclass(frozen=True)
class Tuning:
    """What is tuned, and for how long. None is a flag that was not given."""

    trials: int | None
    runs: int | None
    fitness: Literal["best", "race"] | None
    fix: tuple[str, ...]

    def objective(
        self,
        instances: Sequence["Instance"],
        running: Running,
        tie_break: Literal["time", "work"],
        seed: int | None,
    ) -> "ACSObjective":
        from optuna_psoacs.objective import ACSObjective

        default_fitness: Literal["best", "race"] = "best" if len(instances) == 1 else "race"
        return ACSObjective(
            instances,
            fitness=default_fitness if self.fitness is None else self.fitness,
            space=dict(map(_fixed_range, self.fix)),
            tie_break=tie_break,
            local_search=bool(running.local_search),
            seed=seed,
            **running.budget,
        )


def _fixed_range(text: str) -> tuple[str, float | list[float]]:
    name, _, value = text.partition("=")
    try:
        ends = [float(end) for end in value.split(":")]
    except ValueError:
        raise InputError(f"--fix takes NAME=VALUE or NAME=LOW:HIGH, not {text!r}") from None
    return name.strip().replace("-", "_"), ends[0] if len(ends) == 1 else ends


tuning_options = bundle(
    "tuning",
    Tuning,
    click.option(
        "--trials", type=COUNT, help="The study's total of completed trials.  [default: 100]"
    ),
    click.option(
        "--runs", type=COUNT, help="The study's total of ACS runs.  [default in a race: 500]"
    ),
    click.option(
        "--fitness",
        type=click.Choice(["best", "race"]),
        help="The best of five runs, or a race of means.  [default: best for one instance]",
    ),
    click.option(
        "--fix",
        metavar="NAME=VALUE|NAME=LOW:HIGH",
        multiple=True,
        help="Fix or narrow a parameter. May be repeated.",
    ),
)


def introduce(instances: Sequence["Instance"], fraction: float = 1.0) -> None:
    """Say how each instance was read, and where its size caps the candidate list."""
    from optuna_psoacs.acs.geometry import max_candidates

    for instance in instances:
        n = len(instance)
        remark = ""
        if ACSParams(neighbor_fraction=fraction).n_candidates(n) > max_candidates(n):
            remark = f"; candidate lists are capped at {max_candidates(n)}"
        note(f"{instance.name}: {instance.description}{remark}")


def always(params: ACSParams) -> Chooser:
    return lambda _: params


def params_from(source: str, tours: int | None) -> tuple[Chooser, bool]:
    """A file, a named set or "auto", and whether it was tuned with local search."""
    from optuna_psoacs.acs.params_file import read_params_file

    if os.path.exists(source):
        params, local_search = read_params_file(source)
        return always(params), local_search
    if source.lower() == "auto":
        return partial(ACSParams.for_instance, tours=tours), False
    try:
        return always(ACSParams.named(source)), False
    except InputError:
        raise InputError(
            f"{source!r} is neither a file, nor auto, nor one of the sets {SET_NAMES}"
        ) from None


def params_in(study: "Study") -> Chooser:
    """The winner of a tuning of ACS, or if that was a race with features, what it recommends."""
    from optuna_psoacs.analysis.recommend import Recommender
    from optuna_psoacs.sampler.runs import stored_features

    recommender, has_features = Recommender(study), stored_features(study).columns

    def choose(instance: "Instance") -> ACSParams:
        row = instance.features() if has_features else {}
        warn_of(instance.name, recommender.cautions(row))
        return ACSParams(**recommender.trial_for(row).params)

    return choose
