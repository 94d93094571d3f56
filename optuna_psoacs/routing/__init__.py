"""The shortest route through an instance's places, with no settings."""

from optuna_psoacs.routing.planning import Route, as_instance, known_optimum, route, write_route
from optuna_psoacs.routing.roads import NoRouteError

__all__ = ["NoRouteError", "Route", "as_instance", "known_optimum", "route", "write_route"]
