"""The rules behind `ACSParams.for_instance`. benchmarks/auto_rules.py made them."""

from typing import NamedTuple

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


def values_for(cities: int, tours: int) -> dict[str, float] | None:
    """The parameters, not yet rounded or kept in range. It is None for a long run."""
    cities = min(max(cities, CITIES[0]), CITIES[1])
    tours = min(max(tours, TOURS[0]), TOURS[1])
    return None if tours > LONG_RUN.at(cities, tours) else values_by(RULES, cities, tours)


def values_by(rules: dict[str, PowerLaw], cities: int, tours: int) -> dict[str, float]:
    values = {name: rule.at(cities, tours) for name, rule in rules.items()}
    return {"q0": 1 - values.pop("1 - q0"), **values}
