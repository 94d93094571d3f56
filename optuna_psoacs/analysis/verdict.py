"""The verdict: what the fresh runs of `confirm` show, in sentences."""

import math
from collections import Counter
from typing import Any, ClassVar, NamedTuple

from optuna_psoacs.analysis.estimate import Estimate
from optuna_psoacs.analysis.fresh_runs import FORBIDDEN, INFEASIBLE
from optuna_psoacs.analysis.measured import Figures, Measured, is_default
from optuna_psoacs.swarm.runs import MEAN, RELATIVE
from optuna_psoacs.text import number
from optuna_psoacs.tuning.race.features import disagreement

_FAULTS = {FORBIDDEN: "was forbidden", INFEASIBLE: "broke a constraint"}
_AVERAGED = {MEAN: "by the plain mean of all runs", RELATIVE: "with each instance counting alike"}


class Words(NamedTuple):
    """What a kind of race calls things."""

    cost: str = "cost"
    costs: str = "costs"
    better: str = "lower"
    worse: str = "higher"
    default: str = "the default"
    default_column: str = "default"
    failure: str = ""  # This sentence says when a run fails.


class Judged(Figures):
    """A winner on fresh seeds, with what a verdict must know of its race."""

    params: Any
    default: Any
    deterministic: bool
    cutoff: float | None
    instances_met: int | None
    rejected: Measured | None
    instances_disagree: bool
    recommended: Any
    words: ClassVar[Words] = Words()

    @property
    def default_wins(self) -> bool:
        """Whether the winner is the default, which then ran only once for both."""
        return is_default(self.params, self.default)


