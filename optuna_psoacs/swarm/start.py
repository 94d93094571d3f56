"""Where particles start."""

import numpy as np

from optuna_psoacs.swarm.cube import axis_key
from optuna_psoacs.swarm.settings import Settings


def start_coordinate(
    settings: Settings, seed: int, life: int, particle: int, name: str
) -> tuple[float, float]:
    """A particle's starting position and velocity on one axis.

    Each axis is drawn by itself, because Optuna reveals parameters one at a time. `life` tells
    apart the swarms before and after a restart.
    """
    n = settings.n_particles
    rng = np.random.default_rng([seed, life, axis_key(name), 1])
    positions = rng.random(n)
    if settings.fixed_start:
        half = n // 2
        levels = np.linspace(0, 1, half) if half > 1 else np.full(half, 0.5)
        positions[:half] = np.random.default_rng(axis_key(name)).permutation(levels)
    else:
        size = settings.design_size
        positions[:size] = (rng.permutation(size) + positions[:size]) / size
    # Aimed at a random point of the axis.
    velocities = rng.random(n) - positions
    return float(positions[particle]), float(velocities[particle])


def start_state(
    settings: Settings, seed: int, life: int, particle: int, names: tuple[str, ...]
) -> tuple[np.ndarray, np.ndarray]:
    x, v = np.transpose([start_coordinate(settings, seed, life, particle, n) for n in names])
    return x, v
