"""How a trial stores its runs, and how a study says that its trials do."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from numbers import Real
from typing import Any

from optuna.study import Study
from optuna.trial import FrozenTrial, TrialState

from optuna_psoacs.errors import InputError
from optuna_psoacs.sampler.constraints import constraints_of
from optuna_psoacs.swarm.features import Features
from optuna_psoacs.swarm.runs import RELATIVE, Run

# User attributes of the study.
NOISY = "pso:noisy"
KEY = "pso:runs"
FORMAT = 3  # Before format 3 the aggregate is RELATIVE. In format 1, CAPPED is never a list.
RACE = "psoacs:race"  # Version 0.1.0 stored only this record of a race, and not KEY.
FEATURES, FEATURES_FORMAT = "pso:features", 1  # Only a race that has features stores them.

# User attributes of a trial.
STEPS = "steps"  # Each run has a step. Its instance is the step modulo the number of instances.
COSTS = "costs"  # Each run has a cost, or None if it failed.
LENGTHS = "lengths"  # A tuning of ACS has its costs here instead.
CAPPED = "capped"  # It is True if all runs were stopped early, or else a list with a mark for each.
ERROR = "error"  # It holds what a run raised.
TIME = "time"  # A run may report in it what it has spent.
DEFAULT = "default"  # It is True if the trial has the configuration to beat.


@dataclass(frozen=True)
class RunFormat:
    """Where the trials of a race list their runs, and what the race minimises."""

    n_instances: int
    costs_key: str = COSTS
    deterministic: bool = False
    aggregate: str = RELATIVE
    cutoff: float | None = None
    features: Features = field(default_factory=Features)

    @classmethod
    def of(cls, study: Study) -> "RunFormat | None":
        if stored := read_versioned(study, KEY, FORMAT):
            known = {name: value for name, value in stored.items() if name != "format"}
            return cls(**known, features=stored_features(study))
        record = study.user_attrs.get(RACE)
        return None if record is None else cls(len(record["instances"]))

    def store(self, study: Study) -> None:
        if KEY not in study.user_attrs or RunFormat.of(study) != self:
            study.set_user_attr(NOISY, True)
            own = {one.name: getattr(self, one.name) for one in fields(self)}
            if columns := own.pop("features").columns:
                study.set_user_attr(FEATURES, {"format": FEATURES_FORMAT, "columns": columns})
            study.set_user_attr(KEY, {"format": FORMAT, **own})


def stored_features(study: Study) -> Features:
    stored = read_versioned(study, FEATURES, FEATURES_FORMAT)
    return Features(stored["columns"] if stored else None)


def aggregate_of(study: Study) -> str:
    run_format = RunFormat.of(study)
    return run_format.aggregate if run_format else RELATIVE


def runs_in(trial: FrozenTrial, run_format: RunFormat | None, sign: float = 1.0) -> list[Run]:
    """Outside a race, a finished trial is one run, and its value times `sign` is the cost."""
    attrs, constraint = trial.user_attrs, max(constraints_of(trial).values(), default=math.nan)
    if trial.state == TrialState.PRUNED:
        return [Run(0, math.nan, constraint=constraint)]
    if run_format is None:
        has_cost = trial.state == TrialState.COMPLETE and math.isfinite(trial.values[0])
        return [Run(0, sign * trial.values[0] if has_cost else math.inf, constraint=constraint)]
    if trial.state == TrialState.FAIL:
        return []  # A race completes a trial whose run failed, so this one was interrupted.
    steps, costs = attrs.get(STEPS, ()), attrs.get(run_format.costs_key, ())
    marks, time, runs = capped_marks(attrs, len(steps)), reported_time(attrs), []
    for step, stored, capped in zip(steps, costs, marks, strict=False):
        cost = math.inf if stored is None else stored
        instance, raised = step % run_format.n_instances, stored is None and ERROR in attrs
        runs.append(Run(instance, cost, capped, raised, time / len(steps), constraint))
    return runs


def capped_marks(user_attrs: Mapping[str, Any], n_runs: int) -> list[bool]:
    """Whether each of a trial's runs was stopped early."""
    marks = user_attrs.get(CAPPED)
    return marks if isinstance(marks, list) else [CAPPED in user_attrs] * n_runs


def reported_time(user_attrs: Mapping[str, Any]) -> float:
    """What a trial's runs say that they have spent, or NaN."""
    return float(user_attrs[TIME]) if isinstance(user_attrs.get(TIME), Real) else math.nan


def read_versioned(study: Study, key: str, version: int) -> dict[str, Any] | None:
    """The study's user attribute, if its format is `version` or an earlier one."""
    record = study.user_attrs.get(key)
    if record is not None and record.get("format") not in range(1, version + 1):
        raise InputError(
            f"study {study.study_name!r} has {key!r} in format {record.get('format')} and this "
            f"version reads format {version}: upgrade optuna-psoacs"
        )
    return record
