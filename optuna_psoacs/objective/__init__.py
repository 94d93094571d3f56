"""ACSObjective: the search space and the fitness. The one place where Optuna meets ACS."""

from optuna_psoacs.objective.fitness import ACSObjective, objective_of, runs_of
from optuna_psoacs.objective.problem import Problem
from optuna_psoacs.objective.tours import shortest_tours

__all__ = ["ACSObjective", "Problem", "objective_of", "runs_of", "shortest_tours"]
