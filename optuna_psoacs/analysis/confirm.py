"""The winner beside the default, on seeds that played no part in choosing it."""

import math
from collections.abc import Iterable, Mapping, Sequence
from functools import partial
from itertools import chain
from pkgutil import resolve_name
from typing import Any

from optuna.study import Study
from optuna.trial import FrozenTrial

from optuna_psoacs.analysis import fresh_runs
from optuna_psoacs.analysis.choosing import Choosing
from optuna_psoacs.analysis.fresh_runs import (
    Choice,
    Outcomes,
    Testbed,
    faults_of,
    mean_time,
)
from optuna_psoacs.analysis.measured import FreshCosts, Measured, is_default
from optuna_psoacs.analysis.result import RaceResult, restored
from optuna_psoacs.errors import InputError, whole_number
from optuna_psoacs.sampler.best import completed_trials
from optuna_psoacs.sampler.reader import reader_of
from optuna_psoacs.sampler.runs import RACE, aggregate_of
from optuna_psoacs.storage import while_it_exists
from optuna_psoacs.tuning.race import Race
from optuna_psoacs.tuning.race.defaults import plain_params
from optuna_psoacs.tuning.race.instances import fingerprint
from optuna_psoacs.tuning.record import Record
from optuna_psoacs.tuning.values import Params
from optuna_psoacs.tuning.winner import (
    CONFIRMATION,
    FORMAT,
    choosing_has_lost,
    confirmation_holds,
    features_mark,
    ranked_trials,
    tuned_ranking,
)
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
    test: Iterable[Any] | None = None,
    configurations: Iterable[Any] = (),
    runs: int | None = None,
    jobs: int | None = None,
    progress: Progress | bool | None = None,
) -> Any:
    """Run the study's winner and the default on fresh seeds, and keep the result in the study.

    If they show a race's winner to be clearly worse, the default takes its place. In a race with
    features, what `recommend` gives for each instance runs on the same seeds.

    Args:
        study: A tuning.
        race: The study's `Race`, since a study cannot store a function. A tuning of ACS needs
            none. Its default is the classic set, which gets as many tours as the winner.
        test: Held-out instances, to be run as well as the study's own. A scenario has its own.
        configurations: More configurations to measure on the same seeds. Each maps names to
            values, and the default gives those that it leaves out. They cannot win.
        runs: How often each configuration runs on each instance. By default 40, and in a `Race`
            with more than five instances fewer, down to 5. A deterministic race makes one.
        jobs: Runs at a time. The default is that of `tune`.
        progress: Whether to draw a bar, by default on a terminal and in a notebook. A function is
            told the runs done and their total instead.

    Returns:
        A result that prints as a table with verdicts. It has the winner's `params`, `runners_up`,
        `default_wins`, and `gain()` and `expected_cost()` with their 95% intervals. Each of its
        `configurations` has `params` and the same figures. So has `recommended` in a race with
        features, with `params` for each instance, `gain_over_winner()` and `dependence`.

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
        trials, named = completed_trials(study), _named(study, race, configurations)
        choice, *others = tuned_ranking(study, FINALISTS)
        aggregate, met = aggregate_of(study), _instances_met(study, race)
        test = [one for _, one in race.named_test(race.held_out if test is None else test)]
        choosing, disagree = Choosing.of(study, race, test), race.lacks_features(study)
        features, has_lost = features_mark(study), choosing_has_lost(study)
    contest = race.fair_to(study, choice.params)
    default, sides = contest.default, {"the winner": choice.params}
    if default and not is_default(choice.params, default):
        sides["the default"] = default
    labelled: dict[str, Choice] = dict(sides)
    labelled |= {f"configuration {place}": one for place, one in enumerate(named, 1)}
    if choosing:
        labelled["the recommendation"] = choosing.to_run(choice.params)
    with (
        Testbed(contest, seed, test, jobs) as testbed,
        progress_bar("Fresh seeds", progress) as show,
    ):
        outcomes = testbed.measure(labelled, _repeats(race, runs, len(testbed.names)), show)
    # The last of the sides is the default, also when that is the winner.
    baseline = outcomes[len(sides) - 1] if default else None

    def measured(trial: int | None, params: Params, own: Outcomes) -> Measured:
        return Measured(trial, params, _by_instance(testbed, own, baseline), aggregate)

    winners = outcomes[0]
    winner, rejected = measured(choice.number, choice.params, winners), None
    stand_in = _stand_in(trials, default, baseline) if race.terms.race else None
    if stand_in and baseline and winner.clear_loss() is not None:
        winners = baseline
        winner, rejected = measured(stand_in.number, stand_in.params, winners), winner
    recommended = None
    if choosing:
        chosen = choosing.outcomes(outcomes.pop(), outcomes[0], winners)
        recommended = choosing.result(winner, _by_instance(testbed, chosen, baseline))
        has_lost = recommended.rejected
    result = RaceResult(
        stand_in.number if stand_in and rejected else choice.number,
        winner.params,
        default,
        winner.instances,
        runners_up=[trial.params for trial in others if trial.params != winner.params],
        deterministic=race.deterministic,
        aggregate=aggregate,
        cutoff=race.cutoff,
        instances_met=met,
        rejected=rejected,
        configurations=list(map(partial(measured, None), named, outcomes[len(sides) :])),
        recommended=recommended,
        instances_disagree=disagree,
    )
    scope = {"completed": len(trials), "held_out": testbed.held_out_marks, "features": features}
    fresh_runs.store_result(
        study, CONFIRMATION, FORMAT, result, choosing_has_lost=has_lost, **scope
    )
    return race.present(result.in_values(race.terms.values))


def confirmed_before(
    study: Study, race: Race, test: Sequence[Any], runs: int | None, named: Sequence[Params] = ()
) -> Any:
    """The study's stored result if `confirm` would make the same runs again, and otherwise None.

    With `runs` of None, any number will do.
    """
    record = fresh_runs.read_result(study, CONFIRMATION, FORMAT)
    if record is None or not confirmation_holds(study):
        return None
    result, marks = restored(record), list(map(fingerprint, test))
    names, values = [name for name, _ in race.named_test(test)], race.terms.values
    same = [
        result.default == race.fair_to(study, result.params).default,
        [one.instance for one in result.instances if one.held_out] == names,
        record.get("held_out", marks) == marks,
        runs is None or result.n_seeds == len(_repeats(race, runs, 1)),
        [values.of(one.params) for one in result.configurations] == list(named),
    ]
    if all(same) and (choosing := Choosing.of(study, race, list(test))):
        measured = result.recommended.params if result.recommended else None
        same.append(measured == choosing.params(result.params))
    return race.present(result.in_values(race.terms.values)) if all(same) else None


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


def _named(study: Study, race: Race, configurations: Iterable[Any]) -> list[Params]:
    """The user's configurations as plain dictionaries. A misspelt name is refused."""
    if isinstance(configurations, Mapping | str) or not isinstance(configurations, Iterable):
        raise TypeError(f"configurations must be a list, also of one, not {configurations!r:.80}")
    known = {name for one in study.get_trials(deepcopy=False) for name in one.params}
    known.update(race.default or ())
    named = []
    for given in configurations:
        values = plain_params(given, "a configuration")
        named.append(race.terms.values.params_for(values, race.default or {}))
        if unknown := sorted(map(repr, named[-1].keys() - known)):
            raise InputError(
                f"configuration {len(named)} has {', '.join(unknown)}, which no run of the study "
                f"has asked for. The parameters are {', '.join(sorted(known))}"
            )
    return named


def _instances_met(study: Study, race: Race) -> int | None:
    if not race.terms.race:
        return None
    reader = reader_of(study)
    with reader.lock:
        reader.update(study)
        return len(reader.runs().instances_run())


def _stand_in(
    trials: list[FrozenTrial], default: Params | None, outcomes: Outcomes | None
) -> FrozenTrial | None:
    """The default's trial, if it has one and its fresh runs were all allowed and feasible."""
    if outcomes is None or faults_of(chain(*outcomes)):
        return None
    own = [one for one in trials if one.params and is_default(one.params, default)]
    # A run that failed may not have come to ask for all of its parameters.
    return max(own, key=lambda one: (len(one.params), math.isfinite(one.values[0])), default=None)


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
