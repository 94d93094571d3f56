"""Seeds for runs, in streams that never overlap in practice."""

import numpy as np

TRIAL, RACE, FRESH, EVALUATION = range(4)


def run_seed(seed: int, stream: int, *place: int) -> int:
    """48 bits, so that it survives JSON readers that know only doubles."""
    sequence = np.random.SeedSequence(seed, spawn_key=(stream, *place))
    return int(sequence.generate_state(1, np.uint64)[0]) >> 16


def small_seed(seed: int, stream: int, *place: int) -> int:
    """From 1 to 2³¹ − 2, which any program takes. Only the fresh stream's are even."""
    return 2 * (run_seed(seed, stream, *place) % (2**30 - 1)) + 1 + (stream == FRESH)
