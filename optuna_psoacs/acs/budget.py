"""How long one run lasts."""

import math
import numbers
from dataclasses import asdict, dataclass
from typing import Any

from optuna_psoacs.errors import InputError, whole_number

PAPER_ITERATIONS = 1000
FAIR_TOURS = 10_000  # The classic set builds so many in the paper's run.


@dataclass(frozen=True)
class Budget:
    """Exactly one of the three is set. With none given, it is the paper's 1,000 iterations."""

    iterations: int | None = None
    tours: int | None = None
    seconds: float | None = None

    def __post_init__(self) -> None:
        given = self.as_keywords()
        if len(given) > 1:
            raise InputError(f"a run has one budget, but {' and '.join(given)} were given")
        name, value = given.popitem() if given else ("iterations", PAPER_ITERATIONS)
        if name != "seconds":
            value = whole_number(name, value, 1)
        elif isinstance(value, numbers.Real) and 0 < float(value) < math.inf:
            value = float(value)
        else:
            raise InputError(f"seconds must be a positive number, not {value!r}")
        object.__setattr__(self, name, value)

    def as_keywords(self) -> dict[str, Any]:
        return {name: value for name, value in asdict(self).items() if value is not None}

    def n_tours(self, n_ants: int) -> int | None:
        return self.iterations * n_ants if self.iterations is not None else self.tours

    def __str__(self) -> str:
        [(name, value)] = self.as_keywords().items()
        return f"{value:,} {name}"
