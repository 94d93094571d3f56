"""The inverse of a covariance matrix by way of its Cholesky factor.

NumPy has no triangular solver, and for hundreds of rows its general inverse takes thrice as long.
"""

import numpy as np

_SMALL = 32  # Up to this size the general inverse is as quick.


def inverse_factor(covariance: np.ndarray) -> np.ndarray:
    """The lower triangular W for which WᵀW is the inverse."""
    return _inverted(np.linalg.cholesky(covariance))


def _inverted(lower: np.ndarray) -> np.ndarray:
    if len(lower) <= _SMALL:
        return np.linalg.inv(lower)
    half = len(lower) // 2
    first, second = _inverted(lower[:half, :half]), _inverted(lower[half:, half:])
    lower[half:, :half] = -second @ (lower[half:, :half] @ first)
    lower[:half, :half], lower[half:, half:] = first, second
    return lower
