"""A Gaussian process over configurations and instances, after Bonilla, Chai and Williams (2008).

A value is the sum of a part that all instances share, which has the kernel of gp.py, and of an
interaction. The interaction's kernel is a Matérn term with length scales of its own, times the
covariance B between the two instances. B's rows add up to 0, so the mean over the instances has
no interaction.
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
    """What a prediction is for: an instance, which may be a new one, or a mean over instances."""

    covariances: np.ndarray  # It has one with each instance that has had runs.
    variance: float


class MultiTaskProcess(GaussianProcess):
    """It predicts the shared part, and what `on` gives also predicts the interaction.

    A training point stands for runs on several instances, and has a row of their `shares`.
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
        self._shares, self._with_instances = shares, shares @ covariance
        self._task: Task | None = None
        super().__init__(cube, shared, points, counts=counts)

    def on(self, task: Task) -> Self:
        """The fitted process, with its predictions for this task."""
        process = copy.copy(self)
        process._task = task
        return process

    def interactions(self, points: np.ndarray) -> np.ndarray:
        """The interaction's posterior mean, with a row for each point and a column an instance."""
        matern = self._interaction.to_training(points)[0].matern
        return matern @ (self._alpha * self._with_instances)

    def at_training_points(self) -> np.ndarray:
        """The posterior mean there, which unlike `fitted` is for the task."""
        k = self.kernel.training.total()
        if self._task:
            k += self._interaction.training.matern * (self._shares @ self._task.covariances)
        return k @ self._alpha[:, 0]

    def _inverted(self, covariance: np.ndarray) -> np.ndarray:
        factor = inverse_factor(covariance)
        return factor.T @ factor

    def _among_training(self) -> np.ndarray:
        covariance = self._with_instances @ self._shares.T
        return super()._among_training() + self._interaction.training.matern * covariance

    def _to_training(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        k, own = super()._to_training(points)
        if self._task is None:
            return k, own
        matern = self._interaction.to_training(points)[0].matern
        return k + matern * (self._shares @ self._task.covariances), own + self._task.variance

    def _among(self, points: np.ndarray) -> np.ndarray:
        k = super()._among(points)
        if self._task is None:
            return k
        return k + self._interaction.among(points).matern * self._task.variance
