"""How a race tells the noisy sampler of its runs: by attributes of the study and its trials."""

import math
from dataclasses import asdict, dataclass

from optuna.study import Study
from optuna.trial import FrozenTrial

from optuna_psoacs.errors import InputError

# User attributes of the study.
NOISY = "pso:noisy"
KEY = "pso:runs"
FORMAT = 1

# User attributes of a trial.
STEPS = "steps"  # Each run has a step. Its instance is the step modulo the number of instances.
CAPPED = "capped"  # True if the trial's last run was stopped early, so its cost is a lower bound.
DEFAULT = "default"  # True if the trial has the configuration to beat.


@dataclass(frozen=True)
class RunFormat:
    """Where the trials of a race list their runs."""

    n_instances: int
    costs_key: str  # The user attribute with the cost of each run, or None for a failed one.
    deterministic: bool = False

    @classmethod
    def of(cls, study: Study) -> "RunFormat | None":
        stored = study.user_attrs.get(KEY)
        if stored is None:
            return None
        if stored.get("format") != FORMAT:
            raise InputError(
                f"study {study.study_name!r} has {KEY!r} in format {stored.get('format')} and "
                f"this version reads format {FORMAT}: upgrade optuna-psoacs"
            )
        return cls(stored["n_instances"], stored["costs_key"], stored["deterministic"])

    def store(self, study: Study) -> None:
        if RunFormat.of(study) != self:
            study.set_user_attr(NOISY, True)
            study.set_user_attr(KEY, {"format": FORMAT, **asdict(self)})

    def runs_in(self, trial: FrozenTrial) -> list[tuple[int, float]]:
        """The instance and the cost of each run. A failed run costs infinity."""
        steps = trial.user_attrs.get(STEPS, ())
        costs = trial.user_attrs.get(self.costs_key, ())
        return [
            (step % self.n_instances, math.inf if cost is None else cost)
            for step, cost in zip(steps, costs, strict=False)
        ]
