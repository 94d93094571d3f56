"""The swarm's arithmetic on the unit cube. NumPy only."""

from optuna_psoacs.swarm.cube import Cube
from optuna_psoacs.swarm.memory import Memory, Particle, Restart, Result
from optuna_psoacs.swarm.settings import DEFAULT, PAPER, Settings
from optuna_psoacs.swarm.start import start_coordinate
from optuna_psoacs.swarm.step import Turn, advance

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
