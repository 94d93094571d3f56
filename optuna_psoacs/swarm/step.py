"""One particle's next state."""

from functools import partial
from typing import NamedTuple

import numpy as np

from optuna_psoacs.swarm import noise
from optuna_psoacs.swarm.cube import Cube, agrees, pin
from optuna_psoacs.swarm.evidence import Evidence
from optuna_psoacs.swarm.guide import CANDIDATES, Guide, Moves
from optuna_psoacs.swarm.memory import Memory, Particle, Restart, Result, Vectors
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
    restart = memory.restart
    may_restart = settings.restarts and turn.slot == 0
    if turn.stale or (may_restart and _is_spent(settings, cube, memory, turn)):
        restart = memory.next_life(turn.number)
    state = Particle(turn.number, turn.slot, turn.generation, restart, np.empty(0), np.empty(0))
    if not cube.size:
        return state
    move, best, models = _Move(settings, cube, memory, turn, restart), memory.swarm_best, None
    if not settings.guided:
        x, v = move.as_in_the_paper()
    elif turn.number - restart.number < settings.design_size or best is None:
        x, v = move.opening()
    elif settings.noisy:
        x, v, models = move.noisy()
    else:
        x, v, models = move.guided(best)
    return state._replace(position=x, velocity=v, models=models)


class _Move:
    """The kinds of move. Each gives a position and a velocity."""

    def __init__(
        self, settings: Settings, cube: Cube, memory: Memory, turn: Turn, restart: Restart
    ) -> None:
        self._settings, self._cube, self._memory, self._turn = settings, cube, memory, turn
        self._life = restart.number
        self._last = memory.particles.get(turn.slot) if restart is memory.restart else None
        self._rng = np.random.default_rng([turn.seed, turn.number])

    def as_in_the_paper(self) -> Moves:
        if self._last is None:
            return self._start(self._turn.slot)
        if self._memory.swarm_best is None:
            # With no result to fly towards, momentum alone would soon repeat one point.
            return self._rng.random(self._cube.size), self._last.velocity
        return self._plain_flight(self._memory.swarm_best)

    def opening(self) -> Moves:
        """A point of the starting design, or a random one while there is no result to fly towards.

        Every evaluation uses up one point of the design, whoever proposed it.
        """
        lap, place = divmod(self._turn.number - self._life, self._settings.n_particles)
        x, v = self._start(place)
        x = pin(self._rng.random(self._cube.size) if lap else x, self._turn.pinned)
        if self._settings.noisy:
            return x, v
        tried, known = self._memory.tried, self._memory.recent(100)
        branches = Evidence(self._cube, known).branches if known and tried.branched else None
        if tried.first_new(x[None], branches) is None:
            others = tried.anywhere(self._turn.pinned, self._rng)
            x = others[tried.first_new(others, branches) or 0]
        return x, v

    def guided(self, best: Result) -> tuple[np.ndarray, np.ndarray, Vectors | None]:
        """Also gives the next hyperparameters. Late in a simple study it may be a plain flight."""
        memory, slot, pinned = self._memory, self._turn.slot, self._turn.pinned
        simple = len(best.values) == 1 and not best.constraints and np.isnan(pinned).all()
        if simple and self._last and not memory.tried.branched and not self._needs_guide():
            x, v = self._plain_flight(best)
            if memory.tried.first_new(x[None]) is not None:
                return x, v, None
        guide, own = Guide(self._cube, memory, pinned, self._rng), memory.own_bests.get(slot)
        if not simple:
            own = next((r for r in guide.ranking if r.particle and r.particle.slot == slot), own)
        return *guide.move(partial(self._flights, own, guide.ranking, CANDIDATES)), guide.learnt

    def noisy(self) -> tuple[np.ndarray, np.ndarray, Vectors]:
        """Also gives the next hyperparameters. Particle 0 goes back to the bests."""
        turn, last = self._turn, self._last
        smoothed = noise.smooth(self._cube, self._memory, turn.pinned)
        models = {"objective 0": smoothed.vector}
        if last and turn.slot == 0 and turn.generation > 2:
            again = (smoothed.ranking[0] if turn.generation % 3 else smoothed.runner_up()).position
            x = np.where(np.isnan(again), last.position, again)
            return pin(x, turn.pinned), np.zeros(self._cube.size), models
        x, v = self._flights(smoothed.own_best(turn.slot), smoothed.ranking, CANDIDATES)
        return *smoothed.choose(x, v, turn.pinned, self._rng), models

    def _needs_guide(self) -> bool:
        """Ever less often, since the model matters most early and costs the most time."""
        horizon = min(250 * self._cube.size, 2000)
        moves = self._turn.generation * self._settings.n_particles + self._turn.slot + 1
        return self._rng.random() <= (horizon / moves) ** 3

    def _start(self, place: int) -> Moves:
        return start_state(self._settings, self._turn.seed, self._life, place, self._cube.names)

    def _plain_flight(self, best: Result) -> Moves:
        x, v = self._flights(self._memory.own_bests.get(self._turn.slot), [best], 1)
        return x[0], v[0]

    def _flights(self, own: Result | None, ranking: list[Result], count: int) -> Moves:
        """A particle that has not moved yet takes off from one of the best results."""
        settings, cube, rng = self._settings, self._cube, self._rng
        if self._last:
            x, v = self._last.position, self._last.velocity
        else:
            x = ranking[rng.integers(min(len(ranking), settings.n_particles))].position
            x = np.where(np.isnan(x), rng.random(cube.size), x)
            v = rng.random(cube.size) - x
        bests = own.position if own else x, ranking[0].position
        return flights(settings, cube, self._turn.generation, x, v, bests, count, rng)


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
