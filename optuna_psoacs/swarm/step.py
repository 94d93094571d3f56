"""One particle's next state."""

import numpy as np

from optuna_psoacs.swarm import noise
from optuna_psoacs.swarm.cube import Cube
from optuna_psoacs.swarm.guide import CANDIDATES, guide, guided_share
from optuna_psoacs.swarm.memory import Memory, Particle, Result
from optuna_psoacs.swarm.motion import choose, fly
from optuna_psoacs.swarm.settings import Settings
from optuna_psoacs.swarm.start import start_coordinate

COLLAPSED_WIDTH = 1e-9
STRAIGHT_SHARE = 0.3  # Of a guided move's flights. A lone flight is never straight.


def advance(
    settings: Settings,
    cube: Cube,
    memory: Memory,
    seed: int,
    number: int,
    turn: int,
    stale: bool = False,
) -> Particle:
    """The state to evaluate as `number`. Particles take turns, and `turn` counts them from 0.

    `stale` says that the problem has changed under the swarm, which must start again.
    """
    generation, slot = divmod(turn, settings.n_particles)
    restart, last, best = memory.restart, memory.particles.get(slot), memory.swarm_best
    if stale or (
        settings.restarts and not slot and best and _is_spent(settings, cube, memory, best)
    ):
        restart, last = memory.next_life(number), None
    if last is None or not cube.size:
        start = [start_coordinate(settings, seed, restart.number, slot, n) for n in cube.names]
        x, v = np.reshape(start, (-1, 2)).T
        return Particle(number, slot, generation, restart, x, v)

    rng = np.random.default_rng([seed, number])
    if best is None:
        # With no result to fly towards, momentum alone would soon repeat one point.
        return Particle(number, slot, generation, restart, rng.random(cube.size), last.velocity)
    if settings.noisy:
        chosen = _noisy_move(settings, cube, memory, generation, last, best, rng)
        return Particle(number, slot, generation, restart, *chosen)
    own = memory.own_bests.get(slot)
    bests = own.position if own else last.position, best.position
    if settings.guided and rng.random() < guided_share(cube, turn):
        flights = _flights(settings, cube, generation, last, bests, CANDIDATES, rng)
        chosen = guide(cube, memory, best, flights, rng)
        return Particle(number, slot, generation, restart, *chosen)
    x, v = _flights(settings, cube, generation, last, bests, 1, rng)
    return Particle(number, slot, generation, restart, x[0], v[0])


def _noisy_move(
    settings: Settings,
    cube: Cube,
    memory: Memory,
    generation: int,
    last: Particle,
    best: Result,
    rng: np.random.Generator,
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Position, velocity and the next hyperparameters. Particle 0 goes back to the bests."""
    results = memory.recent(noise.WINDOW)
    if not any(result.attracts for result in results):
        results.append(best)
    smoothed = noise.Smoothed(cube, results, memory.modelled.model if memory.modelled else None)
    best = smoothed.ranking[0]
    if last.slot == 0 and generation > 2:
        again = (best if generation % 3 else smoothed.runner_up()).position
        x = np.where(np.isnan(again), last.position, again)
        return x, np.zeros(cube.size), smoothed.vector
    bests = (smoothed.own_best(last.slot) or last).position, best.position
    flights = _flights(settings, cube, generation, last, bests, CANDIDATES, rng)
    return *smoothed.choose(*flights, rng), smoothed.vector


def _flights(
    settings: Settings,
    cube: Cube,
    generation: int,
    last: Particle,
    bests: tuple[np.ndarray, np.ndarray],
    count: int,
    rng: np.random.Generator,
) -> tuple[np.ndarray, np.ndarray]:
    """Positions and velocities for `count` draws of the random numbers."""
    r = rng.random((2, count, cube.size))
    if straight := int(STRAIGHT_SHARE * count):
        # One r for all axes keeps a flight in a valley that runs across them.
        r[:, :straight] = r[:, :straight, :1]
    x, v = fly(settings, generation, last.position, last.velocity, *bests, r[0], r[1])
    if (at := cube.unordered).size:
        here, own, swarm = last.position[at], bests[0][at], bests[1][at]
        r = rng.random((3, count, at.size))
        x[:, at] = choose(settings, generation, here, own, swarm, cube.cells[at], r)
        v[:, at] = 0.0
    return x, v


def _is_spent(settings: Settings, cube: Cube, memory: Memory, best: Result) -> bool:
    """Whether the swarm has shrunk to a point, or has long failed to improve on its best."""
    patience = max(100 + 10 * cube.size, 10 * settings.n_particles)
    # Counted in results, so that a large batch in flight is not mistaken for a long wait.
    if memory.results_since(best) > patience:
        return True
    if len(memory.particles) < settings.n_particles:
        return False
    positions = cube.snap(np.array([particle.position for particle in memory.particles.values()]))
    return bool(cube.size and np.ptp(positions, axis=0).max() < COLLAPSED_WIDTH)
