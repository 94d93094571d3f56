"""What a study remembers of its objective, so that unlike results never mix."""

from collections.abc import Callable
from dataclasses import asdict, dataclass
from typing import Any

from optuna.study import Study, StudyDirection

from optuna_psoacs.errors import InputError
from optuna_psoacs.sampler.runs import RACE, read_versioned

ACS = "psoacs"
FORMAT = 2  # It is the latest under both keys. Under RACE it is also the fingerprints' recipe.
_METRICS = {RACE: ("cost", "cost on a common scale"), ACS: ("length", "length / reference length")}


@dataclass(frozen=True)
class Record:
    """A user attribute, since the dashboard drops system attributes when it renames a study."""

    instances: list[str]  # These are their names.
    fingerprints: list[str]  # The first studies of ACS have none.
    seed: int
    format: int = FORMAT
    key: str = RACE
    settings: Any = None  # A tuning of ACS keeps a dictionary of all that decides its lengths.

    @classmethod
    def of(cls, study: Study, key: str | None = None) -> "Record | None":
        for one in [key] if key else _METRICS:
            if rest := read_versioned(study, one, FORMAT):
                names, marks = rest.pop("instances"), rest.pop("fingerprints", [])
                return cls(names, marks, rest.pop("seed"), rest.pop("format"), one, rest)
        return None

    @classmethod
    def opened(cls, study: Study, key: str, begin: Callable[[], "Record"]) -> "Record":
        """The study's record. A new study gets that of `begin`, and another kind is refused."""
        if study.directions != [StudyDirection.MINIMIZE]:
            raise InputError(f"study {study.study_name!r} must minimise: lower values are better")
        if record := cls.of(study, key):
            return record
        if not any(trial.value is not None for trial in study.get_trials(deepcopy=False)):
            fields = asdict(begin())
            key, settings = fields.pop("key"), fields.pop("settings")
            if key not in study.user_attrs:  # Another worker may have been quicker.
                study.set_user_attr(key, fields | (settings or {}))
        if record := cls.of(study, key):
            return record
        raise InputError(
            f"study {study.study_name!r} holds results of another objective: use a new one"
        )

    @property
    def scales(self) -> list[float] | None:
        """What each instance's costs are divided by, where that makes them comparable."""
        return self.settings.get("scales") if self.settings else None

    @property
    def began_as_race(self) -> bool:
        """An ACS study of format 1 did not. It keeps its instances' order, and gets no default."""
        return self.key == RACE or self.format > 1


RaceRecord = Record  # A race that version 0.2.0 pickled names the class so.


def metric_name(user_attrs: dict[str, Any]) -> str | None:
    """What a study's values are, if it is one of ours."""
    for key, (of_one, of_several) in _METRICS.items():
        if isinstance(stored := user_attrs.get(key), dict) and "instances" in stored:
            return of_one if len(stored["instances"]) == 1 else of_several
    return None
