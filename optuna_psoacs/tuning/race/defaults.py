"""The configurations that a race starts from."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import asdict, is_dataclass
from typing import Any

import numpy as np
from optuna.trial import FrozenTrial, Trial, TrialState

from optuna_psoacs.sampler.internals import partially_fixed_params
from optuna_psoacs.sampler.reader import Reader
from optuna_psoacs.sampler.runs import DEFAULT
from optuna_psoacs.storage import internals
from optuna_psoacs.tuning.values import Params

_INITIAL = "initial"  # A trial's user attribute, which marks the defaults after the first.
_ATTEMPTS = 3  # Each process tries a default that fails so many times.


def as_defaults(given: Mapping[str, Any] | Iterable[Mapping[str, Any]] | None) -> list[Params]:
    """Each distinct default."""
    if given is None:
        return []
    defaults: list[Params] = []
    for one in given if isinstance(given, list | tuple) else [given]:
        plain = plain_params(one, "default")
        if plain and plain not in defaults:
            defaults.append(plain)
    return defaults


def plain_params(given: Any, what: str) -> Params:
    """A mapping or a dataclass, with plain Python values so that a study can store them."""
    if is_dataclass(given) and not isinstance(given, type):
        given = asdict(given)
    if not isinstance(given, Mapping):
        raise TypeError(f"{what} must map names to values, not be {given!r:.80}")
    return {name: x.item() if isinstance(x, np.generic) else x for name, x in given.items()}


class Defaults:
    """Gives each default to a trial of a study. Workers agree on which without talking.

    A default whose run fails gets another trial, since the fault may be chance, or mended by now.
    """

    def __init__(self, reader: Reader, defaults: list[Params], is_users: bool) -> None:
        self._reader, self._defaults, self._is_users = reader, defaults, is_users
        self._attempts_left = dict.fromkeys(range(len(defaults)), _ATTEMPTS)

    def assign(self, trial: Trial) -> Params | None:
        """Fix the trial's parameters to the next default, unless the user has enqueued others."""
        if not self._attempts_left or internals.fixed_params(trial):
            return None
        with self._reader.lock:
            if not self._is_users:  # What the user has fixed goes before a built-in default.
                fixed = partially_fixed_params(trial.study)
                self._defaults = [default | fixed for default in self._defaults]
            self._reader.update(trial.study)
            earlier = list(self._reader.trials.values())[: trial.number]
            waiting = []
            for index, attempts in list(self._attempts_left.items()):
                trials = [one for one in earlier if self._holds(one, index)]
                if not attempts or any(map(_has_result, trials)):
                    del self._attempts_left[index]
                elif all(one.state.is_finished() for one in trials):
                    waiting.append(index)
            # Each earlier trial that has not decided yet is about to take one.
            undecided = sum(map(_is_undecided, earlier))
            if undecided >= len(waiting):
                return None
            index = waiting[undecided]
            self._attempts_left[index] -= 1
            internals.fix_params(trial, self._defaults[index])
            trial.set_user_attr(_mark(index), True)
        return self._defaults[index]

    def _holds(self, trial: FrozenTrial, index: int) -> bool:
        has_values = trial.system_attrs.get("fixed_params") == self._defaults[index]
        return has_values and _mark(index) in trial.user_attrs


def _has_result(trial: FrozenTrial) -> bool:
    """Whether the trial has a cost, or was found to be forbidden."""
    if trial.state == TrialState.COMPLETE:
        return math.isfinite(trial.values[0])
    return trial.state == TrialState.PRUNED


def _mark(index: int) -> str:
    return _INITIAL if index else DEFAULT


def _is_undecided(trial: FrozenTrial) -> bool:
    """A trial decides before it suggests or stores anything."""
    return trial.state == TrialState.RUNNING and not trial.params and not trial.user_attrs
