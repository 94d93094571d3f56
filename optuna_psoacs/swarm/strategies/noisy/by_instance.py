"""The models of a race in which the score depends on the instance."""

import copy
from typing import Self

import numpy as np

from optuna_psoacs.swarm.cube import Cube
from optuna_psoacs.swarm.features import Row
from optuna_psoacs.swarm.memory import Vectors
from optuna_psoacs.swarm.strategies.noisy.constants import NOISY
from optuna_psoacs.swarm.strategies.noisy.interaction import (
    InstanceKernel,
    Interaction,
    has_used_features,
)
from optuna_psoacs.swarm.strategies.noisy.models import SCORE, NoisyModels
from optuna_psoacs.swarm.strategies.noisy.pooling import Pooling, Pools, draw_centres
from optuna_psoacs.swarm.strategies.noisy.priors import NoisyHyperparameters
from optuna_psoacs.swarm.strategies.noisy.training_data import ScoredRuns
from optuna_psoacs.swarm.surrogate.gp import GaussianProcess
from optuna_psoacs.swarm.surrogate.multitask import MultiTaskProcess, Task


def fit_models(
    cube: Cube, data: ScoredRuns, vectors: Vectors, size: int, rng: np.random.Generator
) -> NoisyModels:
    """Until a feature is selected, these are the very models of a race that has none.

    From then on they tell instances apart, even if every feature is dropped again. Aimed moves have
    run each configuration where it suits, so its runs are no sample of all instances.
    """
    interaction = Interaction.of(vectors, data.features)
    if interaction and has_used_features(vectors) and np.ptp(data.scores.score):
        return ModelsByInstance(cube, data, vectors, size, rng, interaction)
    return NoisyModels(cube, data, vectors, size, rng)


class ModelsByInstance(NoisyModels):
    """They judge only for a task. Constraints and failures count on all instances alike."""

    _weights: np.ndarray  # These are the task's.

    def __init__(
        self,
        cube: Cube,
        data: ScoredRuns,
        vectors: Vectors,
        size: int,
        rng: np.random.Generator,
        interaction: Interaction,
    ) -> None:
        self.instances = instances = InstanceKernel(interaction, data, data.instances)
        self.selected = instances.selected
        runs, kinds = data.measured, (vectors.get(SCORE), interaction.kernel)
        self._hypers = NoisyHyperparameters(cube, kinds[0]), NoisyHyperparameters(cube, kinds[1])
        self._places = np.searchsorted(data.instances, runs["instance"])
        self._shifted = data.filled[runs["configuration"]] - instances.shifts[self._places]
        # A pool holds runs that are near each other both as configurations and as instances.
        relevance = np.maximum(*(hyper.relevance for hyper in self._hypers))
        priority = np.exp(-data.scores.score)
        by_configuration = Pooling(cube, self._shifted, priority).embedding(relevance)
        points = np.hstack([by_configuration, instances.embedding()[self._places]])
        self._run_centres = draw_centres(points, priority, round(NOISY.more_pools * size), rng)
        super().__init__(cube, data, vectors, size, rng)

    def on_instance(self, row: Row) -> Self:
        return self.on_task(self.instances.task_of(row))

    def on_all(self, n_groups: int, rng: np.random.Generator) -> Self:
        shares = np.ones(self.data.n_instances)
        groups = draw_centres(self.instances.embedding(), shares, n_groups, rng)
        if costs := self.data.log_costs:
            levels = costs.levels(self.offsets)
            shares = np.bincount(self._places, levels) / np.bincount(self._places)
        task = self.instances.mean_task(groups, shares / shares.sum())
        return self.on_task(task, is_aimed=False)

    def on_task(self, task: Task, is_aimed: bool = True) -> Self:
        assert isinstance(self.score, MultiTaskProcess)
        models, data = copy.copy(self), self.data
        models.is_aimed, models._weights = is_aimed, task.weights
        models.score = score = self.score.on(task)
        centres, places = np.unique(self._centres, return_inverse=True)
        means = task.weights @ score.means_by_instance(data.filled[centres])
        # A configuration's own runs count only by how they differ from what was expected of them.
        models.own_scores = means[places] + data.means(self.residuals)
        additions = self._ratio.scores(data.filled[centres]) if self._ratio else 0.0
        models.pooled_scores = (means + additions)[places]
        models.total_scores = None if is_aimed else self.total_scores
        return models

    def penalty(self, points: np.ndarray, cautious: bool = False) -> np.ndarray:
        """A mean's logarithm lies above the mean of the logarithms where instances differ."""
        assert isinstance(self.score, MultiTaskProcess)
        penalty = super().penalty(points, cautious)
        if self.is_aimed or (costs := self.data.log_costs) is None:
            return penalty
        logs = costs.unit * self.score.means_by_instance(self.data.warp(points))
        excess = np.log(self._weights @ np.exp(logs)) - self._weights @ logs
        return penalty + excess / costs.unit

    def _score_pools(self, pools: Pools) -> None:
        """A configuration has a score only on a task, so this is left to `on_task`."""

    def _score_process(self, weights: np.ndarray | None = None) -> tuple[GaussianProcess, Pools]:
        runs = np.arange(len(self._shifted))
        pools = Pools(self._cube, self._shifted, self._run_centres, runs, weights)
        shares = np.zeros((len(pools.counts), self.data.n_instances))
        parts = pools.weights / pools.counts[pools.members]
        np.add.at(shares, (pools.members, self._places), parts)
        training = pools.points, pools.counts, shares, self.instances.total()
        return MultiTaskProcess(self._cube, self._hypers, *training), pools
