"""A particle as the JSON that its trial stores."""

from collections.abc import Callable
from typing import Any

import numpy as np
from optuna.trial import FrozenTrial

from optuna_psoacs.errors import InputError
from optuna_psoacs.swarm.memory import Particle, Restart, Vectors

KEY = "pso:state"
VERSION = 2

State = dict[str, Any]


def to_state(particle: Particle, names: tuple[str, ...]) -> State:
    state = {
        "version": VERSION,
        "trial": particle.number,
        "generation": particle.generation,
        "particle": particle.slot,
        "restart": list(particle.restart),
        "position": dict(zip(names, particle.position.tolist(), strict=True)),
        "velocity": dict(zip(names, particle.velocity.tolist(), strict=True)),
    }
    if particle.models:
        state["models"] = {name: one.round(3).tolist() for name, one in particle.models.items()}
    if particle.long_shot:
        state["long_shot"] = particle.long_shot
    if particle.instance is not None:
        state["instance"] = particle.instance
    return state


def read_state(trial: FrozenTrial) -> State | None:
    """The trial's state in the current format."""
    state = trial.system_attrs.get(KEY)
    if state is None:
        return None
    version = state.get("version") if isinstance(state, dict) else None
    if version == 1:
        return _from_version_1(state, trial.number)
    if version != VERSION:
        raise InputError(
            f"Trial {trial.number} stores its particle ({KEY!r}) in format version {version}, and "
            f"this optuna-psoacs reads up to version {VERSION}. Upgrade optuna-psoacs to continue."
        )
    return state


def own_state(trial: FrozenTrial) -> State | None:
    """The trial's state, unless it came with a copy of another trial."""
    state = read_state(trial)
    return state if state and state["trial"] == trial.number else None


def proposed_position(trial: FrozenTrial) -> dict[str, float]:
    state = own_state(trial)
    return state["position"] if state else {}


def last_models(trials: list[FrozenTrial]) -> Vectors:
    """The hyperparameters that the latest of these trials has, if any has some."""
    states = map(own_state, sorted(trials, key=lambda trial: -trial.number))
    return next((_models_in(state) for state in states if state and "models" in state), {})


def _models_in(state: State) -> Vectors:
    return {name: np.array(vector) for name, vector in state.get("models", {}).items()}


def to_particle(
    state: State,
    number: int,
    names: tuple[str, ...],
    start: Callable[[int, int, str], tuple[float, float]],
) -> Particle:
    """`start(life, particle, name)` supplies the axes that were found after the state was made."""
    restart, slot = Restart(*state["restart"]), state["particle"]
    x, v = state["position"], state["velocity"]
    for name in names:
        if name not in x:
            position, velocity = start(restart.number, slot, name)
            x, v = x | {name: position}, v | {name: velocity}
    return Particle(
        number,
        slot,
        state["generation"],
        restart,
        np.array([x[name] for name in names]),
        np.array([v[name] for name in names]),
        _models_in(state),
        state.get("long_shot", ""),
        state.get("instance"),
    )


def _from_version_1(state: State, number: int) -> State:
    """Version 1 had one model, and did not name its trial."""
    # No trial comes before the start of its own swarm, so such a state was copied from elsewhere.
    upgraded = state | {"version": VERSION, "trial": max(number, state["restart"][0])}
    if "model" in state:
        upgraded["models"] = {"objective 0": upgraded.pop("model")}
    return upgraded
