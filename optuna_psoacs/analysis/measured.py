"""One configuration's costs on fresh seeds, beside the default's, and the figures from them."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from optuna_psoacs.analysis.estimate import Estimate, gain_of, mean_cost
from optuna_psoacs.errors import InputError
from optuna_psoacs.swarm.runs import RELATIVE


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

    @classmethod
    def restored(cls, stored: dict[str, Any]) -> "FreshCosts":
        """JSON has None in place of infinity."""
        sides = [side for side in ("tuned", "default") if stored[side]]
        costs: dict[str, Any] = {
            side: [math.inf if x is None else x for x in stored[side]] for side in sides
        }
        return cls(**stored | costs)

    @property
    def label(self) -> str:
        return f"{self.instance} (held out)" if self.held_out else self.instance

    @property
    def expected_cost(self) -> Estimate:
        return mean_cost([self.tuned])


class Figures:
    """What follows from the `FreshCosts` of the study's instances, or of those held out."""

    instances: list[Any]
    aggregate: str

    def expected_cost(self, held_out: bool = False) -> Estimate:
        """The mean cost over the study's instances, or over those held out."""
        return mean_cost([one.tuned for one in self.instances_of(held_out)])

    def default_cost(self, held_out: bool = False) -> Estimate:
        """The default's mean cost."""
        return mean_cost(self._default_costs(held_out))

    def gain(self, held_out: bool = False, aggregate: str | None = None) -> Estimate:
        """How much lower than the default's the costs are, in %. A clear gain has low > 0.

        The aggregate is by default the study's.
        """
        default = self._default_costs(held_out)
        tuned = [one.tuned for one in self.instances_of(held_out)]
        return gain_of(tuned, default, aggregate=aggregate or self.aggregate)

    def instances_of(self, held_out: bool) -> list[Any]:
        instances = [one for one in self.instances if one.held_out == held_out]
        if not instances:
            raise InputError("no instance was held out: give some to confirm as test=")
        return instances

    @property
    def n_seeds(self) -> int:
        """The number of fresh runs on each instance."""
        return len(self.instances[0].tuned)

    @property
    def kinds(self) -> list[bool]:
        """False for the study's own instances, and then True if any was held out."""
        return sorted({one.held_out for one in self.instances})

    def _default_costs(self, held_out: bool) -> list[list[float]]:
        if self.instances[0].default is None:
            raise InputError("this race has no default to gain over: see expected_cost()")
        return [one.default for one in self.instances_of(held_out)]


@dataclass(frozen=True)
class Measured(Figures):
    """A configuration other than the winner. `trial` is None if the user named it."""

    trial: int | None
    params: Any
    instances: list[Any]
    aggregate: str = RELATIVE

    @classmethod
    def restored(cls, stored: dict[str, Any]) -> "Measured":
        instances = list(map(FreshCosts.restored, stored["instances"]))
        return cls(stored["trial"], stored["params"], instances, stored["aggregate"])

    def clear_loss(self) -> bool | None:
        """Whether it is the held-out instances that show it to be worse than the default, or None.

        They are there to test a winner and not to choose it, so they overrule no clear gain.
        """
        return clear_loss(self.gain, self.kinds)


def clear_loss(gain_on: Callable[[bool], Estimate], kinds: list[bool]) -> bool | None:
    """The first kind of instance that shows a clear loss, unless an earlier one shows a gain."""
    for held_out in kinds:
        gain = gain_on(held_out)
        if gain.high < 0 or gain.mean == -math.inf:
            return held_out
        if gain.low > 0 or gain.mean == math.inf:
            break
    return None


def is_default(params: dict[str, Any], default: dict[str, Any] | None) -> bool:
    """The default may also hold values for parameters that it switches off."""
    return default is not None and params.items() <= default.items()
