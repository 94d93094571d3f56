"""The recommendations on fresh seeds, and what choosing by instance gained."""

import math
from dataclasses import dataclass
from typing import Any

from optuna_psoacs.analysis.estimate import Estimate, gain_of
from optuna_psoacs.analysis.measured import Figures, FreshCosts, clear_loss
from optuna_psoacs.analysis.verdict import Words, change_in_words, faults_in_words, timeouts_in

_FEW_INSTANCES = 8
_TOO_FEW = " With so few instances, a feature can hardly be told from chance."


@dataclass(frozen=True)
class Recommended(Figures):
    """What `recommend` gives for each instance. The lists are in the order of `instances`.

    Attributes:
        params: The parameters for each instance.
        departs: Whether they differ from the single winner's. If not, they share its runs.
        instances: Their costs as `tuned`, beside the default's.
        winner: The single winner's costs on the same seeds.
        dependence: For each parameter whose best value depends on features, their names.
        outside: The held-out instances that lie outside the range that was tuned on.
        rejected: Whether they lost clearly or broke a rule. `recommend` then gives the winner.
    """

    params: list[Any]
    departs: list[bool]
    instances: list[Any]
    winner: list[Any]
    aggregate: str
    dependence: dict[str, list[str]]
    outside: list[str]
    rejected: bool = False

    @classmethod
    def restored(cls, stored: dict[str, Any]) -> "Recommended":
        sides: dict[str, Any] = {
            key: list(map(FreshCosts.restored, stored[key])) for key in ("instances", "winner")
        }
        return cls(**stored | sides)

    def gain_over_winner(self, held_out: bool = False) -> Estimate:
        """How much lower than the single winner's the costs are, in %."""
        own = [one.tuned for one in self.instances_of(held_out)]
        winners = [one.tuned for one in self.winner if one.held_out == held_out]
        return gain_of(own, winners, aggregate=self.aggregate)

    def clear_loss(self) -> bool | None:
        """Whether it is the held-out instances that show a loss to the single winner, or None.

        Choosing by instance is for new instances, so those are asked first.
        """
        return clear_loss(self.gain_over_winner, self.kinds[::-1])

    def breaks_a_rule(self) -> bool:
        """Whether one was forbidden or infeasible on an instance where the winner never was."""
        pairs = zip(self.instances, self.winner, strict=True)
        return any(_has_faults(own) and not _has_faults(winners) for own, winners in pairs)

    def summary(self) -> dict[str, Any]:
        """What choosing by instance gained, as plain data."""
        facts: dict[str, Any] = {"rejected": self.rejected}
        for held_out in self.kinds:
            gain = self.gain_over_winner(held_out)
            key = "held_out_gain_over_winner" if held_out else "gain_over_winner"
            facts |= gain.as_json(key)
        return facts

    def verdicts(self, words: Words, cutoff: float | None) -> list[str]:
        """One for each kind of instance, and any word on a loss."""
        if not any(self.departs):
            is_few = len(self.instances_of(False)) < _FEW_INSTANCES
            return [
                "Choosing by instance changes nothing: for no instance was another configuration "
                f"shown to be better than the single winner.{_TOO_FEW if is_few else ''}"
            ]
        lines = [" ".join(self._sentences(kind, words, cutoff)) for kind in self.kinds]
        if self.rejected:
            cause = "those runs" if self.clear_loss() is None else "that loss"
            lines.append(
                f"Because of {cause}, the single winner is recommended for every instance."
            )
        return lines

    def _sentences(self, held_out: bool, words: Words, cutoff: float | None) -> list[str]:
        own = self.instances_of(held_out)
        where = "the held-out instances" if held_out else "the instances that were tuned on"
        marks = zip(self.departs, self.instances, strict=True)
        count = sum(departs for departs, one in marks if one.held_out == held_out)
        if not count:
            return [
                f"Choosing by instance changes nothing on {where}: each gets the single winner."
            ]
        sentences = [self._judgement(held_out, where, words)]
        if own[0].default is not None and math.isfinite((gain := self.gain(held_out)).mean):
            sentences.append(f"Those {change_in_words(gain, words, words.default)}.")
        sentences.append(f"{count} of the {len(own)} got other parameters than the winner's.")
        costs = [cost for one in own for cost in one.tuned]
        if cutoff is not None:
            sentences.append(f"Timeouts: {timeouts_in(costs, cutoff)} of {len(costs)} runs.")
        sentences += faults_in_words("The recommendation", "winner", own, costs)
        if held_out and self.outside:
            verb = "lies" if len(self.outside) == 1 else "lie"
            sentences.append(f"{len(self.outside)} {verb} outside the range that was tuned on.")
        if not held_out:
            advice = "" if any(self.kinds) else ", and there were none"
            sentences.append(f"A gain counts as shown only on held-out instances{advice}.")
        return sentences

    def _judgement(self, held_out: bool, where: str, words: Words) -> str:
        gain = self.gain_over_winner(held_out)
        if not math.isfinite(gain.mean):
            return f"Too many runs gave no {words.cost} to measure choosing by instance on {where}."
        change = change_in_words(gain, words, "the single winner")
        if not held_out:
            return f"Choosing by instance, on {where}: {change}."
        judged = "a clear gain" if gain.low > 0 else "no clear gain"
        judged = "a clear loss" if gain.high < 0 else judged
        return f"Choosing by instance brought {judged} on {where}: {change}."


def _has_faults(costs: FreshCosts) -> bool:
    return bool(costs.faults and costs.faults["winner"])
