"""Simulated annealing of a spin glass, compiled so that a run takes less than a millisecond."""

import numba
import numpy as np


def spin_glass(n: int, rng: np.random.Generator) -> np.ndarray:
    """The symmetric matrix of normal couplings, about six for each spin."""
    couplings = np.triu(rng.standard_normal((n, n)) * (rng.random((n, n)) < 6 / n), 1)
    return couplings + couplings.T


@numba.njit
def anneal(
    couplings: np.ndarray,
    steps: int,
    temperature: float,
    cooling: float,
    in_sweeps: bool,
    kick_interval: int,
    kick_share: float,
    seed: int,
) -> float:
    """The least energy seen. `cooling` is the last temperature as a share of the first.

    After every `kick_interval` steps, if that is not 0, `kick_share` of the spins are flipped.
    """
    np.random.seed(seed)
    n = len(couplings)
    spins = np.where(np.random.random(n) < 0.5, -1.0, 1.0)
    fields = (couplings * spins).sum(1)
    energy = least = (spins * fields).sum() / 2
    factor, forced = cooling ** (1 / steps), 0
    for step in range(1, steps + 1):
        if kick_interval and step % kick_interval == 0:
            forced = max(1, round(kick_share * n))
        spin = step % n if in_sweeps and not forced else np.random.randint(n)
        rise = -2 * spins[spin] * fields[spin]
        if forced or rise <= 0 or np.random.random() < np.exp(-rise / temperature):
            spins[spin] *= -1
            for other in range(n):
                fields[other] += 2 * spins[spin] * couplings[spin, other]
            energy += rise
            least = min(least, energy)
        forced = max(forced - 1, 0)
        temperature *= factor
    return least
