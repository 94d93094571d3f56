"""How the instances differ in what they make of a configuration: the B of multitask.py.

B is the sum of two terms. One is a product with a Matérn 3/2 kernel for each selected feature. The
other is the identity, for what is peculiar to an instance. Without that, any feature that happens
to tell some instances apart would seem to explain them.
"""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from optuna_psoacs.swarm.features import Features, Row
from optuna_psoacs.swarm.memory import Vectors
from optuna_psoacs.swarm.strategies.noisy.constants import NOISY
from optuna_psoacs.swarm.surrogate.multitask import Task

# Trials store an interaction under these names. The last is followed by a feature's label.
STRENGTHS, KERNEL, FEATURE = "interaction", "interaction kernel", "feature "
_LEAST_VARIANCE = 1e-9


@dataclass(frozen=True)
class Interaction:
    """Its hyperparameters, as logarithms. The strengths are in signal variances."""

    n_runs: int  # So many runs had been made when the features were selected.
    explained: float  # This is the strength of the features' term.
    peculiar: float  # This is the strength of the identity.
    kernel: np.ndarray | None  # It is the vector of the Matérn term over the parameters.
    weights: dict[str, float]  # Each selected feature has an inverse length scale, by its label.

    @classmethod
    def of(cls, vectors: Vectors, features: Features) -> Self | None:
        """None if there is none, or if the user has changed the features since."""
        if STRENGTHS not in vectors:
            return None
        n_runs, explained, peculiar, n_features = vectors[STRENGTHS].tolist()
        stored = (name for name in vectors if name.startswith(FEATURE))
        weights = {name.removeprefix(FEATURE): float(vectors[name][0]) for name in sorted(stored)}
        if n_features != len(features.telling) or weights.keys() - features.telling.keys():
            return None
        return cls(round(n_runs), explained, peculiar, vectors.get(KERNEL), weights)

    def stored_in(self, vectors: Vectors, features: Features) -> Vectors:
        """The vectors with this interaction in place of any other."""
        kept = {n: x for n, x in vectors.items() if not n.startswith((STRENGTHS, FEATURE))}
        kept[STRENGTHS] = np.array(
            [self.n_runs, self.explained, self.peculiar, len(features.telling)]
        )
        if self.weights and self.kernel is not None:
            kept[KERNEL] = self.kernel
        return kept | {FEATURE + label: np.array([x]) for label, x in sorted(self.weights.items())}

    def with_weights(self, weights: dict[str, float]) -> Self:
        return replace(self, weights=dict(sorted(weights.items())))


class InstanceKernel:
    """B between the instances that have had runs, which are `met`.

    Attributes:
        explained, peculiar: The two terms, each with its strength.
    """

    def __init__(self, interaction: Interaction, features: Features, met: np.ndarray) -> None:
        self._interaction, self._features, self.met = interaction, features, met
        self.selected = [features.telling[label] for label in interaction.weights]
        centred = self._centred([])
        # The term has a mean variance of 1, so its strength does not change with the weights.
        self._scale = np.exp(interaction.explained) / max(
            centred.diagonal().mean(), _LEAST_VARIANCE
        )
        self.explained = self._scale * centred
        identity = np.eye(len(met)) - 1 / len(met)
        self.peculiar = np.exp(interaction.peculiar) * identity / (identity[0, 0] or 1.0)

    def total(self) -> np.ndarray:
        return self.explained + self.peculiar

    def task_of(self, row: Row) -> Task:
        """For a new instance with these features. What is peculiar to it cannot be foreseen."""
        return self.task_at({feature.label: feature.coordinate(row) for feature in self.selected})

    def task_at(self, coordinates: dict[str, float]) -> Task:
        """A feature without a coordinate is averaged over."""
        covariances = self._scale * self._centred([coordinates])[-1]
        return Task(covariances[:-1], max(float(covariances[-1]), 0.0))

    def mean_task(self, shares: np.ndarray) -> Task:
        """For a weighted mean over the instances that were met."""
        covariances = self.total() @ shares
        return Task(covariances, max(float(shares @ covariances), 0.0))

    def embedding(self) -> np.ndarray:
        """A row for each instance. Rows are far apart where runs should not be pooled."""
        weights = np.exp(list(self._interaction.weights.values()))
        weights *= NOISY.feature_gap / weights.max()
        pairs = zip(weights, self.selected, strict=True)
        return np.hstack([weight * feature.embedding(self.met) for weight, feature in pairs])

    def _centred(self, new: list[dict[str, float]]) -> np.ndarray:
        """The product between the instances and then the new ones, less the instances' mean."""
        n = len(self.met)
        product = np.ones((n + len(new), n + len(new)))
        for feature in self.selected:
            added = [one.get(feature.label, np.nan) for one in new]
            x = np.append(feature.coordinates[self.met], added)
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
