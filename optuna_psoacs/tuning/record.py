"""What a study remembers of its race, so that results on other instances never mix in."""

from collections import Counter
from dataclasses import asdict, dataclass
from typing import Any

from optuna.study import Study, StudyDirection

from optuna_psoacs.errors import InputError
from optuna_psoacs.sampler.best import NOISY
from optuna_psoacs.storage import internals

KEY = "psoacs:race"
FORMAT = 1
COSTS = "costs"  # A trial's user attribute: the cost of each run, or None for a lost one.


@dataclass(frozen=True)
class Record:
    """A user attribute, since the dashboard drops system attributes when it renames a study."""

    instances: list[str]
    fingerprints: list[str]
    seed: int

    @classmethod
    def of(cls, study: Study) -> "Record | None":
        stored = read_versioned(study, KEY, FORMAT)
        return stored and cls(stored["instances"], stored["fingerprints"], stored["seed"])  # type: ignore[return-value]

    def bind(self, study: Study) -> "Record":
        """Store this record in a new study, or check it against the one that a study has."""
        if is_new(study, KEY):
            study.set_user_attr(NOISY, True)
            internals.name_metric(study, metric_of(self.instances))
            study.set_user_attr(KEY, {"format": FORMAT, **asdict(self)})
        stored = Record.of(study)
        assert stored is not None
        gone, new = stored._without(self), self._without(stored)
        if gone or new:
            changes = {"missing": gone, "new": new} if gone != new else {"changed": new}
            told = "; ".join(f"{word}: {_some(names)}" for word, names in changes.items() if names)
            raise InputError(
                f"study {study.study_name!r} was begun with other instances ({told}). "
                "Give the same ones, or name a new study"
            )
        return stored

    def _without(self, other: "Record") -> list[str]:
        names = dict(zip(self.fingerprints, self.instances, strict=True))
        extra = Counter(self.fingerprints) - Counter(other.fingerprints)
        return sorted(names[one] for one in extra.elements())


def metric_of(instances: list[str]) -> str:
    return "cost" if len(instances) == 1 else "cost on a common scale"


def _some(names: list[str]) -> str:
    return ", ".join(names[:4]) + f" and {len(names) - 4} more" * (len(names) > 4)


def read_versioned(study: Study, key: str, version: int) -> dict[str, Any] | None:
    record = study.user_attrs.get(key)
    if record is not None and record.get("format") != version:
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
