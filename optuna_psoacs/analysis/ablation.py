"""Ablation analysis (Fawcett and Hoos, 2016): the greedy path from the default to the winner.

Each round tries every remaining change on one set of seeds and keeps the best. The best of several
noisy results is partly luck, so the figures of the path come from other seeds.
"""

import math
import warnings
from dataclasses import dataclass, replace
from functools import partial
from itertools import chain

from optuna.study import Study

from optuna_psoacs.analysis import fresh_runs
from optuna_psoacs.analysis.confirm import finalists
from optuna_psoacs.analysis.estimate import Estimate, gain_of
from optuna_psoacs.analysis.fresh_runs import FORBIDDEN, INFEASIBLE, Outcomes, costs_of
from optuna_psoacs.analysis.measured import is_default
from optuna_psoacs.display import Block, Displayed
from optuna_psoacs.errors import InputError, whole_number
from optuna_psoacs.sampler.runs import aggregate_of
from optuna_psoacs.storage import while_it_exists
from optuna_psoacs.swarm.runs import MEAN, RELATIVE
from optuna_psoacs.text import shown
from optuna_psoacs.tuning.race import Race
from optuna_psoacs.tuning.race.checks import SpaceError
from optuna_psoacs.tuning.values import Params, Values, values_of
from optuna_psoacs.tuning.workers.progress import Progress, progress_bar

KEY = "psoacs:ablation"
FORMAT = 2  # In format 1, the aggregate is RELATIVE.
_RUNS_IN_ALL = 60  # A configuration gets so many runs. Ten changes then take about 2,300.
_FEWEST_RUNS = 3  # With two seeds, an interval reaches 13 standard errors to each side.


@dataclass(frozen=True)
class Step:
    """One change on the path. Both gains are in % of the default's costs, so they add up."""

    changes: Params  # The new values: of one parameter, and of those that it switches on.
    params: Params  # The whole configuration after this step.
    gain: Estimate  # Over the step before.
    total_gain: Estimate  # Over the default.
    remark: str  # On runs that failed or broke a constraint.


@dataclass(frozen=True, repr=False)
class Ablation(Displayed):
    """The steps from the default to the winner. Print it for a table."""

    params: Params
    default: Params
    steps: list[Step]
    runs: int  # Each step ran so often on each instance: once only in a deterministic race.
    aggregate: str = RELATIVE

    def labels(self) -> list[str]:
        """Each step's change in words."""
        labels, before = [], self.default
        for step in self.steps:
            old = {name: f" (was {shown(value)})" for name, value in before.items()}
            words = (f"{name} = {shown(x)}{old.get(name, '')}" for name, x in step.changes.items())
            labels.append(", ".join(words))
            before = step.params
        return labels

    def rows(self) -> list[dict[str, str]]:
        rows = []
        for label, step in zip(self.labels(), self.steps, strict=True):
            gains = {"gain in %": step.gain, "gain so far": step.total_gain}
            rows.append({"change": label} | {name: x.as_percent() for name, x in gains.items()})
            if any(other.remark for other in self.steps):
                rows[-1]["remark"] = step.remark
        return rows

    def terms(self) -> str:
        """What was measured, in words."""
        if not self.steps:
            return "The default is the winner, so there is no change to explain."
        terms = f"With 95% intervals, from {self.runs} fresh seeds on each instance."
        if self.runs == 1:
            terms = "The race is deterministic, so any 95% interval is over the study's instances."
        return f"The gains are in the plain mean cost. {terms}" if self.aggregate == MEAN else terms

    def blocks(self) -> list[Block]:
        return [self.rows(), self.terms()] if self.steps else [self.terms()]

    def in_values(self, values: Values) -> "Ablation":
        """The path with the user's values. A step also moves those whose range it changes."""
        default = before = values.of(self.default)
        steps = []
        for step in self.steps:
            after = values.of(step.params)
            names = [*map(values.name, step.changes), *after]
            changes = {name: after[name] for name in names if _differs(name, before, after)}
            steps.append(replace(step, changes=changes, params=after))
            before = after
        return replace(self, params=values.of(self.params), default=default, steps=steps)


