"""ACSObjective: the search space and the fitness. The one place where Optuna meets ACS."""

import sys

from optuna_psoacs.objective import classic
from optuna_psoacs.objective.fitness import ACSObjective, runs_of
from optuna_psoacs.objective.problem import Problem
from optuna_psoacs.objective.tours import shortest_tours

sys.modules[f"{__name__}.confirmation"] = classic  # Pickles of version 0.1.0 name it so.

__all__ = ["ACSObjective", "Problem", "runs_of", "shortest_tours"]
