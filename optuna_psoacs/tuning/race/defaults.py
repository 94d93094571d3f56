"""The configurations that a race starts from."""

import threading
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
from optuna.trial import FrozenTrial, Trial, TrialState

from optuna_psoacs.sampler.runs import DEFAULT
from optuna_psoacs.storage import internals

_INITIAL = "initial"  # A trial's user attribute, which marks the defaults after the first.

Params = dict[str, Any]


def as_defaults(given: Mapping[str, Any] | Iterable[Mapping[str, Any]] | None) -> list[Params]:
    """Each distinct default, with plain Python values so that a study can store them."""
    if given is None:
        return []
    defaults: list[Params] = []
    for one in given if isinstance(given, list | tuple) else [given]:
        if not isinstance(one, Mapping):
            raise TypeError(f"default must map names to values, not be {one!r:.80}")
        plain = {name: x.item() if isinstance(x, np.generic) else x for name, x in one.items()}
        if plain and plain not in defaults:
            defaults.append(plain)
    return defaults


class Defaults:
    """Gives each default to one trial of a study. Workers agree on which without talking."""

    def __init__(self, defaults: list[Params]) -> None:
        self._defaults = defaults
        self._waiting = list(range(len(defaults)))
        self._lock = threading.Lock()

    def assign(self, trial: Trial) -> Params | None:
        """Fix the trial's parameters to the next default, unless the user has enqueued others."""
        if not self._waiting or internals.fixed_params(trial):
            return None
        with self._lock:
            earlier = trial.study.get_trials(deepcopy=False)[: trial.number]
            self._waiting = [i for i in self._waiting if not self._is_taken(i, earlier)]
            # Each earlier trial that has not decided yet is about to take one.
            undecided = sum(map(_is_undecided, earlier))
            if undecided >= len(self._waiting):
                return None
            index = self._waiting.pop(undecided)
            internals.fix_params(trial, self._defaults[index])
            trial.set_user_attr(_mark(index), True)
        return self._defaults[index]

    def _is_taken(self, index: int, trials: list[FrozenTrial]) -> bool:
        """A default whose run raised gets another trial, since the user may have mended that."""
        return any(
            _mark(index) in trial.user_attrs
            and trial.state != TrialState.FAIL
            and "error" not in trial.user_attrs
            and trial.system_attrs.get("fixed_params") == self._defaults[index]
            for trial in trials
        )


def _mark(index: int) -> str:
    return _INITIAL if index else DEFAULT


def _is_undecided(trial: FrozenTrial) -> bool:
    """A trial decides before it suggests or stores anything."""
    return trial.state == TrialState.RUNNING and not trial.params and not trial.user_attrs