def _differs(name: str, before: Params, after: Params) -> bool:
    return name in after and (name not in before or before[name] != after[name])


def ablate(
    study: Study,
    race: Race,
    *,
    runs: int | None = None,
    jobs: int | None = None,
    progress: Progress | bool | None = None,
) -> Ablation:
    """Find which of the changes from the default bring the gain, and keep the result in the study.

    It goes from the default to the winner one parameter at a time, the most useful first. A
    parameter moves together with those that it switches on. Forbidden steps are passed over.

    Args:
        study: A tuning of `race`.
        race: The study's `Race`, which needs a default.
        runs: Of each step on each instance, by default about 60 in all. Choosing a step takes
            half as many for each change that remains. A deterministic race always makes one.
        jobs: Runs at a time. The default is that of `tune`.
        progress: As for `confirm`.

    Returns:
        A result that prints as a table. Each of its `steps` has `changes`, `params`, `gain` and
        `total_gain`.

    Raises:
        InputError: If there is no default or no winner, or either of them cannot be run.

    Example:
        >>> from optuna_psoacs import Race, ablate, tune
        >>> def run(trial, size, seed):
        ...     return 20 - trial.suggest_int("a", 0, 2) - 4 * trial.suggest_int("b", 0, 2)
        >>> race = Race(run, [1], default={"a": 0, "b": 0}, seed=0)
        >>> [(step.changes, step.gain.mean) for step in ablate(tune(race, runs=50), race).steps]
        [({'b': 2}, 40.0), ({'a': 2}, 10.0)]
    """
    if not isinstance(race, Race):
        raise TypeError(f"expected the study's Race, not {race!r:.80}")
    if race.default is None:
        raise InputError("an ablation starts from the default: give the Race one as default=")
    if runs is None:
        runs = max(_FEWEST_RUNS, round(_RUNS_IN_ALL / len(race.instances)))
    runs = 1 if race.deterministic else whole_number("runs", runs, 2)
    with while_it_exists(study):
        seed, aggregate = race.bind(study).seed, aggregate_of(study)
    winner = finalists(study)[0].params
    race = race.fair_to(study, winner)
    with (
        fresh_runs.Testbed(race, seed, (), jobs) as testbed,
        progress_bar("Ablation", progress) as show,
        warnings.catch_warnings(),
    ):
        # Optuna warns of a value outside its range, whereas such a step is just passed over.
        warnings.filterwarnings("ignore", "The value .* is out of the range", UserWarning)
        default = race.default or {}
        steps: list[Step] = []
        if not is_default(winner, default):
            default, steps = _Path(testbed, default, winner, runs, aggregate, show).walk()
    ablation = Ablation(winner, default, steps, runs, aggregate)
    fresh_runs.store_result(study, KEY, FORMAT, ablation)
    return ablation.in_values(race.terms.values)


