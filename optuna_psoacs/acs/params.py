"""The seven ACS parameters, their ranges and the named sets."""

import math
import numbers
from dataclasses import dataclass, fields
from typing import TYPE_CHECKING, Any

from optuna_psoacs.acs import auto
from optuna_psoacs.acs.budget import FAIR_TOURS
from optuna_psoacs.errors import InputError, whole_number

if TYPE_CHECKING:
    from optuna_psoacs.tsp import Instance

# Integer bounds mark an integer parameter.
RANGES: dict[str, tuple[float, float]] = {
    "q0": (0.0, 1.0),
    "pheromone_exponent": (0, 8),
    "heuristic_exponent": (0, 8),
    "local_decay": (0.0, 1.0),
    "global_decay": (0.0, 1.0),
    "neighbor_fraction": (0.0, 1.0),
    "n_ants": (1, 40),
}
_FEWEST_BY_DEFAULT = 10
_NUDGE = 1e-9  # It keeps 0.29 × 100 from being rounded down to 28.


def checked(name: str, value: object) -> float:
    """The value as the plain int or float that the parameter takes, if it is in range."""
    if name not in RANGES:
        raise InputError(f"{name!r} is no ACS parameter: they are {', '.join(RANGES)}")
    low, high = RANGES[name]
    whole = isinstance(low, int)
    if isinstance(value, numbers.Real) and not isinstance(value, bool):
        number: Any = value
        if low <= number <= high and (float(number).is_integer() or not whole):
            return int(number) if whole else float(number)
    kind = "a whole number" if whole else "a number"
    raise InputError(f"{name} must be {kind} from {low:g} to {high:g}, not {value!r}")


@dataclass(frozen=True, kw_only=True)
class ACSParams:
    """Parameters of the Ant Colony System. The defaults are the classic set, PACS-2.

    Attributes:
        q0: Chance that an ant takes the heaviest edge instead of drawing one.
        pheromone_exponent: Power of the pheromone in an edge's weight.
        heuristic_exponent: Power of 1/distance in an edge's weight.
        local_decay: Rate of the update after every step.
        global_decay: Rate of the update on the best tour after every iteration.
        neighbor_fraction: Share of all cities in each city's candidate list.
        n_ants: Ants per iteration.

    Raises:
        InputError: If a value is out of its range: 0 to 1, but a whole number from 0 to 8 for an
            exponent, and from 1 to 40 for the ants.

    Example:
        >>> from optuna_psoacs import ACSParams
        >>> params = ACSParams(q0=0.7, n_ants=20)
        >>> params.q0, params.heuristic_exponent
        (0.7, 2)
    """

    q0: float = 0.9
    pheromone_exponent: int = 1
    heuristic_exponent: int = 2
    local_decay: float = 0.1
    global_decay: float = 0.1
    neighbor_fraction: float = 0.2
    n_ants: int = 10

    def __post_init__(self) -> None:
        for field in fields(self):
            object.__setattr__(self, field.name, checked(field.name, getattr(self, field.name)))

    @classmethod
    def named(cls, name: str) -> "ACSParams":
        """Look up a parameter set by its name.

        Args:
            name: "general", or a set of the paper's Table II, such as "P_eil51" or "PACS-1".

        Returns:
            That set.

        Raises:
            InputError: If no set has the name.

        Example:
            >>> from optuna_psoacs import ACSParams
            >>> ACSParams.named("PACS-2") == ACSParams()
            True
        """
        for known, params in NAMED_SETS.items():
            if known.lower() == name.lower():
                return params
        raise InputError(f"no parameter set is named {name!r}: the names are {SET_NAMES}")

    @classmethod
    def default_for(cls, n_cities: int) -> "ACSParams":
        """The classic set, with at least 10 candidates.

        Its own fraction leaves 9 cities one candidate each, and the ants then have no choice.

        Args:
            n_cities: The size of the instance.

        Returns:
            The set that `solve` takes when it is given none.

        Example:
            >>> from optuna_psoacs import ACSParams
            >>> ACSParams.default_for(20).neighbor_fraction
            0.5
        """
        fraction = max(cls.neighbor_fraction, _FEWEST_BY_DEFAULT / n_cities)
        return cls(neighbor_fraction=min(1.0, fraction))

    @classmethod
    def for_instance(cls, instance: "Instance", tours: int | None = None) -> "ACSParams":
        """Parameters for an instance that nobody tuned on, by rules of size and budget.

        Args:
            instance: What `load_instance` returns.
            tours: The budget of a run, by default 10,000.

        Returns:
            The set that `--params auto` takes, which is meant for runs without local search. For
            a small instance or a long run it is the set "general".

        Raises:
            InputError: If `tours` is not a positive whole number.

        Example:
            >>> from optuna_psoacs import ACSParams, load_instance, solve
            >>> instance = load_instance("uniform:600")
            >>> result = solve(instance, ACSParams.for_instance(instance, 200), tours=200)
        """
        from optuna_psoacs.tsp import check_instance  # It would slow down the command's start.

        tours = FAIR_TOURS if tours is None else whole_number("tours", tours, 1)
        values = auto.values_for(len(check_instance(instance)), tours)
        return nearest_set(values) if values else cls.named("general")

    def n_candidates(self, n_cities: int) -> int:
        """The length of a candidate list.

        Args:
            n_cities: The size of the instance.

        Returns:
            `neighbor_fraction` of the cities, rounded down, and at most all the others.

        Example:
            >>> from optuna_psoacs import ACSParams
            >>> ACSParams(neighbor_fraction=0.29).n_candidates(100)
            29
        """
        return min(math.floor(self.neighbor_fraction * n_cities + _NUDGE), n_cities - 1)


def nearest_set(values: dict[str, float]) -> ACSParams:
    """The set with the nearest values that the parameters can take, to three decimals."""
    rounded: dict[str, Any] = {}
    for name, (low, high) in RANGES.items():
        rounded[name] = round(
            min(max(values[name], low), high), None if isinstance(low, int) else 3
        )
    return ACSParams(**rounded)


def _row(*values: float) -> ACSParams:
    return ACSParams(**dict(zip(RANGES, values, strict=True)))  # type: ignore[arg-type]


PAPER_SETS = {
    "P_eil51": _row(0.54, 1, 7, 0.40, 0.36, 0.18, 1),
    "P_eil76": _row(0.58, 1, 5, 0.40, 0.21, 0.20, 5),
    "P_eil101": _row(0.78, 2, 7, 0.23, 0.71, 0.12, 7),
    "P_kroA100": _row(0.64, 1, 4, 0.24, 0.64, 0.12, 4),
    "P_kroB100": _row(0.86, 1, 1, 0.08, 0.71, 0.12, 39),
    "P_rat99": _row(0.95, 1, 3, 0.28, 0.15, 0.00, 9),
    **{f"PACS-{i}": _row(0.9, 1, 2, 0.1, 0.1, i / 10, 10) for i in range(1, 10)},
    **{f"ACS_GA-{i}": _row(0.7, 1, 6, 0.2, 0.2, i / 10, 10) for i in range(1, 10)},
}
NAMED_SETS = {"general": _row(0.29, 2, 8, 0.15, 0.49, 0.61, 24), **PAPER_SETS}
SET_NAMES = (
    "general, P_eil51, P_eil76, P_eil101, P_kroA100, P_kroB100, P_rat99, PACS-1 to PACS-9 "
    "and ACS_GA-1 to ACS_GA-9"
)
