"""Instances of the travelling salesman problem, and the files that hold them and their tours."""

from optuna_psoacs.tsp.instance import Instance, check_instance
from optuna_psoacs.tsp.load import list_instances, load_instance
from optuna_psoacs.tsp.readers.table.cells import Cell
from optuna_psoacs.tsp.tours import read_tour, write_tour

__all__ = [
    "Cell",
    "Instance",
    "check_instance",
    "list_instances",
    "load_instance",
    "read_tour",
    "write_tour",
]
