"""When a swarm has nothing more to find, and starts again."""

import numpy as np

from optuna_psoacs.swarm.cube import TOLERANCE, Cube, agrees
from optuna_psoacs.swarm.memory import Memory
from optuna_psoacs.swarm.settings import Settings

# A best may stand for this many generations, and for at least so many results. Chosen on BBOB.
PATIENCE_GENERATIONS = 10
PATIENCE = 100
PATIENCE_PER_AXIS = 10


def needs_restart(settings: Settings, cube: Cube, memory: Memory, pinned: np.ndarray) -> bool:
    """Whether the swarm has shrunk to a point, or has long failed to improve on its best."""
    best = memory.swarm_best
    # A front is never finished, and with pinned coordinates the best may be out of reach.
    if not best or len(best.values) > 1 or not agrees(cube.snap(best.position), pinned):
        return False
    patience = PATIENCE + PATIENCE_PER_AXIS * cube.size
    # Results are counted, so that a large batch in flight is not mistaken for a long wait.
    if memory.results_since(best) > max(patience, PATIENCE_GENERATIONS * settings.n_particles):
        return True
    if len(memory.particles) < settings.n_particles or not cube.size:
        return False
    positions = cube.snap(np.array([particle.position for particle in memory.particles.values()]))
    return bool(np.ptp(positions, axis=0).max() < TOLERANCE)
