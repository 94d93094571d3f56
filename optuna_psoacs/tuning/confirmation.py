"""The winner beside the default, on seeds that played no part in choosing it."""

import math
import threading
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass
from functools import partial
from typing import Any

import numpy as np
from optuna.study import Study
from optuna.trial import FixedTrial

from optuna_psoacs.errors import InputError, whole_number
from optuna_psoacs.storage import internals, keep_if_writable, while_it_exists
from optuna_psoacs.text import columns
from optuna_psoacs.tuning import seeds
from optuna_psoacs.tuning.estimate import Estimate
from optuna_psoacs.tuning.failures import BrokenRun, Failures, cost_of, passed_through
from optuna_psoacs.tuning.instances import fingerprint, is_opaque, name_of
from optuna_psoacs.tuning.jobs import Progress, run_all
from optuna_psoacs.tuning.race import Race, as_instances, best_trial

KEY = "psoacs:fresh_runs"
FORMAT = 1
FRESH_RUNS = 40
_FEWEST_RUNS = 5
_RUNS_IN_ALL = 200  # For each set, so that many instances do not cost more than the tuning did.

Table = Sequence[Sequence[float]]  # Costs, with a row for each instance and a column for each seed.


def fresh_costs(
    sides: Sequence[Callable[..., float]],
    n_instances: int,
    runs: int,
    jobs: int | None,
    progress: Progress | None,
) -> list[list[list[float]]]:
    """By instance, side and repeat: what `side(index, repeat, stop=)` gives."""
    indices, repeats = range(n_instances), range(whole_number("runs", runs, 2))
    work = {
        (index, side, repeat): partial(run, index, repeat)
        for index in indices
        for repeat in repeats
        for side, run in enumerate(sides)
    }
    costs = run_all(work, None, jobs, progress)
    return [[[costs[i, side, r] for r in repeats] for side in range(len(sides))] for i in indices]


def gain_of(tuned: Table, baseline: Table) -> Estimate:
    """How much lower the tuned costs are, in % of the size of each instance's baseline costs."""
    if not tuned:
        raise InputError("no instance was held out: give some to confirm as test=")
    new, old = np.array(tuned, float), np.array(baseline, float)
    if not (np.isfinite(new).all() and np.isfinite(old).all()):
        fewer_lost = int(np.isinf(old).sum() - np.isinf(new).sum())
        return Estimate(math.inf * fewer_lost, -math.inf, math.inf)
    # Where the baseline is always 0, any change counts as 100%.
    size, other = np.abs(old).mean(axis=1), np.abs(new).mean(axis=1)
    size = np.where(size, size, np.where(other, other, 1.0))
    return Estimate.of((100 * (old - new) / size[:, None]).mean(axis=0))


def verdict(gain: Estimate, held_out: bool, detail: str) -> str:
    judged = "a clear gain" if gain.low > 0 else "no clear gain"
    return f"Tuning brought {judged}{' on the held-out instances' * held_out}: {detail}."


def in_words(gain: Estimate, better: str, worse: str, baseline: str) -> str:
    """Such as: 2.00% lower than the default's (1.00% to 3.00%)."""
    sign, word = (1, better) if gain.mean >= 0 else (-1, worse)
    low, high = sorted([sign * gain.low, sign * gain.high])
    return f"{abs(gain.mean):.2f}% {word} than {baseline} ({low:.2f}% to {high:.2f}%)"


@dataclass(frozen=True)
class FreshCosts:
    """The costs on one instance, seed by seed. A lost run costs infinity."""

    instance: str
    held_out: bool
    tuned: list[float]
    default: list[float] | None = None

    @property
    def expected_cost(self) -> Estimate:
        return Estimate.of(self.tuned)


