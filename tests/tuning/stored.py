"""The run of the race in tests/fixtures/format1-race.*. The pickle names it by this path."""

import random


def run(trial, size, seed):
    x, rule = trial.suggest_float("x", 0, 1), trial.suggest_categorical("rule", ["a", "b"])
    penalty = 0.3 if rule == "a" else 0.0
    return size * (1 + abs(x - 0.3) + penalty + random.Random(f"{seed} {x}").gauss(0, 0.01))
