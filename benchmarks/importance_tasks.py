"""Studies of functions whose most important parameter is known, each with parameters it ignores.

The seed moves each function's optimum and shuffles the parameters' names, so that no evaluator
gains from their order.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
import optuna
from race_task import Parameter, Params

from optuna_psoacs import PSOSampler, Race, tune

SAMPLERS = {"pso": PSOSampler, "tpe": optuna.samplers.TPESampler}
SAMPLERS["random"] = optuna.samplers.RandomSampler
KINDS = ("red", "green", "blue")
SIZES = (1, 3, 20, 100, 700, 5000)  # The costs of a race's instances differ by these factors.
CUTOFF, PENALTY = 3000, 10


@dataclass(frozen=True)
class Function:
    """Parameter "a" matters most. Those whose names begin with "u" are unused."""

    space: list[Parameter]
    value: Callable[[Params, float], float]  # It gets a shift between -1 and 1.
    trials: int = 100
    noise: float = 0.0  # This is a standard deviation, and in a race that of the logarithm.
    direction: str = "minimize"
    sizes: tuple[float, ...] = ()  # Only a race has instances.
    cutoff: float | None = None


def reals(names: str) -> list[Parameter]:
    return [Parameter(name, (-5.0, 5.0)) for name in names.split()]


def unused(count: int) -> list[Parameter]:
    return reals(" ".join(f"u{i}" for i in range(count)))


def bowl(p: Params, shift: float) -> float:
    return 100 * (p["a"] - shift) ** 2 + (p["b"] + 2) ** 2


def close(p: Params, shift: float) -> float:
    return 2 * (p["a"] - shift) ** 2 + (p["b"] + shift) ** 2 + 0.5 * (p["c"] - 1) ** 2


def choice(p: Params, shift: float) -> float:
    return 30 * ((KINDS.index(p["a"]) + round(3 * shift)) % 3) + (p["b"] - shift) ** 2


def child(p: Params, shift: float) -> float:
    """Both branches have about the same mean, so the switch alone decides little."""
    own = 10 * (p["a"] - shift) ** 2 if p["s"] == "on" else 80 + p["c"]
    return own + (p["b"] + 2) ** 2


def switch(p: Params, shift: float) -> float:
    own = (p["c"] - shift) ** 2 if p["a"] == "on" else 60
    return own + (p["b"] + 2) ** 2


def accuracy(p: Params, shift: float) -> float:
    peak = math.exp(-((math.log10(p["a"]) + 3 + shift) ** 2))
    return 0.5 + 0.4 * peak + 0.01 * math.log2(p["b"])


def rugged(p: Params, shift: float) -> float:
    a, b = p["a"] - shift, p["b"] + shift
    return 3 * a**2 + b**2 - 10 * math.cos(6 * a) - 10 * math.cos(6 * b)


def product(p: Params, shift: float) -> float:
    return (p["a"] - shift) ** 2 * (2 + p["b"] / 5) * (2 + p["c"] / 5)


def penalised(p: Params, shift: float) -> float:
    return 1e9 if p["a"] > 3.5 else close(p, shift)


def scaled(function: Callable[[Params, float], float], unit: float) -> Callable[..., float]:
    return lambda p, shift: 1 + function(p, shift) / unit


MIXED = [Parameter("u_kind", KINDS), Parameter("u_count", (1, 20))]
ON_OFF = ("on", "off")
CHOICE = [Parameter("a", KINDS), *reals("b u"), *MIXED]
CHILD = [
    Parameter("s", ON_OFF),
    Parameter("a", (-5.0, 5.0), only_if=("s", "on")),
    Parameter("c", (-5.0, 5.0), only_if=("s", "off")),
    Parameter("u_child", (-5.0, 5.0), only_if=("s", "on")),
    *reals("b u"),
]
SWITCH = [
    Parameter("a", ON_OFF),
    Parameter("c", (-5.0, 5.0), only_if=("a", "on")),
    Parameter("u_child", (-5.0, 5.0), only_if=("a", "off")),
    *reals("b u"),
]
LEARNER = [Parameter("a", (1e-6, 1.0), log=True), Parameter("b", (1, 256), log=True), *MIXED]
RACE = Function(reals("a b c u") + MIXED, scaled(close, 40), 200, 0.15, sizes=SIZES)
FUNCTIONS = {
    "bowl": Function(reals("a b u"), bowl),
    "close": Function(reals("a b c u") + MIXED, close),
    "few": Function(reals("a b c u"), close, 30),
    "noisy": Function(reals("a b c u") + MIXED, close, noise=8),
    "choice": Function(CHOICE, choice),
    "child": Function(CHILD, child),
    "switch": Function(SWITCH, switch),
    "accuracy": Function(LEARNER, accuracy, noise=0.01, direction="maximize"),
    "rugged": Function(reals("a b u"), rugged),
    "product": Function(reals("a b c u"), product),
    "penalty": Function(reals("a b c u"), penalised),
    "wide": Function(reals("a b c") + unused(147), close, 200),
    "race": RACE,
    "race-choice": replace(RACE, space=CHOICE, value=scaled(choice, 40)),
    "race-child": replace(RACE, space=CHILD, value=scaled(child, 80)),
    "race-negative": replace(RACE, value=lambda p, shift: close(p, shift) - 200, noise=0.03),
    "race-many": replace(RACE, sizes=tuple(np.geomspace(1, 1000, 100))),
    "race-cutoff": replace(RACE, value=scaled(close, 8), noise=0.7, sizes=SIZES[:5], cutoff=CUTOFF),
    "race-wide": replace(RACE, space=reals("a b c") + unused(147), trials=500),
}


def study_of(name: str, sampler: str, seed: int) -> tuple[optuna.Study, dict[str, str]]:
    """A finished study, and the name that each of the function's parameters has in it."""
    function, rng = FUNCTIONS[name], np.random.default_rng(seed)
    shift, places = rng.uniform(-1, 1), rng.permutation(len(function.space))
    names = {one.name: f"p{place}" for one, place in zip(function.space, places, strict=True)}

    def value(trial: optuna.Trial) -> float:
        params: Params = {}
        for one in function.space:
            if one.is_active(params):
                params[one.name] = replace(one, name=names[one.name]).suggest(trial)
        return function.value(params, shift)

    def run(trial: optuna.Trial, size: float, _: int, cap: float = math.inf) -> float:
        cost = size * value(trial) * rng.lognormal(0, function.noise)
        return PENALTY * cap if cost >= cap else cost

    if function.sizes:
        race = Race(run, function.sizes, cutoff=function.cutoff, seed=seed)
        return tune(race, runs=function.trials, sampler=sampler), names
    study = optuna.create_study(sampler=SAMPLERS[sampler](seed=seed), direction=function.direction)
    study.optimize(lambda trial: value(trial) + rng.normal(0, function.noise), function.trials)
    return study, names
