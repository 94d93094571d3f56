"""What `confirm` gives: the costs on fresh seeds, their table and the verdicts."""

import math
from collections import Counter
from dataclasses import dataclass, field
from typing import Any

from optuna.study import Study

from optuna_psoacs.analysis.estimate import Estimate, gain_of, mean_cost
from optuna_psoacs.analysis.fresh_runs import FORBIDDEN, INFEASIBLE, Params, read_result
from optuna_psoacs.errors import InputError
from optuna_psoacs.text import columns
from optuna_psoacs.tuning.winner import CONFIRMATION, FORMAT

_FAULTS = {FORBIDDEN: "was forbidden", INFEASIBLE: "broke a constraint"}


@dataclass(frozen=True)
class FreshCosts:
    """The costs on one instance, seed by seed. A failed or forbidden run costs infinity."""

    instance: str
    held_out: bool
    tuned: list[float]
    default: list[float] | None = None
    # For "winner" and "default", the number of runs that were "forbidden" or "infeasible".
    faults: dict[str, dict[str, int]] | None = None
    # The mean time of the winner's runs, if they reported one. Timings never repeat exactly.
    time: float | None = field(default=None, compare=False)

    @property
    def label(self) -> str:
        return f"{self.instance} (held out)" if self.held_out else self.instance

    @property
    def expected_cost(self) -> Estimate:
        return mean_cost([self.tuned])


@dataclass(frozen=True)
class RaceResult:
    """The winner, measured on fresh seeds. The runners-up are not. Print it for the verdicts."""

    trial: int
    params: Any
    default: Any
    instances: list[Any]
    runners_up: list[Any] = field(default_factory=list)
    deterministic: bool = False

    # A subclass may change these words.
    _cost, _costs, _better, _worse = "cost", "costs", "lower", "higher"
    _default, _default_column = "the default", "default"

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update({"runners_up": [], **state})  # Pickles of version 0.1.0 have none.

    @property
    def default_wins(self) -> bool:
        """Whether the winner is the default, which then ran only once for both."""
        return is_default(self.params, self.default)

    def expected_cost(self, held_out: bool = False) -> Estimate:
        """The winner's mean cost over the study's instances, or over those held out."""
        return mean_cost([one.tuned for one in self._instances(held_out)])

    def gain(self, held_out: bool = False) -> Estimate:
        """How much lower than the default's the costs are, in %. A clear gain has low > 0."""
        if self.default is None:
            raise InputError("this race has no default to gain over: see expected_cost()")
        instances = self._instances(held_out)
        if self.default_wins:
            return Estimate(0.0, 0.0, 0.0)
        return gain_of([one.tuned for one in instances], [one.default for one in instances])

    def rows(self) -> list[dict[str, str]]:
        heading = "winner" if self._one_run else f"expected {self._cost} (95% interval)"
        rows = []
        for one in self.instances:
            rows.append({"instance": one.label, heading: _cell(one.tuned)})
            if self.default and not self.default_wins:
                rows[-1][self._default_column] = _cell(one.default)
        return rows

    def verdicts(self) -> list[str]:
        """The verdict on the study's own instances, and that on those held out, if any."""
        kinds = sorted({one.held_out for one in self.instances})
        return [" ".join([self._verdict(kind), *self._remarks(kind)]) for kind in kinds]

    def __str__(self) -> str:
        return "\n".join(
            [f"Trial {self.trial}: {self.params}", columns(self.rows()), *self.verdicts()]
        )

    @property
    def _one_run(self) -> bool:
        return len(self.instances[0].tuned) == 1

    def _instances(self, held_out: bool) -> list[Any]:
        instances = [one for one in self.instances if one.held_out == held_out]
        if not instances:
            raise InputError("no instance was held out: give some to confirm as test=")
        return instances

    def _verdict(self, held_out: bool) -> str:
        where = " on the held-out instances" if held_out else ""
        if self.default_wins and not held_out:
            return (
                f"Tuning brought no clear gain: {self._default} stays the winner, since no other "
                "configuration was shown to be better."
            )
        if self.default is None or self.default_wins:
            if math.isinf((cost := self.expected_cost(held_out)).mean):
                return f"The winner has no expected {self._cost}{where}."
            return f"The winner's expected {self._cost}{where} is {cost}."
        gain = self.gain(held_out)
        if not math.isfinite(gain.mean):
            return f"Too many runs gave no {self._cost} to measure a gain{where}."
        sign, word = (1, self._better) if gain.mean >= 0 else (-1, self._worse)
        change = f"{self._costs} are {abs(gain.mean):.2f}% {word} than {self._default}'s"
        if math.isinf(gain.low):
            return f"The winner's {change}{where}."
        low, high = sorted([sign * gain.low, sign * gain.high])
        judged = "no clear gain"
        if gain.low > 0:
            judged = "a clear gain"
        elif gain.high < 0:
            judged = "a clear loss"
        return f"Tuning brought {judged}{where}: {change} ({low:.2f}% to {high:.2f}%)."

    def _remarks(self, held_out: bool) -> list[str]:
        """What a reader must know to trust the verdict."""
        instances, remarks = self._instances(held_out), []
        sides = {"winner": [cost for one in instances for cost in one.tuned]}
        if self.default and not self.default_wins:
            sides["default"] = [cost for one in instances for cost in one.default]
        for side, costs in sides.items():
            faults: Counter[str] = Counter()
            for one in instances:
                if one.faults:
                    faults.update(one.faults[side])
            events = {"failed": costs.count(math.inf) - faults[FORBIDDEN]}
            events |= {words: faults[fault] for fault, words in _FAULTS.items()}
            for event, count in events.items():
                if count:
                    remarks.append(f"The {side} {event} in {count} of {len(costs)} runs.")
        if self._one_run:
            cause = "The race is deterministic, so each" if self.deterministic else "Each"
            several = len(instances) > 1
            interval = "the interval is over the instances" if several else "there is no interval"
            remarks.append(f"{cause} instance had one run, and {interval}.")
        return remarks


def is_default(params: Params, default: Params | None) -> bool:
    """The default may also hold values for parameters that it switches off."""
    return default is not None and params.items() <= default.items()


def _cell(costs: list[float]) -> str:
    finished = [cost for cost in costs if math.isfinite(cost)]
    if not finished:
        return f"no cost in {len(costs)} of {len(costs)} runs"
    if len(finished) < len(costs):
        return f"{Estimate.of(finished)} from {len(finished)} of {len(costs)} runs"
    return str(Estimate.of(costs))


def stored_result(study: Study) -> RaceResult | None:
    """What `confirm` last gave, unless the study has had another winner since."""
    record = read_result(study, CONFIRMATION, FORMAT)
    return None if record is None else restored(record)


def restored(record: dict[str, Any]) -> RaceResult:
    instances = []
    for one in record["instances"]:
        sides = [side for side in ("tuned", "default") if one[side]]
        costs = {side: [math.inf if x is None else x for x in one[side]] for side in sides}
        instances.append(FreshCosts(**one | costs))
    others, deterministic = record.get("runners_up", []), record.get("deterministic", False)
    winner = record["trial"], record["params"]
    return RaceResult(*winner, record.get("default"), instances, others, deterministic)
