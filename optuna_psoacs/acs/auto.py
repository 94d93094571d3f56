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
    "q0": PowerLaw(0.8, 0.08, -0.1),
    "pheromone_exponent": PowerLaw(7.8, 0.04, 0.04),
    "heuristic_exponent": PowerLaw(8, 0, 0),
    "local_decay": PowerLaw(0.36, -0.09, -0.04),
    "global_decay": PowerLaw(0.11, -0.37, 0),
    "neighbor_fraction": PowerLaw(0.99, 0, 0),
    "n_ants": PowerLaw(12, 0.11, 0.04),
}
# From so many cities on, the rules beat the set "general" in runs of up to so many tours.
MOST_TOURS = {200: 1000, 320: 3000, 500: 10_000, 700: 30_000}
_LARGE = 1000  # Above so many cities, the last limit grows in proportion.


def values_for(cities: int, tours: int) -> dict[str, float] | None:
    """The parameters, not yet rounded or kept in range. None where "general" is as good."""
    limit = max((most for fewest, most in MOST_TOURS.items() if cities >= fewest), default=0)
    if cities > _LARGE:  # The longer a tour is, the more tours a colony takes to settle.
        limit = limit * cities // _LARGE
    if tours > limit:
        return None
    return values_by(RULES, min(cities, CITIES[1]), min(max(tours, TOURS[0]), TOURS[1]))


def values_by(rules: dict[str, PowerLaw], cities: int, tours: int) -> dict[str, float]:
    return {name: rule.at(cities, tours) for name, rule in rules.items()}
