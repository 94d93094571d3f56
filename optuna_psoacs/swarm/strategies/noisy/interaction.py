"""How the instances differ in what they make of a configuration: the s and B of multitask.py.

A shift is linear in the selected features. B is the sum of two terms. One is a product with a
Matérn 3/2 kernel for each selected feature. The other is the identity, for what is peculiar to an
instance. Without that, any feature that happens to tell some instances apart would seem to explain
them.
"""

from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np

from optuna_psoacs.swarm.features import Features, Row
from optuna_psoacs.swarm.memory import Vectors
from optuna_psoacs.swarm.strategies.noisy.constants import NOISY
from optuna_psoacs.swarm.strategies.noisy.training_data import ScoredRuns
from optuna_psoacs.swarm.surrogate.multitask import Task

# Trials store an interaction under these names. The last two are followed by a feature's label.
STRENGTHS, KERNEL, WEIGHT, SLOPES = "interaction", "interaction kernel", "feature ", "shift "
_LEAST_VARIANCE = 1e-9


def has_used_features(vectors: Vectors) -> bool:
    """Whether any selection so far has had a feature. The kernel stays stored after the last."""
    return any(name.startswith((KERNEL, WEIGHT)) for name in vectors)


@dataclass(frozen=True)
class Interaction:
    """Its hyperparameters. Weights and strengths are logarithms, the latter of signal variances."""

    n_runs: int  # So many runs had been made when the features were selected.
    explained: float  # This is the strength of the features' term.
    peculiar: float  # This is the strength of the identity.
    kernel: np.ndarray | None  # It is the vector of the Matérn term over the parameters.
    weights: dict[str, float]  # Each selected feature has an inverse length scale, by its label.
    # A feature may have a shift's slopes, for each column of its basis and then for each axis.
    slopes: dict[str, np.ndarray] = field(default_factory=dict)

    @classmethod
    def of(cls, vectors: Vectors, features: Features) -> Self | None:
        """None if there is none, or if the user has changed the features since."""
        if STRENGTHS not in vectors:
            return None
        n_runs, explained, peculiar, n_features = vectors[STRENGTHS].tolist()
        labels = [name.removeprefix(WEIGHT) for name in sorted(vectors) if name.startswith(WEIGHT)]
        if n_features != len(features.telling) or labels - features.telling.keys():
            return None
        weights = {label: float(vectors[WEIGHT + label][0]) for label in labels}
        slopes = {label: vectors[SLOPES + label] for label in labels if SLOPES + label in vectors}
        return cls(round(n_runs), explained, peculiar, vectors.get(KERNEL), weights, slopes)

    def stored_in(self, vectors: Vectors, features: Features) -> Vectors:
        """The vectors with this interaction in place of any other."""
        kept = {n: x for n, x in vectors.items() if not n.startswith((STRENGTHS, WEIGHT, SLOPES))}
        strengths = self.n_runs, self.explained, self.peculiar, len(features.telling)
        kept[STRENGTHS] = np.array(strengths)
        if (self.weights or has_used_features(vectors)) and self.kernel is not None:
            kept[KERNEL] = self.kernel
        kept |= {WEIGHT + label: np.array([x]) for label, x in self.weights.items()}
        return kept | {SLOPES + label: x for label, x in self.slopes.items() if x.any()}

    def with_weights(self, weights: dict[str, float]) -> Self:
        slopes = {label: x for label, x in self.slopes.items() if label in weights}
        return replace(self, weights=dict(sorted(weights.items())), slopes=slopes)


class InstanceKernel:
    """For the instances that have had runs, which are `met`.

    Attributes:
        explained, peculiar: The two terms of B, each with its strength.
        bases, slopes: For each selected feature. A shift is the sum of their products.
        shifts: A row for each instance.
    """

    def __init__(self, interaction: Interaction, data: ScoredRuns, met: np.ndarray) -> None:
        self._interaction, self._met = interaction, met
        self.selected = [data.features.telling[label] for label in interaction.weights]
        centred = self._centred([])
        # The term has a mean variance of 1, so its strength does not change with the weights.
        variance = max(centred.diagonal().mean(), _LEAST_VARIANCE)
        self._scale = np.exp(interaction.explained) / variance
        self.explained = self._scale * centred
        identity = np.eye(len(met)) - 1 / len(met)
        self.peculiar = np.exp(interaction.peculiar) * identity / (identity[0, 0] or 1.0)
        self.bases = [feature.basis(feature.coordinates[met]) for feature in self.selected]
        self.slopes = []
        for label, basis in zip(interaction.weights, self.bases, strict=True):
            zeros = np.zeros((basis.shape[1], len(data.can_shift)))
            stored = interaction.slopes.get(label, zeros)
            fits = stored.size == zeros.size  # The space may have grown since.
            self.slopes.append(data.can_shift * stored.reshape(zeros.shape) if fits else zeros)
        no_shifts = np.zeros((len(met), len(data.can_shift)))
        self.shifts = sum(map(np.matmul, self.bases, self.slopes), no_shifts)

    def total(self) -> np.ndarray:
        return self.explained + self.peculiar

    def task_of(self, row: Row) -> Task:
        """For a new instance with these features. What is peculiar to it cannot be foreseen."""
        return self.task_at({feature.label: feature.coordinate(row) for feature in self.selected})

    def task_at(self, coordinates: dict[str, float]) -> Task:
        """A feature without a coordinate is averaged over."""
        covariances = self._scale * self._centred([coordinates])[-1:]
        bases = [one.basis(np.array([coordinates.get(one.label, np.nan)])) for one in self.selected]
        shifts = np.sum(list(map(np.matmul, bases, self.slopes)), 0)
        return Task(np.ones(1), shifts, covariances[:, :-1], covariances[:, -1:])

    def mean_task(self, groups: np.ndarray, shares: np.ndarray) -> Task:
        """For a weighted mean over the instances. To save time, a group has their mean shift."""
        members = shares * (np.unique(groups)[:, None] == groups)
        weights = members.sum(1)
        members /= weights[:, None]
        covariances = members @ self.total()
        return Task(weights, members @ self.shifts, covariances, covariances @ members.T)

    def embedding(self) -> np.ndarray:
        """A row for each instance. Rows are far apart where runs should not be pooled."""
        if not self.selected:
            return NOISY.instance_gap * np.eye(len(self._met))
        weights = np.exp(list(self._interaction.weights.values()))
        weights *= NOISY.feature_gap / weights.max()
        return np.hstack(list(map(np.multiply, weights, self.bases)))

    def _centred(self, new: list[dict[str, float]]) -> np.ndarray:
        """The product between the instances and then the new ones, less the instances' mean."""
        n = len(self._met)
        product = np.ones((n + len(new), n + len(new)))
        for feature in self.selected:
            added = [one.get(feature.label, np.nan) for one in new]
            x = np.append(feature.coordinates[self._met], added)
            r = np.exp(self._interaction.weights[feature.label]) * feature.distances(x)
            product *= _with_gaps_averaged((1 + r) * np.exp(-r), np.isnan(x), n)
        product -= product[:n].mean(0)
        return product - product[:, :n].mean(1, keepdims=True)


def _with_gaps_averaged(k: np.ndarray, is_missing: np.ndarray, n: int) -> np.ndarray:
    """A missing value stands for the mean over the known ones among the first n."""
    known = np.flatnonzero(~is_missing[:n])
    if not known.size:
        return np.ones(k.shape)
    k[is_missing] = k[known].mean(0)
    k[:, is_missing] = k[:, known].mean(1, keepdims=True)
    return k
