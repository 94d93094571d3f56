"""Bests that luck cannot capture, for an objective that gives another value each time.

A result is judged not by its own value but by the surrogate's, which pools it with its repeats
and its neighbours. The bests are evaluated again and again, so a lucky one soon loses its place.
"""

import numpy as np

from optuna_psoacs.swarm.cube import Cube, agrees, pin
from optuna_psoacs.swarm.memory import Memory, Result
from optuna_psoacs.swarm.surrogate.gp import GaussianProcess
from optuna_psoacs.swarm.surrogate.hyperparameters import Hyperparameters
from optuna_psoacs.swarm.surrogate.training_data import TrainingData
from optuna_psoacs.swarm.surrogate.warp import Warp
from optuna_psoacs.swarm.update import stop_at_bounds

WINDOW = 250  # The recent results that a move is based on.
OPTIMISM = 2.0  # Standard deviations taken off a prediction when a move is chosen.
JITTER = 0.4  # The largest standard deviation of the push that keeps the swarm spread out.
_FINAL_FITS = 30


class Smoothed:
    """Results in the order of their expected value, and the surrogate that says so."""

    def __init__(self, cube: Cube, results: list[Result], vector: np.ndarray | None) -> None:
        self._cube, self._model = cube, None
        hyper, data = Hyperparameters(cube, vector), TrainingData(cube, results)
        values, unusable = data.values[:, 0], ~data.feasible
        if unusable.any():
            places = {rank: place for place, rank in enumerate(sorted({r.rank for r in results}))}
            values = np.array([places[result.rank] for result in results], dtype=float)
        self.vector, self.ranking = hyper.vector, sorted(results)
        if len(values) > 3 and values.min() < values.max():
            positions = np.array([result.position for result in results])
            centre = np.nan_to_num(self.ranking[0].position, nan=0.5)
            points = cube.snap(np.where(np.isnan(positions), centre, positions))
            warp = Warp(values, hyper.knee)
            model = GaussianProcess(cube, hyper, points).fit(warp.targets[:, None])
            self._model, self.vector = (
                model,
                model.learnt(warp.knee_gradient(model.target_gradient[:, 0])),
            )
            # Doubt counts against a best. A result without a usable value comes last.
            doubted = np.add(*model.predict(points))[:, 0]
            order = np.lexsort([np.where(unusable, values, doubted), unusable])
            self.ranking = [results[i] for i in order]
        self.ranking = [result for result in self.ranking if result.attracts]

    def own_best(self, slot: int) -> Result | None:
        return next((r for r in self.ranking if r.particle and r.particle.slot == slot), None)

    def runner_up(self) -> Result:
        """The best at another point than the very best."""
        best = self.ranking[0]
        others = (r for r in self.ranking if not np.array_equal(r.position, best.position, True))
        return next(others, best)

    def choose(
        self, x: np.ndarray, v: np.ndarray, pinned: np.ndarray, rng: np.random.Generator
    ) -> tuple[np.ndarray, np.ndarray]:
        """The most promising of some flights, after a random push on half of their axes.

        Differences between close points drown in the noise, so a swarm that contracted would
        learn nothing more.
        """
        push = JITTER * rng.random((len(x), 1)) * rng.standard_normal(x.shape)
        push *= rng.random(x.shape) < 0.5
        push[:, self._cube.unordered] = 0.0
        x, v = stop_at_bounds(x + push, v + push)
        x = pin(x, pinned)
        if self._model is None:
            return x[0], v[0]
        mean, deviation = self._model.predict(self._cube.snap(x))
        chosen = np.argmin(mean - OPTIMISM * deviation)
        return x[chosen], v[chosen]


def smooth(cube: Cube, memory: Memory, pinned: np.ndarray) -> Smoothed:
    """The recent results. Only those with the pinned coordinates are ranked, if there are any."""
    results = memory.recent(WINDOW)
    best = memory.swarm_best
    # A history from elsewhere may come in any order, so its best need not be recent.
    needed = best and (not best.particle or not any(result.attracts for result in results))
    if best and needed and not any(result is best for result in results):
        results.append(best)
    smoothed = Smoothed(cube, results, memory.vectors.get("objective 0"))
    if not np.isnan(pinned).all():
        matching = [r for r in smoothed.ranking if agrees(cube.snap(r.position), pinned)]
        smoothed.ranking = matching or smoothed.ranking
    return smoothed


def expected_best(cube: Cube, results: list[Result]) -> Result:
    """The result to recommend, from any sampler's. The surrogate is fitted from its prior."""
    # Fitting is cubic. Older results are not picked by value, which would bring luck back in.
    results, best = results[-2 * WINDOW :], min(results)
    if not any(result.feasible and not np.isnan(result.values[0]) for result in results):
        return best
    vector = None
    for _ in range(_FINAL_FITS):
        vector = Smoothed(cube, results[-WINDOW:], vector).vector
    return Smoothed(cube, results, vector).ranking[0]
