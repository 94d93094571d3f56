"""The runs of the races in tests/fixtures/. The pickles name them by this path."""

import random


def run(trial, size, seed):
    x, rule = trial.suggest_float("x", 0, 1), trial.suggest_categorical("rule", ["a", "b"])
    penalty = 0.3 if rule == "a" else 0.0
    return size * (1 + abs(x - 0.3) + penalty + random.Random(f"{seed} {x}").gauss(0, 0.01))


def unclear(trial, size, seed):
    """Its noise is so large that two rules for the winner seldom agree."""
    x, y = trial.suggest_float("x", 0, 1), trial.suggest_float("y", 0, 1)
    return size * (1 + abs(x - 0.3) + abs(y - 0.6) + random.Random(f"{seed} {x}").gauss(0, 0.1))


def timed(trial, size, seed, cap):
    """Being eager is better on most instances, and worse by the mean."""
    factor = (2 if size > 10 else 0.5) if trial.suggest_categorical("eager", [False, True]) else 1
    return min(size * factor * random.Random(seed).lognormvariate(0, 0.02), cap)
