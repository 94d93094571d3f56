"""One run of ACS, as a race's `run`, and what a trial keeps of it besides the length."""

import math
import threading
from typing import Any
from weakref import WeakKeyDictionary

from optuna.study import Study
from optuna.trial import BaseTrial, Trial

from optuna_psoacs.acs.params import ACSParams
from optuna_psoacs.acs.run import Result, solve
from optuna_psoacs.objective.problem import Problem
from optuna_psoacs.sampler.runs import TIME
from optuna_psoacs.tsp import Instance
from optuna_psoacs.tuning.workers.runner import Runner


class ACSRun(Runner):
    """Unlike a user's function, it gives up in the middle of a run when the tuning stops.

    Attributes:
        instances: Those of each study, in its order.
    """

    def __init__(self, problem: Problem) -> None:
        super().__init__(self)  # `Race.run` is then this very object.
        self._problem = problem
        self.instances: WeakKeyDictionary[Study, tuple[Instance, ...]] = WeakKeyDictionary()
        self._shortest: WeakKeyDictionary[Study, dict[int, float]] = WeakKeyDictionary()

    def __call__(
        self, trial: Any, instance: Any, *arguments: Any, stop: threading.Event | None = None
    ) -> float:
        result = self.solve(instance, self.suggest(trial), arguments[0], stop)
        if isinstance(trial, Trial):
            self.note(trial, [(self.instances[trial.study].index(instance), result)])
        else:  # A fresh run belongs to no study.
            trial.set_user_attr(TIME, result.seconds)
        return result.length

    def suggest(self, trial: BaseTrial) -> ACSParams:
        values: dict[str, Any] = {}
        for name, (low, high) in self._problem.space.items():
            if isinstance(low, int):
                values[name] = trial.suggest_int(name, low, int(high))
            else:
                values[name] = trial.suggest_float(name, low, high)
        return ACSParams(**values)

    def solve(
        self, instance: Instance, params: ACSParams, seed: int, stop: threading.Event | None
    ) -> Result:
        budget, local_search = self._problem.budget.as_keywords(), self._problem.local_search
        return solve(instance, params, seed=seed, local_search=local_search, stop=stop, **budget)

    def note(self, trial: Trial, runs: list[tuple[int, Result]]) -> None:
        """Add the time and the record tours of these runs, each with its instance's index."""
        before, shortest = trial.user_attrs, self._shortest.setdefault(trial.study, {})
        seconds, work = sum(one.seconds for _, one in runs), sum(one.work for _, one in runs)
        tie_break = seconds if self._problem.tie_break == "time" else work
        trial.set_user_attr("seconds", before.get("seconds", 0) + seconds)
        trial.set_user_attr("tie_break", before.get("tie_break", 0) + tie_break)
        # Seeds give a tour back only for this version and a budget that is not in seconds, so the
        # record tours are kept whole. Keeping every tour would swell the study.
        records = {}
        for index, result in runs:
            if result.length < shortest.get(index, math.inf):
                shortest[index], records[str(index)] = result.length, result.tour
        if records:
            trial.set_user_attr("tours", before.get("tours", {}) | records)
