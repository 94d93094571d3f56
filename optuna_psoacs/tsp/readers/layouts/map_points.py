"""The features of a map, each of which is visited at its points or at its polygons' centre."""

import dataclasses
from collections import Counter
from collections.abc import Sequence

import numpy as np

from optuna_psoacs.errors import InputError
from optuna_psoacs.tsp import checks, input_warnings, limits
from optuna_psoacs.tsp.instance import Instance
from optuna_psoacs.tsp.readers.formats.features import Feature, Map, Point, centre
from optuna_psoacs.tsp.readers.options import Options
from optuna_psoacs.tsp.readers.table import labels, numbers, records
from optuna_psoacs.tsp.readers.table.cells import Row
from optuna_psoacs.tsp.readers.table.roles import by_option, names
from optuna_psoacs.tsp.text import counted, quoted


def read_map(source: Map, options: Options) -> Instance:
    features, points = _stops(source)
    columns = records.columns_of([feature.properties for feature in features])
    found = _labels(columns, options)
    lost = [] if source.plane else _without_position(features, points)
    if lost:
        name = found["name"][lost[0]] if "name" in found else ""
        input_warnings.warn(
            f"{options.name}: left out {counted(len(lost), 'place')} at 0, 0, which stands for no "
            f"position, first {source.unit} {features[lost[0]].number}"
            f"{f' ({quoted(name)})' if name else ''}; give each its position to visit it"
        )
        source.left_out["place"] += len(lost)
    kept = np.setdiff1d(np.arange(len(features)), lost).tolist()

    def of_kept(cells: Sequence) -> tuple:
        return tuple(cells[index] for index in kept)

    try:
        instance = Instance.from_coordinates(
            points[kept] if source.plane else points[kept, ::-1],
            "euclidean" if source.plane else "great_circle",
            name=options.name,
            ids=map(labels.as_id, of_kept(found["id"])) if "id" in found else None,
            names=of_kept(found["name"]) if "name" in found else None,
        )
    except checks.CellError as error:
        raise _fault(source, features[kept[error.row]], error.cause) from error
    own = tuple((heading, of_kept(cells)) for heading, cells in columns)
    return dataclasses.replace(instance, note=_note(source, features, options), columns=own)


def _stops(source: Map) -> tuple[list[Feature], np.ndarray]:
    """The feature of each stop, and its longitude and latitude."""
    features: list[Feature] = []
    points: list[Point] = []
    for feature in source.features:
        own = feature.points
        if not own:
            polygons = [
                [_values(source, [feature] * len(r), r) for r in p] for p in feature.polygons
            ]
            x, y = centre(polygons, degrees=not source.plane)
            own = [(repr(x), repr(y))]
        features += [feature] * len(own)
        points += own
    if not points:
        only = f", only {_listed(source.left_out)}" if source.left_out else ""
        raise InputError(f"this {source.kind} holds no points{only}; mark each place with a point")
    limits.check_cities(len(points))
    return features, _values(source, features, points)


def _values(source: Map, features: list[Feature], points: list[Point]) -> np.ndarray:
    cells = [cell for point in points for cell in point]
    values = numbers.floats(cells)
    if not np.isfinite(values).all():
        index = int(np.isfinite(values).argmin())
        cause = f"the coordinate {quoted(cells[index])} is not a finite number; correct it"
        raise _fault(source, features[index // 2], cause)
    return values.reshape(-1, 2)


def _labels(columns: records.Columns, options: Options) -> dict[str, list[str]]:
    """The cells of the names and the ids. A map's ids count only if --columns asks for them."""

    def cells_of(index: int, count: int | None) -> list[str]:
        return Row.of_values(0, columns[index][1][:count]).cells

    titles = [heading for heading, _ in columns]
    roles = names.find(dict(enumerate(titles)), cells_of, ids=False)
    roles |= by_option.find_labels(titles, options)
    return {role: cells_of(index, None) for role, index in roles.items()}


def _without_position(features: list[Feature], points: np.ndarray) -> list[int]:
    """The stops at 0, 0 that are not really there."""
    at_zero = np.flatnonzero(~points.any(axis=1)).tolist()
    if input_warnings.has_null_island(points):
        others = np.delete(points, at_zero, axis=0)
        # A point that is farther from all others than they are from each other is no real stop.
        if np.abs(others).max(axis=1).min() > np.ptp(others, axis=0).max():
            return at_zero
    return [index for index in at_zero if features[index].zero_is_unknown]


def _note(source: Map, features: list[Feature], options: Options) -> str:
    notes = [source.note] if source.note else []
    if polygons := len([feature for feature in features if not feature.points]):
        notes.append(f"{counted(polygons, 'polygon')} visited at the centre")
        input_warnings.warn(
            f"{options.name}: {notes[-1]}; replace a polygon with a point to stop elsewhere"
        )
    if source.left_out:
        notes.append(f"{_listed(source.left_out)} left out")
    return ", ".join(notes)


def _listed(shapes: Counter[str]) -> str:
    return " and ".join(counted(count, shape) for shape, count in shapes.items())


def _fault(source: Map, feature: Feature, cause: str) -> InputError:
    return InputError(f"{source.unit} {feature.number} of this {source.kind}: {cause}")
