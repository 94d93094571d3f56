"""Instances of the travelling salesman problem, and the files that hold them and their tours."""

from optuna_psoacs.tsp.instance import Instance
from optuna_psoacs.tsp.load import load_instance

__all__ = ["Instance", "load_instance"]
