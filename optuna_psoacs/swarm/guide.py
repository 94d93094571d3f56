"""A guided move: the particle draws many moves, and makes the one that a surrogate likes best."""

import numpy as np

from optuna_psoacs.swarm.cube import Cube
from optuna_psoacs.swarm.hyperparameters import Hyperparameters
from optuna_psoacs.swarm.memory import Memory, Result
from optuna_psoacs.swarm.neighbourhood import Neighbourhood
from optuna_psoacs.swarm.surrogate import Surrogate

CANDIDATES = 60
SCOUT_SHARE = 0.3  # Of the moves. A scout searches around the swarm's best instead of flying.
WIDE_SHARE = 0.4  # Of the scouts.
JUMP_SHARE = 0.2  # Of a scout's candidates. A jump redraws one axis over its whole range.
MAX_OPTIMISM = 2.2  # Standard deviations taken off a prediction. Each move draws its own.


def guided_share(cube: Cube, turn: int) -> float:
    """The chance that a move is guided. The model matters most early, and costs the most time."""
    horizon = min(250 * cube.size, 2000)
    return min(horizon / (turn + 1), 1.0) ** 3


def guide(
    cube: Cube,
    memory: Memory,
    best: Result,
    flights: tuple[np.ndarray, np.ndarray],
    rng: np.random.Generator,
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Position, velocity and the next hyperparameters, given the particle's possible flights."""
    x, v = flights
    hyper = Hyperparameters(cube, memory.modelled.model if memory.modelled else None)
    around = Neighbourhood(cube, memory, best, hyper.relevance, filler=x[0])
    model, learnt = None, hyper.vector
    if len(around.values) > 3 and around.values.min() < around.values.max():
        model = Surrogate(cube, hyper, around.centre, around.points, around.values)
        learnt = hyper.stepped(*model.slopes())

    if best.particle is None:
        # A best that the user supplied must attract, even if the model takes it for a fluke.
        nearest = around.distances(cube.snap(x)).argsort(kind="stable")[: len(x) // 4]
        x, v = x[nearest], v[nearest]
    if rng.random() > SCOUT_SHARE and (i := _pick(cube, around, model, x, rng)) is not None:
        return x[i], v[i], learnt
    x = _scout(cube, around, model, hyper.relevance, rng)
    if (i := _pick(cube, around, model, x, rng)) is not None:
        return x[i], x[i] - around.centre, learnt
    x = rng.random((CANDIDATES, cube.size))
    return x[_pick(cube, around, model, x, rng) or 0], v[0], learnt


def _pick(
    cube: Cube,
    around: Neighbourhood,
    model: Surrogate | None,
    candidates: np.ndarray,
    rng: np.random.Generator,
) -> int | None:
    """The most promising candidate that has not been tried, if there is one."""
    points = cube.snap(candidates)
    scores = rng.random(len(points))
    if model:
        mean, deviation = model.predict(points)
        scores = mean - MAX_OPTIMISM * rng.random() * deviation
    order = scores.argsort(kind="stable")
    place = around.first_new(points[order])
    return None if place is None else int(order[place])


def _scout(
    cube: Cube,
    around: Neighbourhood,
    model: Surrogate | None,
    relevance: np.ndarray,
    rng: np.random.Generator,
) -> np.ndarray:
    """Candidates around the swarm's best: scattered, jumping, and down the model's slope."""
    shape, rows = (CANDIDATES, cube.size), np.arange(CANDIDATES)
    radius = around.wide_radius if rng.random() < WIDE_SHARE else around.near_radius
    radius *= np.exp(rng.uniform(-1.5, 0.5))
    # However small the swarm has become, a discrete axis can still reach its next value.
    reach = np.maximum(radius / relevance, cube.cell_widths / 2)
    moved = around.centre + reach * rng.standard_normal(shape)
    anywhere = rng.random(shape)
    moved[:, cube.unordered] = anywhere[:, cube.unordered]
    changes = rng.random(shape) < rng.random((CANDIDATES, 1))
    jumps = rows < JUMP_SHARE * CANDIDATES
    moved[jumps], changes[jumps] = anywhere[jumps], False
    changes[rows, rng.integers(cube.size, size=CANDIDATES)] = True
    candidates = [np.where(changes, moved, around.centre).clip(0, 1)]

    if model and cube.ordered.size:
        point = around.centre
        # Random lengths, or two workers that see the same results would make the same descent.
        lengths = 2.0 ** (np.arange(-7.5, 4) + rng.random())
        for _ in range(2):
            ends = cube.snap(model.descents(point, lengths).clip(0, 1))
            ends = ends[around.distances(ends) <= 2 * radius]
            if not len(ends):
                break
            candidates.append(ends)
            point = ends[model.predict(ends)[0].argmin()]
    return np.vstack(candidates)
