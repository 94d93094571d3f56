"""Every parameter that a study has used, as the axes of one cube."""

import math
from collections.abc import Mapping, Set
from contextlib import suppress
from typing import Any

import numpy as np
from optuna.distributions import BaseDistribution, FloatDistribution

from optuna_psoacs.sampler.distributions import hull, to_axis, to_number
from optuna_psoacs.sampler.internals import contains
from optuna_psoacs.swarm.axes import Axis, inside, value_within
from optuna_psoacs.swarm.cube import TOLERANCE, Cube


class Space:
    """Turns a trial's parameters into a point of the cube, and back.

    `varying` names the parameters whose range differs between trials.
    """

    def __init__(
        self, distributions: Mapping[str, BaseDistribution], varying: Set[str] = frozenset()
    ) -> None:
        self.varying = varying
        # The names are sorted, because storages differ in the order in which they give them back.
        self.distributions = dict(sorted(distributions.items()))
        self._axes = {n: to_axis(d) for n, d in self.distributions.items() if not d.single()}
        self.cube = Cube(self._axes)

    def including(self, distributions: Mapping[str, BaseDistribution]) -> "Space":
        """A space that also holds these distributions: this very one if it already does."""
        known = self.distributions
        other = {n: d for n, d in distributions.items() if not _is_same(known.get(n), d)}
        if not other:
            return self
        grown = known | {n: hull(known.get(n, d), d) for n, d in other.items()}
        varying = self.varying | (other.keys() & known.keys())
        return self if (grown, varying) == (known, self.varying) else Space(grown, varying)

    def without_common_grids(self) -> "Space":
        """The space in which a float whose range varies is continuous, whatever its steps."""
        continuous = {
            name: FloatDistribution(one.low, one.high, log=one.log)
            for name, one in self.distributions.items()
            if name in self.varying and isinstance(one, FloatDistribution)
        }
        return Space(self.distributions | continuous, self.varying)

    def value(self, name: str, x: float, distribution: BaseDistribution) -> Any:
        """The parameter at coordinate x, within the distribution that a trial asks for."""
        if name not in self._axes:
            number = to_axis(distribution).value(x)
        elif distribution is self.distributions[name]:
            number = self._axes[name].value(x)
        else:
            number = value_within(self._axes[name], x, to_axis(distribution))
        return distribution.to_external_repr(number)

    def locate(self, params: Mapping[str, Any], proposed: Mapping[str, float]) -> np.ndarray:
        """Where a trial was evaluated, with NaN for the parameters that it did not use.

        The proposed coordinate is kept where it gives the value, so that rounding loses nothing.
        """
        position = np.full(self.cube.size, math.nan)
        for i, (name, axis) in enumerate(self._axes.items()):
            if name in params:
                number = to_number(self.distributions[name], params[name])
                as_proposed = name in proposed and _gives(axis, proposed[name], number)
                position[i] = proposed[name] if as_proposed else axis.coordinate(number)
        return position

    def axes_asked(self, distributions: Mapping[str, BaseDistribution]) -> dict[int, Axis]:
        """These distributions' axes by their place in the cube, for the ranges that vary."""
        names = enumerate(self.cube.names if self.varying else ())
        asked = self.varying & distributions.keys()
        return {i: to_axis(distributions[name]) for i, name in names if name in asked}

    def bounds(
        self, distributions: Mapping[str, BaseDistribution]
    ) -> tuple[np.ndarray, np.ndarray]:
        """The lowest and the highest corner of the part of the cube that these cover."""
        low, high = np.zeros(self.cube.size), np.ones(self.cube.size)
        for i, asked in self.axes_asked(distributions).items():
            ends = inside(asked, asked.low), inside(asked, asked.high)
            low[i], high[i] = map(self.cube.axes[i].coordinate, ends)
        return low, high

    def agreeing(self, points: np.ndarray, among: np.ndarray, name: str, value: Any) -> np.ndarray:
        """Those of the indices `among` whose snapped points have this value of a parameter."""
        if not contains(self.distributions[name], value):
            return among[:0]
        if name not in self._axes:
            return among
        x = self._axes[name].coordinate(to_number(self.distributions[name], value))
        return among[np.abs(points[among, self.cube.names.index(name)] - x) < TOLERANCE]

    def pinned(self, params: Mapping[str, Any]) -> np.ndarray:
        """The snapped coordinates of values that the user has fixed, and NaN on the other axes."""
        position = np.full(self.cube.size, math.nan)
        if not params:
            return position
        for i, (name, axis) in enumerate(self._axes.items()):
            # Optuna refuses a value that does not fit, when the trial asks for it.
            with suppress(KeyError, TypeError, ValueError):
                position[i] = axis.coordinate(to_number(self.distributions[name], params[name]))
        return self.cube.snap(position)


def _gives(axis: Axis, x: float, number: float) -> bool:
    value = axis.value(x)
    return value == number or inside(axis, value) == number


def _is_same(known: BaseDistribution | None, other: BaseDistribution) -> bool:
    """Optuna's own comparison of choices is slow, and is needed only where one of them is NaN."""
    return known is not None and (vars(known) == vars(other) or known == other)
