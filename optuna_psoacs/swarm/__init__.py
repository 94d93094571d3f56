"""Particle swarm optimisation on the unit cube, in NumPy alone.

The paper's swarm, in the order in which to read it:

    axes.py, cube.py   the search space, and its mapping to the unit cube
    settings.py        w, c1, c2 and χ of the two presets
    start.py           where particles start
    update.py          the velocity update
    memory.py          the particles, their own bests and the swarm's best
    step.py            one particle's next move

What the default preset adds:

    restarts.py        when the swarm starts again
    pareto.py          the Pareto front and its hypervolume, for several objectives
    branches.py        which parameters switch others off
    tried.py           the points that must not be proposed again
    surrogate/         the Gaussian process that chooses among a particle's possible moves
    noisy/             the same for an objective that varies between calls, such as a race
"""

from optuna_psoacs.swarm.cube import Cube
from optuna_psoacs.swarm.memory import Memory, Particle, Restart, Result, Turn
from optuna_psoacs.swarm.settings import DEFAULT, PAPER, Settings
from optuna_psoacs.swarm.start import start_coordinate
from optuna_psoacs.swarm.step import advance

__all__ = [
    "DEFAULT",
    "PAPER",
    "Cube",
    "Memory",
    "Particle",
    "Restart",
    "Result",
    "Settings",
    "Turn",
    "advance",
    "start_coordinate",
]
