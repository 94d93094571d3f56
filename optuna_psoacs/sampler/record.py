"""A particle as the JSON that its trial stores."""

from collections.abc import Callable
from typing import Any

import numpy as np
from optuna.trial import FrozenTrial

from optuna_psoacs.errors import InputError
from optuna_psoacs.swarm import Particle, Restart

KEY = "pso:state"
VERSION = 2

Record = dict[str, Any]


def to_record(particle: Particle, names: tuple[str, ...]) -> Record:
    record = {
        "version": VERSION,
        "trial": particle.number,
        "generation": particle.generation,
        "particle": particle.slot,
        "restart": list(particle.restart),
        "position": dict(zip(names, particle.position.tolist(), strict=True)),
        "velocity": dict(zip(names, particle.velocity.tolist(), strict=True)),
    }
    if particle.models:
        record["models"] = {name: one.round(3).tolist() for name, one in particle.models.items()}
    return record


def read_record(trial: FrozenTrial) -> Record | None:
    """The trial's record in the current format."""
    record = trial.system_attrs.get(KEY)
    if record is None:
        return None
    version = record.get("version") if isinstance(record, dict) else None
    if version == 1:
        return _from_version_1(record, trial.number)
    if version != VERSION:
        raise InputError(
            f"Trial {trial.number} stores its particle ({KEY!r}) in format version {version}, and "
            f"this optuna-psoacs reads up to version {VERSION}. Upgrade optuna-psoacs to continue."
        )
    return record


def to_particle(
    record: Record,
    number: int,
    names: tuple[str, ...],
    start: Callable[[int, int, str], tuple[float, float]],
) -> Particle:
    """`start(life, particle, name)` supplies the axes that were found after the record was made."""
    restart, slot = Restart(*record["restart"]), record["particle"]
    x, v = record["position"], record["velocity"]
    for name in names:
        if name not in x:
            position, velocity = start(restart.number, slot, name)
            x, v = x | {name: position}, v | {name: velocity}
    return Particle(
        number,
        slot,
        record["generation"],
        restart,
        np.array([x[name] for name in names]),
        np.array([v[name] for name in names]),
        {name: np.array(vector) for name, vector in record.get("models", {}).items()},
    )


def _from_version_1(record: Record, number: int) -> Record:
    """Version 1 had one model, and did not name its trial."""
    # No trial comes before the start of its own swarm, so such a record was copied from elsewhere.
    upgraded = record | {"version": VERSION, "trial": max(number, record["restart"][0])}
    if "model" in record:
        upgraded["models"] = {"objective 0": upgraded.pop("model")}
    return upgraded
