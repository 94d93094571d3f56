"""Every parameter that a study has used, as the axes of one cube."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from optuna.distributions import BaseDistribution

from optuna_psoacs.sampler.axis import ChoiceAxis, hull, make_axis, value_within
from optuna_psoacs.swarm import Cube


class Space:
    def __init__(self, distributions: Mapping[str, BaseDistribution]) -> None:
        # Sorted, because storages differ in the order in which they give parameters back.
        self.distributions = dict(sorted(distributions.items()))
        self.axes = {n: make_axis(d) for n, d in self.distributions.items() if not d.single()}
        self.cube = Cube(
            list(self.axes),
            [axis.cells for axis in self.axes.values()],
            [isinstance(axis, ChoiceAxis) for axis in self.axes.values()],
        )

    def including(self, distributions: Mapping[str, BaseDistribution]) -> "Space":
        """A space that also holds these distributions: this very one if it already does."""
        known = self.distributions
        if distributions == known:
            return self
        grown = known | {n: hull(known.get(n, d), d) for n, d in distributions.items()}
        return self if grown == known else Space(grown)

    def value(self, name: str, x: float, distribution: BaseDistribution) -> Any:
        """The parameter at coordinate x, within the distribution that a trial asks for."""
        axis = self.axes.get(name)
        if axis is None:
            return make_axis(distribution).value(x)
        if axis.distribution is distribution:
            return axis.value(x)
        return value_within(axis, x, distribution)

    def locate(self, params: Mapping[str, Any], proposed: Mapping[str, float]) -> np.ndarray:
        """Where a trial was evaluated, with NaN for the parameters that it did not use.

        The proposed coordinate is kept where it gives the value, so that rounding loses nothing.
        """
        position = []
        for name, axis in self.axes.items():
            if name not in params:
                position.append(math.nan)
            elif name in proposed and axis.value(proposed[name]) == params[name]:
                position.append(proposed[name])
            else:
                position.append(axis.coordinate(params[name]))
        return np.array(position)