@dataclass(frozen=True)
class RaceResult:
    """The winner of a race, measured on fresh seeds. Print it for a table and the verdicts."""

    trial: int
    params: dict[str, Any]
    default: dict[str, Any] | None
    instances: list[FreshCosts]

    def expected_cost(self, held_out: bool = False) -> Estimate:
        """The winner's mean cost over the study's instances, or over those held out."""
        costs = [one.tuned for one in self.instances if one.held_out == held_out]
        if not costs:
            raise InputError("no instance was held out: give some to confirm as test=")
        return Estimate.of(np.mean(costs, axis=0))

    def gain(self, held_out: bool = False) -> Estimate:
        """How much lower than the default's the costs are, in %. A clear gain has low > 0.

        If runs were lost it has no interval: it is infinite, in favour of the set that lost fewer.
        """
        if self.default is None:
            raise InputError("this race has no default to gain over: see expected_cost()")
        runs = [one for one in self.instances if one.held_out == held_out]
        return gain_of([one.tuned for one in runs], [one.default or [] for one in runs])

    def rows(self) -> list[dict[str, str]]:
        return [
            {"instance": one.instance + " (held out)" * one.held_out}
            | {"expected cost (95% interval)": _cell(one.tuned)}
            | ({"default": _cell(one.default)} if one.default else {})
            for one in self.instances
        ]

    def verdicts(self) -> list[str]:
        """A sentence on the study's own instances, and one on those held out, if any."""
        return [self._verdict(one) for one in sorted({one.held_out for one in self.instances})]

    def __str__(self) -> str:
        return "\n".join(
            [f"Trial {self.trial}: {self.params}", columns(self.rows()), *self.verdicts()]
        )

    def _verdict(self, held_out: bool) -> str:
        runs = [one for one in self.instances if one.held_out == held_out]
        tuned = [cost for one in runs for cost in one.tuned]
        if self.default is None:
            where = " on the held-out instances" * held_out
            if math.inf in tuned:
                return f"The winner lost {tuned.count(math.inf)} of {len(tuned)} runs{where}."
            return f"The winner's expected cost{where} is {self.expected_cost(held_out)}."
        gain, default = self.gain(held_out), [cost for one in runs for cost in one.default or []]
        if math.isfinite(gain.mean):
            words = in_words(gain, "lower", "higher", "the default's")
            return verdict(gain, held_out, f"costs are {words}")
        return (
            f"Of {len(tuned)} runs{' on the held-out instances' * held_out}, the winner lost "
            f"{tuned.count(math.inf)} and the default {default.count(math.inf)}."
        )


def _cell(costs: list[float]) -> str:
    finished = [cost for cost in costs if math.isfinite(cost)]
    if len(finished) == len(costs):
        return str(Estimate.of(costs))
    return f"{len(costs) - len(finished)} of {len(costs)} lost" + (
        f", else {Estimate.of(finished)}" if len(finished) > 1 else ""
    )


def confirm_race(
    study: Study,
    race: Race,
    test: Iterable[Any],
    runs: int | None,
    jobs: int | None,
    progress: Progress | None,
) -> RaceResult:
    with while_it_exists(study):
        winner, seed = best_trial(study), race.bind(study)
    held_out = as_instances("test", test)
    _check_held_out(race, held_out)
    instances, failures = [*race.instances, *held_out], Failures()
    names = [name_of(one, index) for index, one in enumerate(instances)]
    if runs is None:
        runs = min(FRESH_RUNS, max(_FEWEST_RUNS, _RUNS_IN_ALL // len(instances)))

    def run(
        who: str, params: Mapping[str, Any], index: int, repeat: int, stop: threading.Event
    ) -> float:
        trial, fresh = FixedTrial(dict(params)), seeds.small_seed(seed, seeds.FRESH, index, repeat)
        try:
            cost = cost_of(lambda: race.run(trial, instances[index], fresh))
        except Exception as error:
            if passed_through(error, trial):
                raise InputError(f"{who} cannot be run on {names[index]}: {error}") from error
            failures.raised(error, f"{who} on {names[index]}")
            return math.inf
        failures.returned()
        return cost

    default = dict(race.default) if race.default else None
    # The default fills in a parameter that only some instances ask for, if the winner met none.
    sides = [partial(run, "the winner", (default or {}) | winner.params)]
    sides += [partial(run, "the default", default)] if default else []
    costs = fresh_costs(sides, len(instances), runs, jobs, progress)
    try:
        failures.check(least=1)
    except BrokenRun as broken:
        raise broken.error from broken.error.__cause__
    fresh = [
        FreshCosts(name, index >= len(race.instances), *costs[index])
        for index, name in enumerate(names)
    ]
    result = RaceResult(winner.number, winner.params, default, fresh)
    keep_if_writable(study, KEY, {"format": FORMAT, **asdict(result)})
    return result


def _check_held_out(race: Race, test: Sequence[Any]) -> None:
    """Fingerprints are taken anew, since the runs may have filled an instance's caches."""
    tuned_on = {fingerprint(one) for one in race.instances} if test else set()
    for index, one in enumerate(test):
        same = any(one is other for other in race.instances)
        if same or (fingerprint(one) in tuned_on and not is_opaque(one)):
            raise InputError(f"{name_of(one, index)} cannot be held out: the study is tuned on it")


def stored_result(study: Study) -> RaceResult | None:
    """What `confirm` last gave, unless the study has had another winner since."""
    record = internals.study_system_attrs(study).get(KEY)
    if record is None or record["format"] != FORMAT:
        return None
    if record["params"] != best_trial(study).params:
        return None
    fresh = [FreshCosts(**one) for one in record["instances"]]
    return RaceResult(record["trial"], record["params"], record["default"], fresh)
