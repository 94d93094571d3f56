"""A travelling salesman problem: its cities and the distances between them."""

import base64
import dataclasses
import datetime
import hashlib
import math
import sys
import zlib
from collections.abc import Iterable, Mapping
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from optuna_psoacs.errors import InputError
from optuna_psoacs.tsp import catalogue, checks, doubts, frames
from optuna_psoacs.tsp.distances import FORMULAS, GEOGRAPHIC, distance, prepare

# A cell of the user's table. None and "" are both empty.
Cell = str | int | float | bool | datetime.date | datetime.time | datetime.timedelta | None

_FORMAT = 1
_ARRAYS = ("coordinates", "matrix", "display")


@dataclasses.dataclass(frozen=True, eq=False, repr=False)
class Instance:
    """Build one with `load_instance`, `from_coordinates` or `from_matrix`.

    Cities are indexed from 0 in the order given. `ids` are what the user's file calls them.
    """

    name: str
    metric: str
    coordinates: np.ndarray | None
    matrix: np.ndarray | None
    ids: tuple[int | str, ...]
    names: tuple[str, ...] | None
    display: np.ndarray | None
    note: str = ""  # What the description adds about the way that the input was read.
    columns: tuple[tuple[str, tuple[Cell, ...]], ...] = ()  # The user's own, by heading.

    @classmethod
    def from_coordinates(
        cls,
        coordinates: ArrayLike,
        metric: str = "euclidean",
        *,
        name: str = "coordinates",
        ids: Iterable[int | str] | None = None,
        names: Iterable[str] | None = None,
        display: ArrayLike | None = None,
    ) -> "Instance":
        """One row a city: x, y and perhaps z, or latitude and longitude for "great_circle".

        A data frame's columns go by their headings, and a column of text gives the names.
        """
        if frames.is_frame(coordinates):
            coordinates, found = frames.places(coordinates, metric, name)
            ids, names = _given_or_found(ids, names, found)
        instance = cls._of_points(coordinates, metric, name, ids, names, display)
        doubts.about_coordinates(name, instance._content, metric)
        return instance

    @classmethod
    def _of_points(
        cls, values: ArrayLike, metric: str, name: str, ids: Any, names: Any, display: Any
    ) -> "Instance":
        points = checks.coordinates(values, metric)
        if display is None:
            display = points[:, ::-1] if metric in GEOGRAPHIC else points[:, :2]
        return cls(name, metric, points, None, *checks.labels(len(points), ids, names, display))

    @classmethod
    def from_matrix(
        cls,
        matrix: ArrayLike,
        *,
        name: str = "matrix",
        ids: Iterable[int | str] | None = None,
        names: Iterable[str] | None = None,
        display: ArrayLike | None = None,
        roads: str | None = None,
    ) -> "Instance":
        """Row i holds the distances from city i; inf is a missing edge. The diagonal is ignored.

        A data frame's columns are matched to its rows by label. If one half of the matrix is all
        0 or NaN, it mirrors the other, unless `roads` is "one-way".
        """
        if frames.is_frame(matrix):
            matrix, found = frames.matrix(matrix)
            ids, names = _given_or_found(ids, names, found)
        weights, note = checks.matrix(matrix, mirror=checks.roads(roads) != "one-way")
        labels = checks.labels(len(weights), ids, names, display)
        return cls(name, "matrix", None, weights, *labels, note)

    def __len__(self) -> int:
        return len(self.ids)

    def __repr__(self) -> str:
        return f"<Instance {self.name}: {self.description}>"

    def __getstate__(self) -> dict[str, Any]:
        return {field.name: getattr(self, field.name) for field in dataclasses.fields(self)}

    def __setstate__(self, state: dict[str, Any]) -> None:
        for key in _ARRAYS:  # Copies and pickles of an array come back writable.
            if state[key] is not None:
                state[key].setflags(write=False)
        self.__dict__.update(state)

    @cached_property
    def symmetric(self) -> bool:
        return self.matrix is None or bool(np.array_equal(self.matrix, self.matrix.T))

    @cached_property
    def integral(self) -> bool:
        """Whether distances are whole: by a TSPLIB formula, or as the matrix has them."""
        if self.matrix is None:
            return self.metric.isupper()
        return all(np.array_equal(row, np.floor(row)) for row in self.matrix)

    @property
    def description(self) -> str:
        """How the input was understood, for the user to check."""
        cities = "1 city" if len(self) == 1 else f"{len(self):,} cities"
        note = f", {self.note}" if self.note else ""
        if self.matrix is not None:
            kind = "symmetric" if self.symmetric else "asymmetric"
            missing = 0 if "no road" in note else int(np.isinf(self.matrix).sum())
            gaps = f", {missing:,} missing edge{'s' * (missing > 1)}" if missing else ""
            return f"{cities}, {kind} matrix{note}{gaps}"
        plane = "/".join("xyz"[: self._content.shape[1]])
        axes = "latitude/longitude" if self.metric in GEOGRAPHIC else plane
        words = {"euclidean": "Euclidean", "great_circle": "great-circle km"}
        formula = words.get(self.metric, f"TSPLIB {self.metric}")
        return f"{cities}, {axes}, {formula}{note}"

    @cached_property
    def fingerprint(self) -> str:
        """SHA-256 of what decides the distances. Studies store it: the recipe must never change."""
        rows, columns = self._content.shape
        digest = hashlib.sha256(f"{self.metric} {rows} {columns}\n".encode())
        digest.update(np.ascontiguousarray(self._content, dtype="<f8").data)
        return digest.hexdigest()

    @property
    def optimum(self) -> int | None:
        """The length of the shortest tour, if the content is that of a TSPLIB instance."""
        return catalogue.optimum(self.fingerprint)

    def distances(self, i: ArrayLike, j: ArrayLike) -> np.ndarray:
        """From cities i to cities j. The indices broadcast against each other."""
        start, end = np.asarray(i), np.asarray(j)
        if self.matrix is not None:
            return np.asarray(self.matrix[start, end])
        x, y, z = self._axes
        formula = FORMULAS[self.metric]
        lengths = distance(formula, x[start], y[start], z[start], x[end], y[end], z[end])
        return np.where(start == end, 0.0, lengths)  # GEO gives 1 from a city to itself.

    def tour_length(self, tour: ArrayLike) -> int | float:
        """The length of a round trip, given as indices from 0; inf if it takes a missing edge."""
        order = checks.tour(tour, len(self))
        length = math.fsum(self.distances(order, np.roll(order, -1)).tolist())
        return int(length) if self.integral and math.isfinite(length) else length

    def to_dict(self) -> dict[str, Any]:
        """Everything, as plain JSON values. What `from_dict` can work out is left out."""
        data: dict[str, Any] = {"format": _FORMAT, "name": self.name, "metric": self.metric}
        data["values"] = _pack(self._content)
        if self.ids != tuple(range(1, len(self) + 1)):
            data["ids"] = list(self.ids)
        if self.names is not None:
            data["names"] = list(self.names)
        if self.note:
            data["note"] = self.note
        derived = self._content[:, ::-1] if self.metric in GEOGRAPHIC else self._content[:, :2]
        if self.display is not None and (
            self.matrix is not None or not np.array_equal(self.display, derived)
        ):
            data["display"] = _pack(self.display)
        return data

    @classmethod
    def from_dict(cls, data: Mapping[str, Any]) -> "Instance":
        try:
            if data["format"] != _FORMAT:
                raise InputError(
                    f"the stored instance has format {data['format']!r} and this version reads "
                    f"format {_FORMAT}; upgrade optuna-psoacs"
                )
            values, metric = _unpack(data["values"]), data["metric"]
            labels = {"name": data["name"], "ids": data.get("ids"), "names": data.get("names")}
            labels["display"] = _unpack(data["display"]) if "display" in data else None
        except InputError:
            raise
        except (KeyError, TypeError, ValueError, zlib.error) as error:
            raise InputError("the stored instance is damaged; load it from its file") from error
        if metric == "matrix":
            instance = cls.from_matrix(values, **labels, roads="one-way")  # Exactly as stored.
        else:
            instance = cls._of_points(values, metric, **labels)
        return dataclasses.replace(instance, note=data.get("note", ""))

    @property
    def _content(self) -> np.ndarray:
        content = self.coordinates if self.matrix is None else self.matrix
        assert content is not None
        return content

    @cached_property
    def _axes(self) -> np.ndarray:
        return prepare(FORMULAS[self.metric], self._content).T.copy()


