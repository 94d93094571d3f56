"""A Gaussian process over configurations and instances, after Bonilla, Chai and Williams (2008).

The value of configuration x on instance i is g(x − sᵢ) + hᵢ(x − sᵢ).

Notation:
    s   An instance's shift. It moves the whole landscape, as a scale of costs moves the best
        temperature, so that runs on all instances show the same valley and the same cliffs.
    g   The part that all instances share, whose kernel is a constant and a Matérn term.
    h   The interaction. Its kernel is a Matérn term with length scales of its own, times B.
    B   The covariance between instances. Its rows add up to 0, so h has the mean 0 over them.
"""

import copy
from typing import NamedTuple, Self

import numpy as np

from optuna_psoacs.swarm.cube import Cube
from optuna_psoacs.swarm.surrogate.cholesky import inverse_factor
from optuna_psoacs.swarm.surrogate.gp import GaussianProcess
from optuna_psoacs.swarm.surrogate.hyperparameters import Hyperparameters
from optuna_psoacs.swarm.surrogate.kernel import Kernel


class Task(NamedTuple):
    """What a prediction is for: a weighted mean over some instances, which may be new ones.

    Each array has a row for each of those.
    """

    weights: np.ndarray
    shifts: np.ndarray
    covariances: np.ndarray  # This is B between them and the instances that have had runs.
    among: np.ndarray  # This is B between themselves.


class MultiTaskProcess(GaussianProcess):
    """It predicts g, and what `on` gives predicts a task.

    A training point is shifted already. It stands for runs on several instances, and has a row of
    their `shares`.
    """

    def __init__(
        self,
        cube: Cube,
        hypers: tuple[Hyperparameters, Hyperparameters],
        points: np.ndarray,
        counts: np.ndarray,
        shares: np.ndarray,
        covariance: np.ndarray,
    ) -> None:
        shared, interaction = hypers
        self._interaction = Kernel(cube, interaction, points)
        self._shares, self._covariance = shares, covariance
        self._task: Task | None = None
        self._prior = 0.0  # This is the task's prior variance.
        super().__init__(cube, shared, points, counts=counts)

    def on(self, task: Task) -> Self:
        """The fitted process, with its predictions for this task."""
        process = copy.copy(self)
        process._task = task
        # The kernels are stationary, so all points have the same prior variance.
        process._prior = float(process._among(np.zeros((1, task.shifts.shape[1])))[0, 0])
        return process

    def means_by_instance(self, points: np.ndarray) -> np.ndarray:
        """The posterior mean, with a row for each of the task's instances and a column a point."""
        return self._from_instances(points) @ self._alpha[:, 0]

    def _inverted(self, covariance: np.ndarray) -> np.ndarray:
        factor = inverse_factor(covariance)
        return factor.T @ factor

    def _among_training(self) -> np.ndarray:
        covariance = self._shares @ self._covariance @ self._shares.T
        return super()._among_training() + self._interaction.training.matern * covariance

    def _to_training(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        if self._task is None:
            return super()._to_training(points)
        k = np.tensordot(self._task.weights, self._from_instances(points), 1)
        return k, np.full(len(points), self._prior)

    def _among(self, points: np.ndarray) -> np.ndarray:
        if (task := self._task) is None:
            return super()._among(points)
        shifted, count = np.vstack(points - task.shifts[:, None]), len(points)
        between = task.among.repeat(count, 0).repeat(count, 1)
        k = super()._among(shifted) + self._interaction.among(shifted).matern * between
        means = np.kron(task.weights, np.eye(count))
        return means @ k @ means.T

    def _from_instances(self, points: np.ndarray) -> np.ndarray:
        """k to the training points, for each of the task's instances and each point."""
        assert self._task
        k = []
        for shift, between in zip(self._task.shifts, self._task.covariances, strict=True):
            own = self._interaction.matern_to_training(points - shift)
            own *= self._shares @ between
            own += self.kernel.matern_to_training(points - shift)
            k.append(own + 1)
        return np.array(k)
