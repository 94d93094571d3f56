"""What a tuning task is: a space, a default, a cost, and instances to tune on and to hold out."""

import atexit
import math
import shutil
import tempfile
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from statistics import fmean
from typing import Any

import numpy as np
import optuna

Params = dict[str, Any]


@dataclass(frozen=True)
class Parameter:
    name: str
    values: tuple  # Choices as text, or the two ends of a range. Whole ends mark an integer.
    log: bool = False
    only_if: tuple[str, ...] = ()  # An earlier parameter's name, then the choices that need this.

    @property
    def kind(self) -> type:
        return type(self.values[0])

    def is_active(self, params: Params) -> bool:
        return not self.only_if or params.get(self.only_if[0]) in self.only_if[1:]

    def suggest(self, trial: optuna.Trial) -> Any:
        if self.kind is str:
            return trial.suggest_categorical(self.name, self.values)
        suggest = trial.suggest_int if self.kind is int else trial.suggest_float
        return suggest(self.name, *self.values, log=self.log)


@dataclass(frozen=True)
class Task:
    space: list[Parameter]
    default: Params
    cost: Callable[..., float]  # Of a configuration, an instance, a seed and perhaps a cap.
    train: list[Any]
    test: list[Any]
    fresh_runs: int  # On each held-out instance.
    exact_cost: Callable[..., float] | None = None  # For scoring, where the noise is our own.
    cutoff: int | None = None  # Only where the cost is counted work.
    # Where the budget is in work too, this much of it stands for one run. It is about the mean of
    # the default on the training instances.
    work_of_a_run: int | None = None
    features: Callable[[Any], dict[str, Any]] | None = None  # Only in features_tasks.py.

    def suggest(self, trial: optuna.Trial) -> Params:
        params: Params = {}
        for one in self.space:
            if one.is_active(params):
                params[one.name] = one.suggest(trial)
        return params

    def run(self, trial: optuna.Trial, index: int, seed: int, *cap: float) -> float:
        """One run on the training instance with this index, as `Race` calls it."""
        return self.cost(self.suggest(trial), self.train[index], seed, *cap)

    def score(self, params: Params | list[Params]) -> float:
        """The gain over the default on the held-out instances, as 100 times a log ratio.

        A list holds a configuration for each of them.
        Small gains read as percentages. Each instance counts alike, except that counted work is
        added up, as is usual for running times. All configurations get the same seeds.
        """
        means, default = self._held_out_means(params), self._default_means
        if self.cutoff:
            return 100 * math.log(default.sum() / means.sum())
        return 100 * float(np.mean(np.sign(default) * np.log(default / means)))

    @cached_property
    def _default_means(self) -> np.ndarray:
        return self._held_out_means(self.default)

    def _held_out_means(self, params: Params | list[Params]) -> np.ndarray:
        cost = self.exact_cost or self.cost
        each = params if isinstance(params, list) else [params] * len(self.test)
        seeds = 1 + np.arange(len(self.test) * self.fresh_runs).reshape(len(self.test), -1)
        runs = zip(each, self.test, seeds.tolist(), strict=True)
        return np.array([fmean(cost(own, one, seed) for seed in some) for own, one, some in runs])


def scratch_folder() -> Path:
    folder = tempfile.mkdtemp()
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    return Path(folder)
