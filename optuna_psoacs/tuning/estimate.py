"""A mean with its confidence interval."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import stdtrit

from optuna_psoacs.text import number


@dataclass(frozen=True)
class Estimate:
    """A mean, and the ends of its 95% confidence interval."""

    mean: float
    low: float
    high: float

    @classmethod
    def of(cls, sample: Sequence[float] | np.ndarray) -> "Estimate":
        """Student's interval. It has no ends for one value, or if a value is not finite."""
        values = np.asarray(sample, float)
        if not np.isfinite(values).all():
            return cls(sum(values.tolist()) / len(values), -math.inf, math.inf)
        mean, n = float(values.mean()), len(values)
        half = float(stdtrit(n - 1, 0.975) * values.std(ddof=1) / n**0.5) if n > 1 else math.inf
        return cls(mean, mean - half, mean + half)

    def __str__(self) -> str:
        return f"{number(self.mean, 5)} ({number(self.low, 5)} to {number(self.high, 5)})"
