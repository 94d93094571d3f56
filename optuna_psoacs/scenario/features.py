"""Finds each of a scenario's instances among the rows of a file of features."""

import re
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path

from optuna_psoacs.errors import InputError
from optuna_psoacs.scenario.feature_file import FeatureFile, Record
from optuna_psoacs.scenario.instances import Instance
from optuna_psoacs.swarm.features import Row

_MOST_NAMES = 4  # A message names at most so many instances.


def read_features(file: Path, instances: Sequence[Instance]) -> dict[Instance, Row]:
    """The column that names most of the instances is taken for that of the names."""
    table = FeatureFile(file)
    column, found = 0, _matches(table, 0, instances)
    for other in range(1, 1 if all(found) else len(table.headings)):
        if (rival := _matches(table, other, instances)).count([]) < found.count([]):
            column, found = other, rival
    if missing := [one.name for one, own in zip(instances, found, strict=True) if not own]:
        more = f" and {len(missing) - _MOST_NAMES} more" if len(missing) > _MOST_NAMES else ""
        raise InputError(
            f"{file} has no row for {', '.join(missing[:_MOST_NAMES])}{more}. Each training and "
            "test instance needs one below the headings, which starts with its name or its path"
        )
    records = [_only(one, own, column) for one, own in zip(instances, found, strict=True)]
    owners: dict[int, Instance] = {}
    for instance, (line, _) in zip(instances, records, strict=True):
        owner = owners.setdefault(line.number, instance)
        if owner.path != instance.path and owner.fingerprint != instance.fingerprint:
            both = f"{owner.arguments[0]} and {instance.arguments[0]}"
            raise line.mistake(f"this row fits both {both}. Give each a row with its folder")
    rows = table.rows(records, column, {})
    if not rows[0]:
        raise InputError(
            f"{file} has no column of features beside the instances' names. Its first line must "
            "have their headings"
        )
    return dict(zip(instances, rows, strict=True))


def _matches(table: FeatureFile, column: int, instances: Sequence[Instance]) -> list[list[Record]]:
    """For each instance, the records whose cell names it best. Paths may be another machine's."""
    by_last_part = defaultdict(list)
    for record in table.records:
        by_last_part[_parts(record.cells[column])[0]].append(record)
    found = []
    for instance in instances:
        spellings = _spellings(instance)
        own = next((one for one in spellings if one[0] in by_last_part), spellings[0])
        records = by_last_part.get(own[0], [])
        fits = [_fit(own, _parts(record.cells[column])) for record in records]
        found.append([one for one, fit in zip(records, fits, strict=True) if fit == max(fits)])
    return found


def _spellings(instance: Instance) -> list[list[str]]:
    """Its path with its arguments, then without them, and then without endings, as of x.cnf.gz."""
    path = str(instance.path)
    stems = [re.sub(rf"(\.\w+){{{count}}}$", "", path) for count in (1, 2)]
    return list(map(_parts, [" ".join([path, *instance.arguments[1:]]), path, *stems]))


def _parts(path: str) -> list[str]:
    """The file's name comes first, and then its folders from the innermost."""
    return [part for part in re.split(r"[/\\]", path) if part not in ("", ".")][::-1] or [""]


def _fit(path: list[str], cell: list[str]) -> tuple[int, bool]:
    """How many parts agree, and whether the cell has no others."""
    pairs = enumerate(zip(path, cell, strict=False))
    agreeing = next((n for n, (a, b) in pairs if a != b), min(len(path), len(cell)))
    return agreeing, agreeing == len(cell)


def _only(instance: Instance, records: list[Record], column: int) -> Record:
    """A row may be repeated, but not contradicted."""
    first, *others = records
    for line, cells in others:
        pairs = enumerate(zip(first.cells, cells, strict=False))
        if any(a != b for place, (a, b) in pairs if place != column):
            raise line.mistake(f"{instance.name} has other features in line {first.line.number}")
    return first
