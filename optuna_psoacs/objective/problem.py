"""The instances and settings of a tuning of ACS, and how its study keeps them."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from optuna.study import Study

from optuna_psoacs.acs.budget import Budget
from optuna_psoacs.acs.params import RANGES, ACSParams, checked
from optuna_psoacs.acs.run import solve
from optuna_psoacs.errors import InputError
from optuna_psoacs.objective.restoring import in_study_order
from optuna_psoacs.storage import internals
from optuna_psoacs.tsp import Instance
from optuna_psoacs.tuning.record import ACS, Record

INSTANCES_KEY = "psoacs:instances"
_NEAREST = ACSParams(q0=1, neighbor_fraction=0)  # An ant then builds a nearest neighbour tour.

Space = dict[str, tuple[float, float]]


def narrowed(choices: Mapping[str, float | Sequence[float]]) -> Space:
    """The whole search space, with some parameters fixed to a value or held to (low, high)."""
    space = dict(RANGES)
    for name, choice in choices.items():
        ends = list(choice) if isinstance(choice, tuple | list) else [choice, choice]
        if len(ends) != 2:
            raise InputError(f"{name} takes a value or a pair (low, high), not {choice!r}")
        low, high = space[name] = checked(name, ends[0]), checked(name, ends[1])
        if low > high:
            raise InputError(f"the range of {name} runs backwards, from {low:g} to {high:g}")
    return space


@dataclass(frozen=True)
class Problem:
    instances: tuple[Instance, ...]
    budget: Budget
    fitness: str
    tie_break: str
    local_search: bool
    space: Space
    # The rest comes from the study once it has begun.
    seed: int
    scales: tuple[float, ...] = ()  # What each instance's lengths are divided by.

    @classmethod
    def of(cls, study: Study) -> "Problem":
        """The problem as its study remembers it."""
        problem = cls.remembered(study)
        if not problem.instances:
            raise InputError(lost_instances(study))
        return problem

    @classmethod
    def remembered(cls, study: Study) -> "Problem":
        """Like `of`, but with no instances if the study has lost them."""
        record, attrs = read_record(study), internals.study_system_attrs(study)
        settings = record.settings
        return cls(
            instances=tuple(Instance.from_dict(one) for one in attrs.get(INSTANCES_KEY, ())),
            budget=Budget(**settings["budget"]),
            fitness=settings["fitness"],
            tie_break=settings["tie_break"],
            local_search=settings["local_search"],
            space=narrowed(settings["space"]),
            seed=record.seed,
            scales=tuple(settings["scales"]),
        )

    def record(self) -> Record:
        """What a new study stores."""
        settings = {
            "budget": self.budget.as_keywords(),
            "fitness": self.fitness,
            "tie_break": self.tie_break,
            "local_search": self.local_search,
            "space": {name: list(ends) for name, ends in self.space.items()},
            "scales": list(map(_scale_of, self.instances)) if len(self.instances) > 1 else [1.0],
        }
        names = [one.name for one in self.instances]
        marks = [one.fingerprint for one in self.instances]
        return Record(names, marks, self.seed, key=ACS, settings=settings)

    def _settings(self) -> dict[str, str]:
        return {
            "the budget": f"{self.budget} a run",
            "fitness": self.fitness,
            "tie-break": self.tie_break,
            "local search": "on" if self.local_search else "off",
            **{
                name: f"fixed at {low}" if low == high else f"from {low} to {high}"
                for name, (low, high) in self.space.items()
            },
        }

    def differences(self, other: "Problem") -> list[str]:
        old, new = self._settings(), other._settings()
        found = [f"{key} {old[key]}, not {new[key]}" for key in old if old[key] != new[key]]
        contents = [sorted(one.fingerprint for one in side.instances) for side in (self, other)]
        if contents[0] != contents[1]:
            was, now = (", ".join(one.name for one in side.instances) for side in (self, other))
            same_names = f"other cities or distances in {was}"
            found.insert(0, same_names if was == now else f"the instances {was}, not {now}")
        return found


def read_record(study: Study) -> Record:
    record = Record.of(study, ACS)
    if record is None:
        raise InputError(f"study {study.study_name!r} is not a tuning of ACS")
    return record


def lost_instances(study: Study) -> str | None:
    """What to tell the user, if this is a tuning of ACS that has lost its instances."""
    if ACS not in study.user_attrs or INSTANCES_KEY in internals.study_system_attrs(study):
        return None
    return (
        f"Study {study.study_name!r} has lost its instances "
        f"({', '.join(read_record(study).instances)}), as happens when the dashboard renames a "
        "study. Give them once, with psoacs report INSTANCE... --study NAME or by resuming the "
        "tuning, and it keeps them again."
    )


def restore_instances(study: Study, instances: Sequence[Instance]) -> None:
    """Others than the study's own are refused."""
    ordered = in_study_order(study, read_record(study), instances)
    if lost_instances(study):
        store_instances(study, ordered)


def store_instances(study: Study, instances: Sequence[Instance]) -> None:
    """As a user attribute they would survive a renaming, but stretch the dashboard's page."""
    internals.set_study_system_attr(study, INSTANCES_KEY, [one.to_dict() for one in instances])


def _scale_of(instance: Instance) -> float:
    """The known optimum, or else the length of one 3-opt tour, which is a few percent above it."""
    length: float | None = instance.optimum
    if not length:
        length = solve(instance, _NEAREST, tours=1, seed=0, local_search=True).length
    return length if 0 < length < math.inf else 1.0
