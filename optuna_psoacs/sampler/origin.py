"""What made a study's trials: the versions and settings that it takes to repeat them.

They are kept in the first trial that each maker works on. So a resumed study has its whole
history, and a copy of the trials has it too.
"""

from functools import cache
from importlib import metadata
from typing import Any

import optuna
from optuna.study import Study
from optuna.trial import FrozenTrial

from optuna_psoacs.sampler.internals import set_trial_system_attr

# A trial's system attributes. The sampler's comes last, since it knows its own settings best.
TUNING, SAMPLER = KEYS = "psoacs:origin", "pso:origin"
FORMAT = 1


@cache
def own_version() -> str:
    try:
        return metadata.version("optuna-psoacs")
    except metadata.PackageNotFoundError:
        return "unknown"


def note_origin(study: Study, trial: Any, key: str, settings: dict[str, Any]) -> None:
    versions = {"format": FORMAT, "optuna-psoacs": own_version(), "Optuna": optuna.__version__}
    set_trial_system_attr(study, trial, key, versions | settings)


def origins(trials: list[FrozenTrial]) -> dict[int, dict[str, Any]]:
    """The versions and settings, by the first trial for which they held."""
    found: dict[int, dict[str, Any]] = {}
    for trial in trials:
        for key in KEYS:
            facts = dict(trial.system_attrs.get(key, {}))
            if facts.pop("format", None) == FORMAT:
                found.setdefault(trial.number, {}).update(facts)
    return found
