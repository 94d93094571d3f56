"""Finds a race's instances among those that a study was begun with, or says how they differ."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from typing import Any

from optuna.study import Study

from optuna_psoacs.errors import InputError
from optuna_psoacs.tuning.race.instances import fingerprint
from optuna_psoacs.tuning.record import Record

_MOST_NAMES = 4  # A message names at most so many instances.


def in_study_order(
    study: Study, stored: Record, given: Record, instances: Sequence[Any]
) -> list[Any]:
    """`given` is the record of `instances`."""
    marks = given.fingerprints
    if stored.format != given.format:
        marks = [fingerprint(one, recipe=stored.format) for one in instances]
    gone = _names_beyond(stored.instances, stored.fingerprints, marks)
    new = _names_beyond(given.instances, marks, stored.fingerprints)
    if gone or new:
        changes = {"missing": gone, "new": new} if gone != new else {"changed": new}
        told = "; ".join(f"{word}: {_some(names)}" for word, names in changes.items() if names)
        raise InputError(
            f"study {study.study_name!r} was begun with other instances ({told}). "
            "Give the same ones, or name a new study"
        )
    by_fingerprint = defaultdict(list)
    for mark, one in zip(marks, instances, strict=True):
        by_fingerprint[mark].append(one)
    return [by_fingerprint[mark].pop(0) for mark in stored.fingerprints]


def _names_beyond(names: list[str], marks: list[str], others: list[str]) -> list[str]:
    name_of = dict(zip(marks, names, strict=True))
    return sorted(name_of[mark] for mark in (Counter(marks) - Counter(others)).elements())


def _some(names: list[str]) -> str:
    shown, rest = names[:_MOST_NAMES], names[_MOST_NAMES:]
    return ", ".join(shown) + (f" and {len(rest)} more" if rest else "")
