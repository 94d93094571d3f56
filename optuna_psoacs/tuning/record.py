"""What a study remembers of its race, so that results on other instances never mix in."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from typing import Any

from optuna.study import Study, StudyDirection

from optuna_psoacs.errors import InputError
from optuna_psoacs.storage import internals
from optuna_psoacs.tuning.race.instances import fingerprint

KEY = "psoacs:race"
FORMAT = 2
COSTS = "costs"  # A trial's user attribute: the cost of each run, or None for a failed one.
ERROR = "error"  # A trial's user attribute: what its run raised.
_MOST_NAMES = 4  # A message names at most so many instances.


@dataclass(frozen=True)
class RaceRecord:
    """A user attribute, since the dashboard drops system attributes when it renames a study."""

    instances: list[str]
    fingerprints: list[str]
    seed: int
    format: int = FORMAT  # It is also the recipe of the fingerprints.

    @classmethod
    def of(cls, study: Study) -> "RaceRecord | None":
        stored = read_versioned(study, KEY, FORMAT)
        return None if stored is None else cls(**stored)

    @classmethod
    def begin(cls, instances: Sequence[Any], names: list[str], seed: int) -> "RaceRecord":
        return cls(names, [fingerprint(one) for one in instances], seed)

    def bind(self, study: Study, instances: Sequence[Any]) -> tuple["RaceRecord", list[Any]]:
        """Store this record in a new study, or check it against the one that a study has.

        Gives the study's record, and this record's `instances` in the study's order.
        """
        if is_new(study, KEY):
            internals.name_metric(study, metric_of(self.instances))
            study.set_user_attr(KEY, asdict(self))
        stored, given = RaceRecord.of(study), self
        assert stored is not None
        if stored.format != self.format:
            older = [fingerprint(one, recipe=stored.format) for one in instances]
            given = replace(self, fingerprints=older)
        gone, new = stored._without(given), given._without(stored)
        if gone or new:
            changes = {"missing": gone, "new": new} if gone != new else {"changed": new}
            told = "; ".join(f"{word}: {_some(names)}" for word, names in changes.items() if names)
            raise InputError(
                f"study {study.study_name!r} was begun with other instances ({told}). "
                "Give the same ones, or name a new study"
            )
        by_fingerprint = defaultdict(list)
        for mark, one in zip(given.fingerprints, instances, strict=True):
            by_fingerprint[mark].append(one)
        return stored, [by_fingerprint[mark].pop(0) for mark in stored.fingerprints]

    def _without(self, other: "RaceRecord") -> list[str]:
        names = dict(zip(self.fingerprints, self.instances, strict=True))
        extra = Counter(self.fingerprints) - Counter(other.fingerprints)
        return sorted(names[one] for one in extra.elements())


Record = RaceRecord  # A race that version 0.1.0 pickled names the class so.


def metric_of(instances: list[str]) -> str:
    return "cost" if len(instances) == 1 else "cost on a common scale"


def _some(names: list[str]) -> str:
    shown, rest = names[:_MOST_NAMES], names[_MOST_NAMES:]
    return ", ".join(shown) + (f" and {len(rest)} more" if rest else "")


def read_versioned(study: Study, key: str, version: int) -> dict[str, Any] | None:
    """The study's user attribute, if its format is `version` or an earlier one."""
    record = study.user_attrs.get(key)
    if record is not None and record.get("format") not in range(1, version + 1):
        raise InputError(
            f"study {study.study_name!r} has format {record.get('format')} and this version reads "
            f"format {version}: upgrade optuna-psoacs"
        )
    return record


def is_new(study: Study, key: str) -> bool:
    """Whether the study still lacks its record under `key`. A study of another kind is refused."""
    if study.directions != [StudyDirection.MINIMIZE]:
        raise InputError(f"study {study.study_name!r} must minimise: lower values are better")
    if key in study.user_attrs:
        return False
    finished = any(trial.value is not None for trial in study.get_trials(deepcopy=False))
    # Read again: another worker may have begun the study since the first look.
    if finished and key not in study.user_attrs:
        raise InputError(
            f"study {study.study_name!r} holds results of another objective: use a new one"
        )
    return key not in study.user_attrs
