"""What `confirm` gives: the costs on fresh seeds, their tables and the verdicts."""

import math
from dataclasses import dataclass, field, fields, replace
from typing import Any

from optuna.study import Study

from optuna_psoacs.analysis.dependence import described
from optuna_psoacs.analysis.estimate import Estimate, mean_cost
from optuna_psoacs.analysis.fresh_runs import read_result
from optuna_psoacs.analysis.measured import Figures, FreshCosts, Measured
from optuna_psoacs.analysis.recommended import Recommended
from optuna_psoacs.analysis.verdict import Judged, Verdict, timeouts_in
from optuna_psoacs.display import Block, Displayed
from optuna_psoacs.swarm.runs import RELATIVE
from optuna_psoacs.text import number
from optuna_psoacs.tuning.values import Values
from optuna_psoacs.tuning.winner import CONFIRMATION, FORMAT, confirmation_holds


@dataclass(frozen=True, repr=False)
class RaceResult(Judged, Displayed):
    """The winner, measured on fresh seeds. The runners-up are not. Print it for the verdicts."""

    trial: int
    params: Any
    default: Any
    instances: list[Any]
    runners_up: list[Any] = field(default_factory=list)
    deterministic: bool = False
    aggregate: str = RELATIVE
    cutoff: float | None = None
    # It is None where the tuning was no race, and in a result stored before it was counted.
    instances_met: int | None = field(default=None, compare=False)
    rejected: Measured | None = None  # The tuning's choice, if the default has taken its place.
    configurations: list[Measured] = field(default_factory=list)  # Those that the user named.
    recommended: Recommended | None = None  # Only a race with features has it.
    instances_disagree: bool = False  # It is False if features explain how they differ.

    def __setstate__(self, state: dict[str, Any]) -> None:
        # Earlier versions pickled fewer fields. Those with a plain default get it from the class.
        vars(self).update({"runners_up": [], "configurations": [], **state})

    def gain(self, held_out: bool = False, aggregate: str | None = None) -> Estimate:
        """How much lower than the default's the costs are, in %. A clear gain has low > 0.

        The aggregate is by default the study's.
        """
        gain = super().gain(held_out, aggregate)
        return Estimate(0.0, 0.0, 0.0) if self.default_wins else gain

    def sides(self) -> dict[str, list[list[float]]]:
        """The costs by instance of the winner and of any rival, under the rival's heading."""
        sides = {"winner": [one.tuned for one in self.instances]}
        if self.rejected:
            sides[f"trial {self.rejected.trial}"] = [one.tuned for one in self.rejected.instances]
        elif self.default and not self.default_wins:
            sides[self.words.default_column] = [one.default for one in self.instances]
        return sides

    def costs_by_instance(self) -> list[list[float]]:
        """Those of the recommendations, or nothing if they are all the single winner."""
        own = self.recommended
        return [one.tuned for one in own.instances] if own and any(own.departs) else []

    def rows(self) -> list[dict[str, str]]:
        (_, winner), *rivals = self.sides().items()
        heading = "winner" if len(winner[0]) == 1 else f"expected {self.words.cost} (95% interval)"
        if self.rejected:
            heading = f"{self.words.default_column} (the winner)"
        sides = [(heading, winner), *rivals]
        if recommended := self.costs_by_instance():
            sides.append(("chosen by instance", recommended))
        return [
            {"instance": one.label} | {name: _cell(costs[index]) for name, costs in sides}
            for index, one in enumerate(self.instances)
        ]

    def configuration_rows(self, labels: list[str] | None = None) -> list[dict[str, str]]:
        """The winner beside the configurations that the user named, or nothing without any."""
        if not self.configurations:
            return []
        labels = labels or [str(one.params) for one in self.configurations]
        named: list[tuple[str, Figures]] = [("the winner", self)]
        named += zip(labels, self.configurations, strict=True)
        return [
            {"configuration": label}
            | ({"instances": "held out" if held_out else "tuned on"} if any(self.kinds) else {})
            | self._figures(one, held_out)
            for held_out in self.kinds
            for label, one in named
        ]

    def verdicts(self) -> list[str]:
        """The verdict on the study's own instances, and that on those held out, if any."""
        return [str(Verdict(self, held_out)) for held_out in self.kinds]

    def verdicts_by_instance(self) -> list[str]:
        """What choosing by instance gained, and last what depends on what. It needs features."""
        if (recommended := self.recommended) is None:
            return []
        return [*recommended.verdicts(self.words, self.cutoff), described(recommended.dependence)]

    def blocks(self) -> list[Block]:
        blocks: list[Block] = [f"Trial {self.trial}: {self.params}", self.rows(), *self.verdicts()]
        blocks += self.verdicts_by_instance()
        if rejected := self.rejected:
            blocks.append(f"Trial {rejected.trial}, which was rejected: {rejected.params}")
        return [*blocks, self.configuration_rows()] if self.configurations else blocks

    def in_values(self, values: Values) -> "RaceResult":
        """The result with the user's values in place of the trials' parameters."""

        def translated(one: Measured) -> Measured:
            return replace(one, params=values.of(one.params))

        recommended = self.recommended
        if recommended:
            recommended = replace(recommended, params=list(map(values.of, recommended.params)))
        return replace(
            self,
            params=values.of(self.params),
            default=self.default and values.of(self.default),
            runners_up=list(map(values.of, self.runners_up)),
            rejected=self.rejected and translated(self.rejected),
            configurations=list(map(translated, self.configurations)),
            recommended=recommended,
        )

    def _figures(self, one: Figures, held_out: bool) -> dict[str, str]:
        costs = [cost for instance in one.instances_of(held_out) for cost in instance.tuned]
        cost = one.expected_cost(held_out)
        # With one run on each instance, its interval would only show how their sizes differ.
        has_interval = one.n_seeds > 1
        cells = {f"mean {self.words.cost}": str(cost) if has_interval else number(cost.mean, 5)}
        if self.default:
            cells["gain in %"] = one.gain(held_out).as_percent()
        if self.cutoff:
            cells["timeouts"] = f"{timeouts_in(costs, self.cutoff)} of {len(costs)}"
        return cells


def _cell(costs: list[float]) -> str:
    finished = [cost for cost in costs if math.isfinite(cost)]
    if not finished:
        return f"no cost in {len(costs)} of {len(costs)} runs"
    estimate = mean_cost([finished])
    if len(finished) < len(costs):
        return f"{estimate} from {len(finished)} of {len(costs)} runs"
    return str(estimate)


def stored_result(study: Study) -> RaceResult | None:
    """What `confirm` last gave, unless the study has had another winner since."""
    if (record := read_result(study, CONFIRMATION, FORMAT)) is None:
        return None
    if record.get("features") and not confirmation_holds(study):
        # With more trials or other features, the study may give other recommendations.
        record |= {"recommended": None, "instances_disagree": False}
    return restored(record)


def restored(record: dict[str, Any]) -> RaceResult:
    """A field that an earlier format lacks gets its default."""
    known = {one.name for one in fields(RaceResult)} & record.keys()
    values: dict[str, Any] = {"default": None} | {name: record[name] for name in known}
    values["instances"] = list(map(FreshCosts.restored, record["instances"]))
    values["configurations"] = list(map(Measured.restored, record.get("configurations", ())))
    if record.get("rejected"):
        values["rejected"] = Measured.restored(record["rejected"])
    if record.get("recommended"):
        values["recommended"] = Recommended.restored(record["recommended"])
    return RaceResult(**values)
