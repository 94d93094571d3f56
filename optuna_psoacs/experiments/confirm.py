"""The public entry to tuning/confirmation.py, which cannot know a tuning of ACS by itself."""

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any, overload

from optuna.study import Study

from optuna_psoacs.analysis.result import RaceResult, confirm_race
from optuna_psoacs.errors import InputError
from optuna_psoacs.tuning.race import Race
from optuna_psoacs.tuning.record import RaceRecord
from optuna_psoacs.tuning.tunable import Tunable
from optuna_psoacs.tuning.workers.progress import Progress

if TYPE_CHECKING:
    from optuna_psoacs.objective import ACSObjective
    from optuna_psoacs.objective.classic import Confirmation


@overload
def confirm(
    study: Study,
    race: Race,
    *,
    test: Iterable[Any] = (),
    runs: int | None = None,
    jobs: int | None = None,
    progress: Progress | bool | None = None,
) -> RaceResult: ...


@overload
def confirm(
    study: Study,
    race: "ACSObjective | None" = None,
    *,
    test: Iterable[Any] = (),
    runs: int | None = None,
    jobs: int | None = None,
    progress: Progress | bool | None = None,
) -> "Confirmation": ...


def confirm(
    study: Study,
    race: Tunable | None = None,
    *,
    test: Iterable[Any] = (),
    runs: int | None = None,
    jobs: int | None = None,
    progress: Progress | bool | None = None,
) -> "RaceResult | Confirmation":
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
    if isinstance(race, Race):
        return confirm_race(study, race, test, runs, jobs, progress)
    if not isinstance(race, Tunable | None):
        raise TypeError(f"expected the study's Race, not {race!r:.80}")
    if race is not None:
        race.bind(study)
    elif RaceRecord.of(study):
        raise InputError("a study cannot store a function: call confirm(study, race)")
    # Imported late, so that the users of Race do not load Numba.
    from optuna_psoacs.objective.classic import confirm_acs

    return confirm_acs(study, test=list(test), runs=runs, jobs=jobs, progress=progress)
