"""A particle as the JSON that its trial stores."""

from collections.abc import Callable
from typing import Any

import numpy as np
from optuna.trial import FrozenTrial

from optuna_psoacs.errors import InputError
from optuna_psoacs.swarm import Particle, Restart

KEY = "pso:state"
VERSION = 1

Record = dict[str, Any]


def to_record(particle: Particle, names: tuple[str, ...]) -> Record:
    record = {
        "version": VERSION,
        "generation": particle.generation,
        "particle": particle.slot,
        "restart": list(particle.restart),
        "position": dict(zip(names, particle.position.tolist(), strict=True)),
        "velocity": dict(zip(names, particle.velocity.tolist(), strict=True)),
    }
    if particle.model is not None:
        record["model"] = particle.model.round(3).tolist()
    return record


def read_record(trial: FrozenTrial) -> Record | None:
    record = trial.system_attrs.get(KEY)
    if record is None:
        return None
    version = record.get("version") if isinstance(record, dict) else None
    if version != VERSION:
        raise InputError(
            f"Trial {trial.number} stores its particle ({KEY!r}) in format version {version}, and "
            f"this optuna-psoacs reads version {VERSION}. Upgrade optuna-psoacs to continue."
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
        np.array(record["model"]) if "model" in record else None,
    )
