"""What a study remembers of its scenario, so that its stored runs keep their meaning."""

import zlib
from typing import Any

from optuna.study import Study

from optuna_psoacs.errors import InputError
from optuna_psoacs.sampler.runs import read_versioned
from optuna_psoacs.scenario.scenario_file import HERE
from optuna_psoacs.scenario.target_runner import TargetRunner

KEY = "psoacs:scenario"
FORMAT = 2  # Format 1 holds the same, but its parameter file is read as a legacy one.


def is_legacy(study: Study) -> bool | None:
    """None for a new study."""
    stored = read_versioned(study, KEY, FORMAT)
    return None if stored is None else stored["format"] == 1


def store_or_check(study: Study, runner: TargetRunner, legacy: bool) -> None:
    meaning = _checksums(runner)
    if (stored := read_versioned(study, KEY, FORMAT)) is None:
        study.set_user_attr(KEY, {"format": 1 if legacy else FORMAT, "meaning": meaning})
    elif changed := dict(stored["meaning"].items() ^ meaning.items()):
        raise InputError(
            f"study {study.study_name!r} was begun with another scenario (changed: "
            f"{', '.join(sorted(changed))}). Undo the change, or name a new study with --study"
        )


def _checksums(runner: TargetRunner) -> dict[str, int]:
    """There is one for each thing that decides what a trial's parameters and cost stand for."""
    space, bound = runner.space, runner.bound
    parts: dict[str, Any] = {
        "the forbidden configurations": sorted(map(str, space.forbidden)),
        "the runner's arguments": runner.command.template.replace(HERE, ".").split(),
        "capping, boundMax or boundPar": [bound.capping, bound.most, bound.penalty],
    }
    for name, one in space.parameters.items():
        digits = one.digits if one.kind == "r" else 0
        domain = [one.kind, one.log, digits, *one.choices, *map(str, one.expressions)]
        parts[f"parameter {name}"] = [one.switch, *domain, *sorted(one.single_quoted)]
    return {name: zlib.crc32(ascii(part).encode()) for name, part in parts.items()}
