"""The kernel of the Gaussian process, and its derivatives.

Notation:
    z       A point's ordered coordinates, measured from a centre in units of the training points'
            spread, and stretched by the learnt metric (automatic relevance determination).
            A choice enters every product z·z' as a weighted one-hot vector.
    k       The kernel, the sum of a constant 1 and three terms with learnt strengths:
              Matérn 5/2  (1 + r + r²/3)·exp(−r), where r = √5·|z − z'|
              quadratic   (1 + z·z')², which spans every quadratic
              separable   d·z²·z'² + z·z' on d axes, which spans those without cross terms
"""

from typing import NamedTuple

import numpy as np

from optuna_psoacs.swarm.cube import Cube
from optuna_psoacs.swarm.surrogate.hyperparameters import Hyperparameters

MIN_SPREAD = 1e-12


class _Inputs(NamedTuple):
    """Points as the kernel sees them."""

    z: np.ndarray
    squares: np.ndarray  # z², axis by axis.
    choices: np.ndarray  # A row for each unordered axis.
    norms: np.ndarray  # z·z, with the choices.


class _Terms(NamedTuple):
    """k between two sets of points, term by term, and the parts that its derivatives need."""

    matern: np.ndarray
    quadratic: np.ndarray | float  # These two are 0 where the kernel has no such terms.
    separable: np.ndarray | float
    matern_slope: np.ndarray  # −2·∂matern/∂|z − z'|²
    dot: np.ndarray  # 1 + z·z', which only the quadratic term needs. Without it, this is z·z'.
    r: np.ndarray
    same_choice: np.ndarray  # For each unordered axis, whether the two points agree.

    def total(self) -> np.ndarray:
        if np.isscalar(self.quadratic):
            return self.matern + 1
        return self.matern + self.quadratic + self.separable + 1


