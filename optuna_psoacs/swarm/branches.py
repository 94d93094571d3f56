"""Which axes a point would use, learnt from the axes that earlier points did use."""

from typing import NamedTuple

import numpy as np

from optuna_psoacs.swarm.cube import Cube

MAX_SWITCHES = 3  # For one axis. More could explain any pattern by chance.


class _Switch(NamedTuple):
    """An axis whose coordinate can turn other axes off."""

    axis: int
    choices: np.ndarray  # Those that turn them off, if the axis is unordered.
    below: float  # Otherwise they are off up to here,
    above: float  # and from here on.

    def is_off(self, points: np.ndarray) -> np.ndarray:
        x = points[:, self.axis]
        chosen = (x[:, None] == self.choices).any(1)
        return chosen | (x <= self.below) | (x >= self.above) | np.isnan(x)


class Branches:
    """Learnt from snapped points that are NaN on the axes that they did not use.

    Attributes:
        switches: Whether each axis can turn others off.
    """

    def __init__(self, cube: Cube, points: np.ndarray) -> None:
        self._cube, self.switches = cube, np.zeros(cube.size, dtype=bool)
        self._rules: list[tuple[list[int], list[_Switch]]] = []
        used = ~np.isnan(points)
        if used.all():
            return
        uses = used.sum(0)
        groups: dict[bytes, list[int]] = {}
        # A switch is used more often than what it turns off, so this order puts it first.
        for axis in np.argsort(-uses, kind="stable").tolist():
            if 0 < uses[axis] < len(points):
                groups.setdefault(used[:, axis].tobytes(), []).append(axis)
        for axes in groups.values():
            on = used[:, axes[0]]
            if switches := _explain(cube, points[on], points[~on], uses > uses[axes[0]]):
                self._rules.append((axes, switches))
                self.switches[[switch.axis for switch in switches]] = True

    def labels(self, points: np.ndarray) -> list[bytes]:
        """A label for each point. Those of one branch agree in their axes and switching choices."""
        unused = np.isnan(self.blank(np.nan_to_num(points)))
        choices = self._cube.unordered[self.switches[self._cube.unordered]]
        table = np.hstack([unused, np.nan_to_num(points[:, choices])])
        return [row.tobytes() for row in table]

    def blank(self, points: np.ndarray) -> np.ndarray:
        """Snapped points, with NaN on the axes that they are known not to use."""
        if self._rules:
            points = points.copy()
        for axes, switches in self._rules:
            off = np.any([switch.is_off(points) for switch in switches], axis=0)
            points[np.ix_(off, axes)] = np.nan
        return points


def _explain(cube: Cube, on: np.ndarray, off: np.ndarray, eligible: np.ndarray) -> list[_Switch]:
    """A few switches that set every `off` point apart from all `on` points, if there are any."""
    axes = np.flatnonzero(eligible & ~np.isnan(on).any(0))
    on, off, is_choice = on[:, axes], off[:, axes], cube.is_choice[axes]
    low, high = on.min(0), on.max(0)
    apart = (off < low) | (off > high) | np.isnan(off)
    apart[:, is_choice] = (off[:, is_choice] != on[:, None, is_choice]).all(0)
    # An axis with few cells is the least likely to fit by chance, so it wins a tie.
    simplicity = np.where(cube.cells > 0, 1 / np.maximum(cube.cells, 2), 0.0)[axes]
    left = np.ones(len(off), dtype=bool)
    switches: list[_Switch] = []
    while left.any() and axes.size and len(switches) < MAX_SWITCHES:
        i = int(np.argmax(apart[left].sum(0) + simplicity))
        x = off[apart[:, i], i]
        if is_choice[i]:
            switches.append(_Switch(axes[i], np.unique(x), -np.inf, np.inf))
        else:
            below = x[x < low[i]].max(initial=-np.inf)
            above = x[x > high[i]].min(initial=np.inf)
            switches.append(_Switch(axes[i], x[:0], below, above))
        left &= ~apart[:, i]
    return [] if left.any() else switches