class _Path:
    """Only `run` knows which parameters are switched on, so each run reports those it used."""

    def __init__(
        self,
        testbed: fresh_runs.Testbed,
        default: Params,
        winner: Params,
        runs: int,
        aggregate: str,
        show: Progress,
    ) -> None:
        self._testbed, self._default, self._winner, self._show = testbed, default, winner, show
        self._values = testbed.race.terms.values
        self._gain = partial(gain_of, aggregate=aggregate)
        self._measuring = range(runs)
        self._choosing = range(runs, runs + math.ceil(runs / 2))
        changes = len(self._remaining(default))
        repeats = (changes + 1) * runs + changes * (changes + 1) // 2 * len(self._choosing)
        self._done, self._most = 0, repeats * len(testbed.names)

    def walk(self) -> tuple[Params, list[Step]]:
        """The default's parameters that are switched on, and the steps."""
        outcomes = self._run("the default", self._default, self._measuring)
        if _count(outcomes, FORBIDDEN):
            raise InputError("the default is forbidden, so no path starts there")
        start = before = _used(outcomes, self._default)
        reference = costs = costs_of(outcomes)
        steps = []
        while self._remaining(before):
            change = self._best_change(before, reference)
            outcomes = self._run("a step", self._winner | before | change, self._measuring)
            after = _used(outcomes, before) | change
            changes = change | {name: x for name, x in after.items() if name not in before}
            gains = (self._gain(costs_of(outcomes), x, reference) for x in (costs, reference))
            steps.append(Step(changes, after, next(gains), next(gains), _remark(outcomes)))
            before, costs = after, costs_of(outcomes)
        self._show(self._most, self._most)
        return start, steps

    def _remaining(self, params: Params) -> dict[str, Params]:
        """Each parameter's change, if a run would notice it. In a scenario, values are rounded."""
        whole, values = self._winner | params, self._values
        changes = {name: values.changes(whole, self._winner, [name]) for name in self._winner}
        present = values.of(whole)
        return {name: one for name, one in changes.items() if values.of(whole | one) != present}

    def _best_change(self, before: Params, reference: list[list[float]]) -> Params:
        """If no parameter may change alone, all that remain change together."""
        remaining, whole, ranks = self._remaining(before), self._winner | before, {}
        together = self._values.changes(whole, self._winner, remaining)
        if len(remaining) == 1:
            return together
        for name, change in remaining.items():
            try:
                outcomes = self._run("a step", whole | change, self._choosing)
            except SpaceError:  # A range that depends on another parameter excludes this value.
                continue
            if not _count(outcomes, FORBIDDEN):
                # The default's costs on other seeds serve as well, since all candidates meet them.
                baseline = [row[: len(self._choosing)] for row in reference]
                gain = self._gain(costs_of(outcomes), baseline).mean
                ranks[name] = not _count(outcomes, INFEASIBLE), not math.isnan(gain), gain
        return remaining[max(ranks, key=ranks.__getitem__)] if ranks else together

    def _run(self, label: str, params: Params, repeats: range) -> Outcomes:
        def show(done: float, _: float) -> None:
            self._show(min(self._done + done, self._most), self._most)

        (outcomes,) = self._testbed.measure({label: params}, repeats, show)
        self._done += len(outcomes) * len(repeats)
        return outcomes


def _used(outcomes: Outcomes, if_all_failed: Params) -> Params:
    """A run that failed may not have come to ask for all of its parameters."""
    finished = [one for one in chain(*outcomes) if math.isfinite(one.cost)]
    if not finished:
        return if_all_failed
    return {name: x for one in finished for name, x in one.used.items()}


def _count(outcomes: Outcomes, fault: str) -> int:
    return fresh_runs.faults_of(chain(*outcomes)).get(fault, 0)


def _remark(outcomes: Outcomes) -> str:
    costs = list(chain(*costs_of(outcomes)))
    events = {"failed": costs.count(math.inf), "broke a constraint": _count(outcomes, INFEASIBLE)}
    return ", ".join(f"{n} of {len(costs)} runs {event}" for event, n in events.items() if n)


def stored_ablation(study: Study) -> Ablation | None:
    """What `ablate` last gave, unless the study has had another winner since."""
    if (record := fresh_runs.read_result(study, KEY, FORMAT)) is None:
        return None
    steps = []
    for step in record["steps"]:
        gains = {name: _restored(step[name]) for name in ("gain", "total_gain")}
        steps.append(Step(**step | gains))
    aggregate = record.get("aggregate", RELATIVE)
    ablation = Ablation(record["params"], record["default"], steps, record["runs"], aggregate)
    return ablation.in_values(values_of(study))


def _restored(stored: dict[str, float | None]) -> Estimate:
    known = {name: value for name, value in stored.items() if value is not None}
    return Estimate(**{"mean": math.nan, "low": -math.inf, "high": math.inf} | known)