class Kernel:
    """The training `points` are snapped and without NaN. `centre` is their mean unless it is given.

    Attributes:
        training: The terms of k between the training points.
        to_z, from_z: The map from the ordered coordinates to z, and its inverse.
    """

    def __init__(
        self,
        cube: Cube,
        hyper: Hyperparameters,
        points: np.ndarray,
        centre: np.ndarray | None = None,
    ) -> None:
        self._cube, self.hyper = cube, hyper
        self._centre = (points.mean(0) if centre is None else centre)[cube.ordered]
        # In units of the points' spread, hyperparameters stay right while the swarm contracts.
        spread = (((points[:, cube.ordered] - self._centre) ** 2).sum() / len(points)) ** 0.5
        spread = max(spread, MIN_SPREAD) if spread else 1.0
        metric, inverse_metric = hyper.metric()
        self.to_z, self.from_z = metric / spread, inverse_metric * spread
        self._choice_weights = hyper.weights[cube.unordered] ** 2 / cube.size
        self._points = self._inputs(points)
        self.training = self._terms(self._points, self._points)

    def to_training(self, points: np.ndarray) -> tuple[_Terms, np.ndarray]:
        """The terms of k from each point to the training points, and k from each to itself."""
        at, h = self._inputs(points), self.hyper
        separable = at.z.shape[1] * (at.squares**2).sum(1) + at.norms
        own = h.matern + h.quadratic * (1 + at.norms) ** 2 + h.separable * separable + 1
        return self._terms(at, self._points), own

    def matern_to_training(self, points: np.ndarray) -> np.ndarray:
        """That term alone, which is quicker."""
        r = self._distances(self._inputs(points), self._points)[0]
        matern = r / 3
        matern += 1
        matern *= r
        matern += 1
        np.subtract(np.log(self.hyper.matern), r, out=r)
        matern *= np.exp(r, out=r)
        return matern

    def among(self, points: np.ndarray) -> _Terms:
        at = self._inputs(points)
        return self._terms(at, at)

    def expansion(
        self, point: np.ndarray, alphas: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """k·alpha for each column, the gradients of those, and the first one's Hessian."""
        h, training, alpha = self.hyper, self._points, alphas[:, 0]
        at = self._inputs(point[None])
        kernel = self._terms(at, training)
        offsets, matern_slope = at.z - training.z, kernel.matern_slope[0]
        separable_bend = 2 * h.separable * at.z.shape[1] * training.squares
        linear = 2 * h.quadratic * kernel.dot[0] + h.separable
        # Each row is the gradient of k(point, one training point) with respect to z.
        slopes = linear[:, None] * training.z + separable_bend * at.z
        slopes -= matern_slope[:, None] * offsets
        pull = alpha * matern_slope
        hessian = (
            (offsets.T * (5 * pull / (1 + kernel.r[0]))) @ offsets
            + 2 * h.quadratic * (training.z.T * alpha) @ training.z
            + np.diag(alpha @ separable_bend - pull.sum())
        )
        means = kernel.total()[0] @ alphas
        return means, alphas.T @ slopes @ self.to_z, self.to_z @ hessian @ self.to_z

    def gradient(self, g: np.ndarray) -> tuple[list[float], np.ndarray, np.ndarray]:
        """Half the sum of g·∂k/∂θ over the training points, for strengths, weights and couplings.

        Those of the metric are exact while there are no couplings, and near enough otherwise.
        """
        h, k, cube = self.hyper, self.training, self._cube
        z, squares = self._points.z, self._points.squares
        by_distance, by_dot = g * k.matern_slope, g * (2 * h.quadratic * k.dot)
        couplings = z.T @ (by_distance + by_dot) @ z - (z.T * by_distance.sum(1)) @ z
        separable = 2 * z.shape[1] * ((g @ squares) * squares).sum(0) + ((g @ z) * z).sum(0)
        weights = np.empty(cube.size)
        weights[cube.ordered] = couplings.diagonal() + h.separable * separable
        if cube.unordered.size:
            by_choice = (by_distance + by_dot + h.separable * g).ravel()
            agreeing = k.same_choice.reshape(cube.unordered.size, -1) @ by_choice
            weights[cube.unordered] = self._choice_weights * (agreeing - by_distance.sum())
        strengths = [np.vdot(g, term) / 2 if np.ndim(term) else 0.0 for term in k[:3]]
        return strengths, weights, couplings

    def matern_gradient(self, g: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """As `gradient` for the Matérn term alone: for the weights, and for the training points."""
        z, cube, by_distance = self._points.z, self._cube, g * self.training.matern_slope
        by_z = by_distance @ z - by_distance.sum(1)[:, None] * z
        weights, by_point = np.empty(cube.size), np.zeros((len(z), cube.size))
        weights[cube.ordered], by_point[:, cube.ordered] = (z * by_z).sum(0), by_z @ self.to_z.T
        agreeing = np.tensordot(self.training.same_choice, by_distance, 2)
        weights[cube.unordered] = self._choice_weights * (agreeing - by_distance.sum())
        return weights, by_point

    def _inputs(self, points: np.ndarray) -> _Inputs:
        z = (points[:, self._cube.ordered] - self._centre) @ self.to_z
        squares = z * z
        norms = squares.sum(1) + self._choice_weights.sum()
        return _Inputs(z, squares, points[:, self._cube.unordered].T, norms)

    def _distances(self, a: _Inputs, b: _Inputs) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """r, z·z', and for each unordered axis whether the two points agree."""
        dot = a.z @ b.z.T
        same_choice = a.choices[:, :, None] == b.choices[:, None, :]
        for weight, same in zip(self._choice_weights.tolist(), same_choice, strict=True):
            dot += same * weight
        # These steps work in place, since a new array costs more than a pass over one.
        r = a.norms[:, None] + b.norms
        r -= 2 * dot
        np.maximum(r, 0, out=r)
        r *= 5
        return np.sqrt(r, out=r), dot, same_choice

    def _terms(self, a: _Inputs, b: _Inputs) -> _Terms:
        h, (r, dot, same_choice) = self.hyper, self._distances(a, b)
        matern = np.negative(r)
        np.exp(matern, out=matern)
        matern *= h.matern
        first_terms = 1 + r
        first_terms *= matern
        matern *= r
        matern *= r
        matern /= 3
        matern += first_terms
        first_terms *= 5 / 3
        if not h.quadratic:
            return _Terms(matern, 0.0, 0.0, first_terms, dot, r, same_choice)
        separable = h.separable * (a.squares @ (a.z.shape[1] * b.squares).T + dot)
        dot += 1
        return _Terms(matern, h.quadratic * dot**2, separable, first_terms, dot, r, same_choice)