def check_instance(value: object) -> Instance:
    """The value, if it is an `Instance`. For anything else, a TypeError says how to make one."""
    if isinstance(value, Instance):
        return value
    if is_tsplib95_problem(value):
        raise TypeError("this is a tsplib95 problem; pass load_instance(problem) in its place")
    raise TypeError(
        f"an Instance is needed, not {type(value).__name__}; make one with load_instance, "
        "Instance.from_coordinates or Instance.from_matrix"
    )


def is_tsplib95_problem(value: object) -> bool:
    models = sys.modules.get("tsplib95.models")  # Whoever holds a problem has imported it.
    return models is not None and isinstance(value, models.Problem)


def _given_or_found(ids: Any, names: Any, found: dict[str, Any]) -> tuple[Any, Any]:
    return found.get("ids") if ids is None else ids, found.get("names") if names is None else names


def _pack(array: np.ndarray) -> dict[str, Any]:
    data = zlib.compress(array.astype("<f8", copy=False).tobytes())
    return {"shape": list(array.shape), "data": base64.b64encode(data).decode()}


def _unpack(packed: Mapping[str, Any]) -> np.ndarray:
    data = zlib.decompress(base64.b64decode(packed["data"]))
    return np.frombuffer(data, "<f8").reshape(packed["shape"])
