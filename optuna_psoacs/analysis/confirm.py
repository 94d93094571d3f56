"""The winner beside the default, on seeds that played no part in choosing it."""

from collections.abc import Iterable
from pkgutil import resolve_name
from typing import Any

from optuna.study import Study
from optuna.trial import FrozenTrial

from optuna_psoacs.analysis import fresh_runs
from optuna_psoacs.analysis.fresh_runs import Outcomes, Testbed, faults_of, mean_time
from optuna_psoacs.analysis.result import FreshCosts, RaceResult, is_default
from optuna_psoacs.errors import InputError, whole_number
from optuna_psoacs.sampler.best import completed_trials
from optuna_psoacs.sampler.runs import RACE
from optuna_psoacs.storage import while_it_exists
from optuna_psoacs.tuning.race import Race
from optuna_psoacs.tuning.record import Record
from optuna_psoacs.tuning.winner import CONFIRMATION, FORMAT, ranked_trials
from optuna_psoacs.tuning.workers.progress import Progress, progress_bar

# By default a configuration gets FRESH_RUNS on each instance. With many instances they share
# _RUNS_IN_ALL, down to _FEWEST_RUNS each, so that confirming costs no more than tuning did.
FRESH_RUNS = 40
_FEWEST_RUNS = 5
_RUNS_IN_ALL = 200
FINALISTS = 4  # They are the winner and three runners-up.
# A study of ACS holds its whole objective. This makes it again, and loads Numba only then.
_STORED_OBJECTIVE = "optuna_psoacs.objective:objective_of"


def confirm(
    study: Study,
    race: Race | None = None,
    *,
    test: Iterable[Any] = (),
    runs: int | None = None,
    jobs: int | None = None,
    progress: Progress | bool | None = None,
) -> Any:
    """Run the study's winner and the default on fresh seeds, and keep the result in the study.

    Args:
        study: A tuning.
        race: The study's `Race`, since a study cannot store a function. A tuning of ACS needs
            none. Its default is the classic set, which gets as many tours as the winner.
        test: Held-out instances, to be run as well as the study's own.
        runs: How often each configuration runs on each instance. By default 40, and in a `Race`
            with more than five instances fewer, down to 5. A deterministic race makes one.
        jobs: Runs at a time. The default is that of `tune`.
        progress: Whether to draw a bar, by default on a terminal and in a notebook. A function is
            told the runs done and their total instead.

    Returns:
        A result that prints as a table with verdicts. It has the winner's `params`, `runners_up`,
        `default_wins`, and `gain()` and `expected_cost()` with their 95% intervals.

    Raises:
        InputError: If the study has no winner, belongs to another race, or is tuned on an
            instance in `test`. If every run raises, the first of those errors is raised.

    Example:
        >>> from optuna_psoacs import Race, confirm, tune
        >>> def run(trial, size, seed):
        ...     return size * (1 + abs(trial.suggest_int("depth", 1, 6) - 4))
        >>> race = Race(run, [10, 200], default={"depth": 1}, seed=0)
        >>> result = confirm(tune(race, runs=40), race, test=[50])
        >>> result.params, result.gain(held_out=True).mean
        ({'depth': 4}, 75.0)
    """
    with while_it_exists(study):
        race, seed = _race_and_seed(study, race)
        completed = len(completed_trials(study))
    winner, *others = finalists(study)
    contest = race.fair_to(study, winner.params)
    default, configurations = contest.default, {"the winner": winner.params}
    if default and not is_default(winner.params, default):
        configurations["the default"] = default
    with (
        Testbed(contest, seed, test, jobs) as testbed,
        progress_bar("Fresh seeds", progress) as show,
    ):
        measured = testbed.measure(configurations, _repeats(race, runs, len(testbed.names)), show)
    # The last configuration is the default, also when that is the winner.
    instances = _by_instance(testbed, measured[0], measured[-1] if default else None)
    runners_up = [trial.params for trial in others]
    result = RaceResult(
        winner.number, winner.params, default, instances, runners_up, race.deterministic
    )
    fresh_runs.store_result(study, CONFIRMATION, FORMAT, result, completed=completed)
    return race.present(result)


def finalists(study: Study) -> list[FrozenTrial]:
    """The winner, and then the runners-up."""
    with while_it_exists(study):
        return ranked_trials(study, FINALISTS)


def _race_and_seed(study: Study, race: Race | None) -> tuple[Race, int]:
    if isinstance(race, Race):
        return race, race.bind(study).seed
    if race is not None:
        raise TypeError(f"expected the study's Race, not {race!r:.80}")
    if Record.of(study, RACE):
        raise InputError("a study cannot store a function: call confirm(study, race)")
    objective = resolve_name(_STORED_OBJECTIVE)(study)
    return objective, objective.problem.seed


def _repeats(race: Race, runs: int | None, n_instances: int) -> range:
    if runs is None:
        shared = min(FRESH_RUNS, max(_FEWEST_RUNS, _RUNS_IN_ALL // n_instances))
        runs = race.terms.fresh_runs or shared
    return range(1 if race.deterministic else whole_number("runs", runs, 1))


def _by_instance(testbed: Testbed, winner: Outcomes, default: Outcomes | None) -> list[FreshCosts]:
    sides = {"winner": winner} | ({"default": default} if default else {})
    instances = []
    for index, name in enumerate(testbed.names):
        costs = {side: [one.cost for one in outcomes[index]] for side, outcomes in sides.items()}
        faults = {side: faults_of(outcomes[index]) for side, outcomes in sides.items()}
        held_out, time = index >= len(testbed.race.instances), mean_time(winner[index])
        instances.append(
            FreshCosts(name, held_out, costs["winner"], costs.get("default"), faults, time)
        )
    return instances
