"""Every parameter that a study has used, as the axes of one cube."""

import math
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import numpy as np
from optuna.distributions import BaseDistribution, FloatDistribution, IntDistribution

from optuna_psoacs.sampler.axis import ChoiceAxis, RangeAxis, hull, make_axis, value_within
from optuna_psoacs.swarm import Cube
from optuna_psoacs.swarm.tried import Ranges


class Space:
    def __init__(self, distributions: Mapping[str, BaseDistribution]) -> None:
        # Sorted, because storages differ in the order in which they give parameters back.
        self.distributions = dict(sorted(distributions.items()))
        self.axes = {n: make_axis(d) for n, d in self.distributions.items() if not d.single()}
        self.cube = Cube(
            list(self.axes),
            [axis.cells for axis in self.axes.values()],
            [isinstance(axis, ChoiceAxis) for axis in self.axes.values()],
            {
                place: int(axis.distribution.low)
                for place, axis in enumerate(self.axes.values())
                if isinstance(axis, RangeAxis) and axis.cells
            },
        )
        self._nowhere = np.full(self.cube.size, math.nan)

    def including(self, distributions: Mapping[str, BaseDistribution]) -> "Space":
        """A space that also holds these distributions: this very one if it already does."""
        known = self.distributions
        if distributions == known or not distributions:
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

    def narrowed(self, distributions: Mapping[str, BaseDistribution]) -> Ranges:
        """The discrete axes of which these distributions cover only a part, with its ends."""
        ranges = {}
        for place, (name, axis) in enumerate(self.axes.items()):
            asked = distributions.get(name)
            if not axis.cells or asked == axis.distribution:
                continue
            if isinstance(asked, FloatDistribution | IntDistribution):
                ranges[place] = axis.coordinate(asked.low), axis.coordinate(asked.high)
        return ranges

    def pinned(self, params: Mapping[str, Any]) -> np.ndarray:
        """The snapped coordinates of values that the user has fixed, and NaN on the other axes."""
        if not params:
            return self._nowhere
        position = self._nowhere.copy()
        for place, (name, axis) in enumerate(self.axes.items()):
            # Optuna refuses a value that does not fit, when the trial asks for it.
            with suppress(KeyError, TypeError, ValueError):
                position[place] = axis.coordinate(params[name])
        return self.cube.snap(position)
