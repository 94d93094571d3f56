"""The rules behind `ACSParams.for_instance`. benchmarks/auto_rules.py made them."""

from typing import Any, NamedTuple

from optuna_psoacs.acs.budget import FAIR_TOURS
from optuna_psoacs.acs.params import RANGES, ACSParams
from optuna_psoacs.errors import whole_number
from optuna_psoacs.tsp import Instance, check_instance

# The rules were tuned on these ranges. Beyond them they give what they give at the nearer end.
CITIES, TOURS = (30, 2000), (100, 30_000)
TYPICAL_CITIES, TYPICAL_TOURS = 500, 2000


class PowerLaw(NamedTuple):
    typical: float  # This is the value for the typical cities and tours.
    by_cities: float  # These two are exponents.
    by_tours: float

    def at(self, cities: float, tours: float) -> float:
        factor = (cities / TYPICAL_CITIES) ** self.by_cities
        return self.typical * factor * (tours / TYPICAL_TOURS) ** self.by_tours


RULES = {
    "1 - q0": PowerLaw(0.023, -0.69, 0.09),
    "pheromone_exponent": PowerLaw(7.4, 0.01, -0.01),
    "heuristic_exponent": PowerLaw(4.9, 0.04, -0.08),
    "local_decay": PowerLaw(0.2, 0.15, 0.05),
    "global_decay": PowerLaw(0.014, 0.03, 0.01),
    "neighbor_fraction": PowerLaw(0.91, 0.0, 0.02),
    "n_ants": PowerLaw(18, 0.14, -0.06),
}
# A run is long if it has more tours than this. The set "general" is then as good or better.
LONG_RUN = PowerLaw(5000, 2.0, 0.0)


def parameters_for(instance: Instance, tours: int | None) -> ACSParams:
    cities = _within(len(check_instance(instance)), *CITIES)
    tours = FAIR_TOURS if tours is None else whole_number("tours", tours, 1)
    if tours > LONG_RUN.at(cities, tours):
        return ACSParams.named("general")
    return by_rules(RULES, cities, _within(tours, *TOURS))


def by_rules(rules: dict[str, PowerLaw], cities: float, tours: float) -> ACSParams:
    values = {name: rule.at(cities, tours) for name, rule in rules.items()}
    values["q0"] = 1 - values.pop("1 - q0")
    rounded: dict[str, Any] = {}
    for name, (low, high) in RANGES.items():
        rounded[name] = round(_within(values[name], low, high), None if isinstance(low, int) else 4)
    return ACSParams(**rounded)


def _within(value: float, low: float, high: float) -> float:
    return min(max(value, low), high)
