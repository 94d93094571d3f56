"""One particle's next state."""

import numpy as np

from optuna_psoacs.swarm.cube import Cube
from optuna_psoacs.swarm.memory import Memory, Particle
from optuna_psoacs.swarm.motion import choose, fly
from optuna_psoacs.swarm.settings import Settings
from optuna_psoacs.swarm.start import start_coordinate


def advance(
    settings: Settings, cube: Cube, memory: Memory, seed: int, number: int, turn: int
) -> Particle:
    """The state to evaluate as `number`. Particles take turns, and `turn` counts them from 0."""
    generation, slot = divmod(turn, settings.n_particles)
    restart, last, best = memory.restart, memory.particles.get(slot), memory.swarm_best
    if settings.restarts and best and number - max(best.number, restart.number) > 200:
        restart, last = memory.next_life(number), None
    if last is None:
        start = [start_coordinate(settings, seed, restart.number, slot, n) for n in cube.names]
        x, v = np.reshape(start, (-1, 2)).T
        return Particle(number, slot, generation, restart, x, v)

    rng = np.random.default_rng([seed, number])
    if best is None:
        return Particle(number, slot, generation, restart, rng.random(cube.size), last.velocity)
    own = memory.own_bests.get(slot)
    own_best = own.position if own else last.position
    r1, r2 = rng.random((2, cube.size))
    x, v = fly(settings, generation, last.position, last.velocity, own_best, best.position, r1, r2)
    if (at := cube.unordered).size:
        r = rng.random((3, at.size))
        x[at] = choose(
            settings,
            generation,
            last.position[at],
            own_best[at],
            best.position[at],
            cube.cells[at],
            r,
        )
        v[at] = 0.0
    return Particle(number, slot, generation, restart, x, v)
