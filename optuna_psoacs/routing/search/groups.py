"""Disjoint sets of whole numbers. Each number points towards the one that stands for its set."""

import numpy as np

from optuna_psoacs.acs.jit import inline, kernel


@inline
def leader(towards: np.ndarray, member: int) -> int:
    while towards[member] != member:
        towards[member] = towards[towards[member]]
        member = towards[member]
    return member


@kernel
def _unite(towards: np.ndarray, a: np.ndarray, b: np.ndarray) -> None:
    for i in range(len(a)):
        towards[leader(towards, a[i])] = leader(towards, b[i])
    for member in range(len(towards)):
        towards[member] = leader(towards, np.uint32(member))


def connected(count: int, a: np.ndarray, b: np.ndarray) -> np.ndarray:
    """For each number below `count`, one that is the same for all that pairs (a, b) connect."""
    towards = np.arange(count, dtype=np.uint32)
    _unite(towards, a.astype(np.uint32), b.astype(np.uint32))
    return towards
