"""ACSObjective: the search space and the fitness. The one place where Optuna meets ACS."""

from optuna_psoacs.objective.fitness import ACSObjective, objective_of, runs_of
from optuna_psoacs.objective.problem import Problem
from optuna_psoacs.objective.tours import never_met, shortest_lengths, shortest_tours

__all__ = [
    "ACSObjective",
    "Problem",
    "never_met",
    "objective_of",
    "runs_of",
    "shortest_lengths",
    "shortest_tours",
]
