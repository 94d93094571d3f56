"""Seeds for runs, in streams that never overlap in practice."""

import numpy as np

# The streams: runs of an ordinary trial, of a race, of `confirm` and `ablate`, and of `evaluate`.
TRIAL, RACE, FRESH, EVALUATION = range(4)


def run_seed(seed: int, stream: int, *place: int) -> int:
    """The seed of one run. It keeps 48 of 64 bits, so that a double in JSON holds it exactly."""
    sequence = np.random.SeedSequence(seed, spawn_key=(stream, *place))
    return int(sequence.generate_state(1, np.uint64)[0]) >> 16


def small_seed(seed: int, stream: int, *place: int) -> int:
    """A seed from 1 to 2³¹ − 2, which any program takes. Only fresh seeds are even."""
    odd = 2 * (run_seed(seed, stream, *place) % (2**30 - 1)) + 1
    return odd + 1 if stream == FRESH else odd
