"""A study's winner on fresh seeds, whether it tuned ACS or an algorithm of the user's."""

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any, overload

from optuna.study import Study

from optuna_psoacs.errors import InputError
from optuna_psoacs.tuning.confirmation import FRESH_RUNS, RaceResult, confirm_race
from optuna_psoacs.tuning.jobs import Progress
from optuna_psoacs.tuning.race import Race
from optuna_psoacs.tuning.record import RaceRecord
from optuna_psoacs.tuning.tunable import Tunable

if TYPE_CHECKING:
    from optuna_psoacs.objective import ACSObjective
    from optuna_psoacs.objective.confirmation import Confirmation


@overload
def confirm(
    study: Study,
    race: Race,
    *,
    test: Iterable[Any] = (),
    runs: int | None = None,
    jobs: int | None = None,
    progress: Progress | None = None,
) -> RaceResult: ...


@overload
def confirm(
    study: Study,
    race: "ACSObjective | None" = None,
    *,
    test: Iterable[Any] = (),
    runs: int | None = None,
    jobs: int | None = None,
    progress: Progress | None = None,
) -> "Confirmation": ...


def confirm(
    study: Study,
    race: Tunable | None = None,
    *,
    test: Iterable[Any] = (),
    runs: int | None = None,
    jobs: int | None = None,
    progress: Progress | None = None,
) -> "RaceResult | Confirmation":
    """Run the study's winner and the default on fresh seeds, and keep the result in the study.

    Args:
        study: A tuning.
        race: The study's `Race`, since a study cannot store a function. A tuning of ACS needs
            none. Its default is the classic set, which gets as many tours as the winner.
        test: Held-out instances, to be run as well as the study's own.
        runs: Of each set on each instance. By default 40, and in a `Race` with more than five
            instances fewer, down to 5.
        jobs: Runs at a time, by default one for each core.
        progress: Is told the runs done and their total.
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
    from optuna_psoacs.objective.confirmation import confirm_acs

    runs = FRESH_RUNS if runs is None else runs
    return confirm_acs(study, test=list(test), runs=runs, jobs=jobs, progress=progress)