class Verdict:
    """On the study's own instances, or on those held out."""

    def __init__(self, result: Judged, held_out: bool) -> None:
        self._result, self._held_out, self._words = result, held_out, result.words
        self._where = " on the held-out instances" if held_out else ""
        # The tuning's choice is what is compared with the default, also if it has lost its place.
        self._choice = result.rejected or result
        self._name = "the tuning's choice" if result.rejected else "the winner"
        self._instances = self._choice.instances_of(held_out)
        self._is_contest = bool(result.rejected or (result.default and not result.default_wins))

    def __str__(self) -> str:
        sentences = [self._judgement(), *self._averages(), *self._timeouts(), *self._faults()]
        return " ".join([*self._warning(), *sentences, *self._scope()])

    def _warning(self) -> list[str]:
        """A comparison of costs alone would make a constrained optimum look like a loss."""
        sides = [one.faults for one in self._instances if one.faults and self._is_contest]
        breakers = {side for faults in sides for side in faults if faults[side].get(INFEASIBLE)}
        if breakers != {"default"}:
            return []
        return [f"The default breaks a constraint that {self._name} keeps, so it cannot win."]

    def _judgement(self) -> str:
        words, where, rejected = self._words, self._where, self._result.rejected
        if not self._is_contest:
            cost = self._result.expected_cost(self._held_out)
            expected = f"The winner's expected {words.cost}{where} is {cost}."
            if math.isinf(cost.mean):
                expected = f"The winner has no expected {words.cost}{where}."
            if self._held_out or not self._result.default_wins:
                return expected
            return (
                f"Tuning brought no clear gain: {words.default} stays the winner, since no other "
                f"configuration was shown to be better. {expected}"
            )
        gain = self._choice.gain(self._held_out)
        if rejected and rejected.clear_loss() == self._held_out:
            loss = self._change(gain) if math.isfinite(gain.mean) else "far more of its runs failed"
            return (
                f"The tuning chose trial {rejected.trial}, but fresh runs{where} show a clear "
                f"loss: {loss}. So {words.default} takes its place as the winner."
            )
        if not math.isfinite(gain.mean):
            return f"Too many runs gave no {words.cost} to measure a gain{where}."
        if math.isinf(gain.low):
            return f"{self._name.capitalize()}'s {self._change(gain)}{where}."
        judged = "no clear gain"
        if gain.low > 0:
            judged = "a clear gain"
        elif gain.high < 0:
            judged = "a clear loss"
        subject = "The tuning's choice" if rejected else "Tuning"
        return f"{subject} brought {judged}{where}: {self._change(gain)}."

    def _change(self, gain: Estimate) -> str:
        return change_in_words(gain, self._words, self._words.default)

    def _averages(self) -> list[str]:
        """What was averaged, both sides' means, and whether the other aggregate disagrees."""
        choice, words, held_out = self._choice, self._words, self._held_out
        several, averaged = len(self._instances) > 1, _AVERAGED[choice.aggregate]
        if not self._is_contest:
            judged = f"The tuning compared {words.costs} {averaged}."
            return [judged] if several and not held_out else []
        if not math.isfinite((gain := choice.gain(held_out)).mean):
            return []
        means = choice.expected_cost(held_out).mean, choice.default_cost(held_out).mean
        sentences = [f"The comparison is {averaged}."] if several else []
        sentences.append(
            f"The mean {words.cost} is {number(means[0], 5)} for {self._name} and "
            f"{number(means[1], 5)} for {words.default}."
        )
        other = RELATIVE if choice.aggregate == MEAN else MEAN
        if (other_gain := choice.gain(held_out, other)).mean * gain.mean < 0:
            change = self._change(other_gain)
            sentences.append(f"The two aggregates disagree: {_AVERAGED[other]}, {change}.")
        return sentences

    def _costs(self) -> dict[str, list[float]]:
        """All costs of each side, by its key in `faults`."""
        sides = {"winner": [cost for one in self._instances for cost in one.tuned]}
        if self._is_contest:
            sides["default"] = [cost for one in self._instances for cost in one.default]
        return sides

    def _timeouts(self) -> list[str]:
        if (cutoff := self._result.cutoff) is None:
            return []
        sides = zip([self._name, "the default"], self._costs().values(), strict=False)
        counts = [f"{timeouts_in(x, cutoff)} of {len(x)} runs of {name}" for name, x in sides]
        return [f"Timeouts: {', and '.join(counts)}."]

    def _faults(self) -> list[str]:
        sentences = []
        for side, costs in self._costs().items():
            name = self._name.capitalize() if side == "winner" else "The default"
            sentences += faults_in_words(name, side, self._instances, costs)
        return [*sentences, self._words.failure] if sentences and self._words.failure else sentences

    def _scope(self) -> list[str]:
        """How far the runs behind the verdict reach."""
        result, count, sentences = self._result, len(self._instances), []
        if self._result.n_seeds == 1:
            cause = "The race is deterministic, so each" if result.deterministic else "Each"
            interval = "the interval is over the instances" if count > 1 else "there is no interval"
            sentences.append(f"{cause} instance had one run, and {interval}.")
        if result.instances_met is not None and count > 1 and not self._held_out:
            sentences.append(f"The tuning met {result.instances_met} of the {count} instances.")
        if result.instances_disagree and not self._held_out:
            sentences.append(disagreement(result.recommended is not None))
        return sentences


def change_in_words(gain: Estimate, words: Words, rival: str) -> str:
    sign, word = (1, words.better) if gain.mean >= 0 else (-1, words.worse)
    change = f"{words.costs} are {abs(gain.mean):.2f}% {word} than {rival}'s"
    if math.isinf(gain.low):
        return change
    low, high = sorted([sign * gain.low, sign * gain.high])
    return f"{change} ({low:.2f}% to {high:.2f}%)"


def faults_in_words(name: str, side: str, instances: list[Any], costs: list[float]) -> list[str]:
    """`side` is the key in the instances' `faults` of the configuration that had these costs."""
    faults: Counter[str] = Counter()
    for one in instances:
        if one.faults:
            faults.update(one.faults[side])
    events = {"failed": costs.count(math.inf) - faults[FORBIDDEN]}
    events |= {words: faults[fault] for fault, words in _FAULTS.items()}
    return [f"{name} {event} in {n} of {len(costs)} runs." for event, n in events.items() if n]


def timeouts_in(costs: list[float], cutoff: float) -> int:
    """A failed run is not one of them."""
    return sum(cutoff <= cost < math.inf for cost in costs)
