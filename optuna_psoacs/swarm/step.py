"""One particle's next state."""

from functools import partial
from typing import NamedTuple

import numpy as np

from optuna_psoacs.swarm import noise
from optuna_psoacs.swarm.cube import Cube, agrees, pin
from optuna_psoacs.swarm.evidence import Evidence
from optuna_psoacs.swarm.guide import CANDIDATES, Guide
from optuna_psoacs.swarm.memory import Memory, Particle, Result, Vectors
from optuna_psoacs.swarm.motion import flights
from optuna_psoacs.swarm.settings import Settings
from optuna_psoacs.swarm.start import start_state

COLLAPSED_WIDTH = 1e-9


class Turn(NamedTuple):
    """What is asked of the swarm."""

    seed: int
    number: int  # Of the evaluation.
    generation: int
    slot: int  # The particle that moves.
    pinned: np.ndarray  # The coordinates that are not the swarm's to choose, and NaN elsewhere.
    stale: bool = False  # The problem has changed under the swarm, which must start again.


def advance(settings: Settings, cube: Cube, memory: Memory, turn: Turn) -> Particle:
    """The state to evaluate next."""
    rng = np.random.default_rng([turn.seed, turn.number])
    restart = memory.restart
    if turn.stale or (
        settings.restarts and not turn.slot and _is_spent(settings, cube, memory, turn)
    ):
        restart = memory.next_life(turn.number)
    last = memory.particles.get(turn.slot) if restart is memory.restart else None
    state = Particle(turn.number, turn.slot, turn.generation, restart, np.empty(0), np.empty(0))
    if not cube.size:
        return state
    models = None
    if not settings.guided:
        x, v = _paper_move(settings, cube, memory, turn, last, restart.number, rng)
    elif (age := turn.number - restart.number) < settings.design_size or not memory.swarm_best:
        x, v = _opening_move(settings, cube, memory, turn, restart.number, age, rng)
    elif settings.noisy:
        x, v, models = _noisy_move(settings, cube, memory, turn, last, rng)
    else:
        x, v, models = _guided_move(settings, cube, memory, turn, last, rng)
    return state._replace(position=x, velocity=v, models=models)


def _paper_move(
    settings: Settings,
    cube: Cube,
    memory: Memory,
    turn: Turn,
    last: Particle | None,
    life: int,
    rng: np.random.Generator,
) -> tuple[np.ndarray, np.ndarray]:
    if last is None:
        return start_state(settings, turn.seed, life, turn.slot, cube.names)
    if memory.swarm_best is None:
        # With no result to fly towards, momentum alone would soon repeat one point.
        return rng.random(cube.size), last.velocity
    bests = memory.own_bests.get(turn.slot, last).position, memory.swarm_best.position
    x, v = flights(settings, cube, turn.generation, last.position, last.velocity, bests, 1, rng)
    return x[0], v[0]


def _opening_move(
    settings: Settings,
    cube: Cube,
    memory: Memory,
    turn: Turn,
    life: int,
    age: int,
    rng: np.random.Generator,
) -> tuple[np.ndarray, np.ndarray]:
    """A point of the starting design, or a random one while there is no result to fly towards.

    Every evaluation uses up one point of the design, whoever proposed it.
    """
    x, v = start_state(settings, turn.seed, life, age % settings.n_particles, cube.names)
    if age >= settings.n_particles:
        x = rng.random(cube.size)
    x = pin(x, turn.pinned)
    if settings.noisy:
        return x, v
    known = memory.recent(100)
    branches = Evidence(cube, known).branches if known and memory.tried.branched else None
    if memory.tried.first_new(x[None], branches) is None:
        others = memory.tried.anywhere(turn.pinned, rng)
        x = others[memory.tried.first_new(others, branches) or 0]
    return x, v


def _guided_move(
    settings: Settings,
    cube: Cube,
    memory: Memory,
    turn: Turn,
    last: Particle | None,
    rng: np.random.Generator,
) -> tuple[np.ndarray, np.ndarray, Vectors | None]:
    best, own = memory.swarm_best, memory.own_bests.get(turn.slot)
    assert best
    plain = len(best.values) == 1 and not best.constraints and np.isnan(turn.pinned).all()
    if (
        plain
        and last
        and not memory.tried.branched
        and rng.random() > _guided_share(settings, cube, turn)
    ):
        bests = (own or last).position, best.position
        x, v = flights(settings, cube, turn.generation, last.position, last.velocity, bests, 1, rng)
        if memory.tried.first_new(x) is not None:
            return x[0], v[0], None
    guide = Guide(cube, memory, turn.pinned, rng)
    if not plain:
        own = next((r for r in guide.ranking if r.particle and r.particle.slot == turn.slot), own)
    draw = partial(_flights_from, settings, cube, turn, last, own, guide.ranking, rng)
    return *guide.move(draw), guide.learnt


def _guided_share(settings: Settings, cube: Cube, turn: Turn) -> float:
    """The chance that a move is guided. The model matters most early, and costs the most time."""
    horizon = min(250 * cube.size, 2000)
    return min(horizon / (turn.generation * settings.n_particles + turn.slot + 1), 1.0) ** 3


def _noisy_move(
    settings: Settings,
    cube: Cube,
    memory: Memory,
    turn: Turn,
    last: Particle | None,
    rng: np.random.Generator,
) -> tuple[np.ndarray, np.ndarray, Vectors]:
    """Particle 0 goes back to the bests."""
    smoothed = noise.smooth(cube, memory, turn.pinned)
    models = {"objective 0": smoothed.vector}
    if last and turn.slot == 0 and turn.generation > 2:
        again = (smoothed.ranking[0] if turn.generation % 3 else smoothed.runner_up()).position
        x = np.where(np.isnan(again), last.position, again)
        return pin(x, turn.pinned), np.zeros(cube.size), models
    own = smoothed.own_best(turn.slot)
    x, v = _flights_from(settings, cube, turn, last, own, smoothed.ranking, rng)
    return *smoothed.choose(x, v, turn.pinned, rng), models


def _flights_from(
    settings: Settings,
    cube: Cube,
    turn: Turn,
    last: Particle | None,
    own: Result | None,
    ranking: list[Result],
    rng: np.random.Generator,
) -> tuple[np.ndarray, np.ndarray]:
    """A particle that has not moved yet takes off from one of the best results."""
    if last:
        x, v = last.position, last.velocity
    else:
        x = ranking[rng.integers(min(len(ranking), settings.n_particles))].position
        x = np.where(np.isnan(x), rng.random(cube.size), x)
        v = rng.random(cube.size) - x
    bests = own.position if own else x, ranking[0].position
    return flights(settings, cube, turn.generation, x, v, bests, CANDIDATES, rng)


def _is_spent(settings: Settings, cube: Cube, memory: Memory, turn: Turn) -> bool:
    """Whether the swarm has shrunk to a point, or has long failed to improve on its best."""
    best = memory.swarm_best
    # A front is never finished, and with pinned coordinates the best may be out of reach.
    if not best or len(best.values) > 1 or not agrees(cube.snap(best.position), turn.pinned):
        return False
    patience = max(100 + 10 * cube.size, 10 * settings.n_particles)
    # Counted in results, so that a large batch in flight is not mistaken for a long wait.
    if memory.results_since(best) > patience:
        return True
    if len(memory.particles) < settings.n_particles:
        return False
    positions = cube.snap(np.array([particle.position for particle in memory.particles.values()]))
    return bool(cube.size and np.ptp(positions, axis=0).max() < COLLAPSED_WIDTH)
