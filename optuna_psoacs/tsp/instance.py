"""A travelling salesman problem: its cities and the distances between them."""

import base64
import dataclasses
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
from optuna_psoacs.tsp import catalogue, checks, input_warnings
from optuna_psoacs.tsp.distances import FORMULAS, GEOGRAPHIC, distance, prepare
from optuna_psoacs.tsp.features import measure
from optuna_psoacs.tsp.looks import TableStyle
from optuna_psoacs.tsp.readers.formats import frames
from optuna_psoacs.tsp.readers.table.cells import Cell
from optuna_psoacs.tsp.text import counted

_FORMAT = 1
_PLAIN_STYLE = TableStyle()
_ARRAYS = ("coordinates", "matrix", "display")


@dataclasses.dataclass(frozen=True, eq=False, repr=False)
class Instance:
    """A travelling salesman problem: its cities and the distances between them.

    Build one with `load_instance`, `from_coordinates` or `from_matrix`. It cannot be changed.
    Cities are indexed from 0 in the order given, and `len` gives their number.

    Attributes:
        name: What reports call the instance.
        metric: "euclidean", "great_circle", a TSPLIB formula such as "EUC_2D", or "matrix".
        coordinates: A row for each city, or None for a matrix.
        matrix: The distances, or None if they follow from the coordinates.
        ids: What the user's file calls the cities. By default they count from 1.
        names: The cities' names, if they have any.
        display: Where to draw each city, as x and y, if that is known.
        note: What `description` adds about the way that the input was read.
        columns: The heading and the cells of each column in a table of places, as the user
            wrote them. They play no part in `fingerprint` or `to_dict`.
        style: That table's separator, decimal mark and number formats, in which a route is written.

    Example:
        >>> from optuna_psoacs import Instance
        >>> instance = Instance.from_coordinates([[0, 0], [3, 0], [3, 4]])
        >>> len(instance), instance.ids, instance.description
        (3, (1, 2, 3), '3 cities, x/y, Euclidean')
    """

    name: str
    metric: str
    coordinates: np.ndarray | None
    matrix: np.ndarray | None
    ids: tuple[int | str, ...]
    names: tuple[str, ...] | None
    display: np.ndarray | None
    note: str = ""
    columns: tuple[tuple[str, tuple[Cell, ...]], ...] = ()
    style: TableStyle = _PLAIN_STYLE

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
        """Make an instance from the cities' coordinates.

        Args:
            coordinates: A row for each city: x, y and perhaps z, or latitude and longitude.
                A data frame's columns go by their headings, and may give ids and names too.
            metric: "euclidean", "great_circle" for km on the globe, or a TSPLIB formula.
            name: What reports call the instance.
            ids: A distinct id for each city.
            names: A name for each city.
            display: Where to draw each city, if not at its coordinates.

        Returns:
            The instance, with its own copy of the coordinates.

        Raises:
            InputError: If a coordinate is not a finite number, or the sizes do not agree.

        Example:
            >>> from optuna_psoacs import Instance
            >>> trip = Instance.from_coordinates([[48.86, 2.35], [52.52, 13.40]], "great_circle")
            >>> round(trip.tour_length([0, 1]))
            1754
        """
        columns = ()
        if is_frame(coordinates):
            coordinates, found = frames.places(coordinates, metric, name)
            ids, names = _given_or_found(ids, names, found)
            columns = found["columns"]
        instance = cls._of_points(coordinates, metric, name, ids, names, display)
        input_warnings.about_coordinates(name, instance._content, metric)
        return dataclasses.replace(instance, columns=columns)

    @classmethod
    def _of_points(
        cls, values: ArrayLike, metric: str, name: str, ids: Any, names: Any, display: Any
    ) -> "Instance":
        points = checks.coordinates(values, metric)
        if display is None:
            display = _default_display(points, metric)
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
        """Make an instance from the distances between its cities.

        Args:
            matrix: Row i holds the distances from city i, with inf for a missing edge. The
                diagonal is ignored. A data frame's columns are matched to its rows by label.
            name: What reports call the instance.
            ids: A distinct id for each city.
            names: A name for each city.
            display: Where to draw each city, as x and y.
            roads: A half that is all 0 or NaN mirrors the other, unless this is "one-way".

        Returns:
            The instance, with its own copy of the distances.

        Raises:
            InputError: If the matrix is not square, or a distance is negative or not a number.

        Example:
            >>> from optuna_psoacs import Instance
            >>> Instance.from_matrix([[0, 5, float("inf")], [6, 0, 7], [8, 9, 0]]).description
            '3 cities, asymmetric matrix, 1 missing edge'
        """
        if is_frame(matrix):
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
        """Whether every distance is the same in both directions."""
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
            missing = int(np.count_nonzero(np.isinf(self.matrix)))
            if missing and "no road" not in note:  # An edge list's note has counted them already.
                note += f", {counted(missing, 'missing edge')}"
            return f"{cities}, {kind} matrix{note}"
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
        """Measure the distances between cities.

        Args:
            i: The indices of the cities to go from.
            j: The indices of the cities to go to. They broadcast against `i`.

        Returns:
            The distances, in the shape of the broadcast indices.

        Example:
            >>> from optuna_psoacs import Instance
            >>> Instance.from_coordinates([[0, 0], [3, 0], [3, 4]]).distances(0, [1, 2])
            array([3., 5.])
        """
        start, end = np.asarray(i), np.asarray(j)
        if self.matrix is not None:
            return np.asarray(self.matrix[start, end])
        x, y, z = self._axes
        formula = FORMULAS[self.metric]
        lengths = distance(formula, x[start], y[start], z[start], x[end], y[end], z[end])
        return np.where(start == end, 0.0, lengths)  # GEO gives 1 from a city to itself.

    def tour_length(self, tour: ArrayLike) -> int | float:
        """Measure a round trip.

        Args:
            tour: Each city's index from 0, in visiting order.

        Returns:
            The length, which is inf if the tour takes a missing edge.

        Raises:
            InputError: If the tour does not list each city exactly once.

        Example:
            >>> from optuna_psoacs import Instance
            >>> Instance.from_coordinates([[0, 0], [3, 0], [3, 4]]).tour_length([0, 1, 2])
            12.0
        """
        order = checks.tour(tour, len(self))
        length = math.fsum(self.distances(order, np.roll(order, -1)).tolist())
        return int(length) if self.integral and math.isfinite(length) else length

    def features(self) -> dict[str, float]:
        """Measure the instance for `recommend`, as a race of ACS on several instances does.

        Returns:
            The number of "cities", and three measures that do not depend on the scale.
            "clustering" is near 1 for tight clusters, near 0 for uniform points and below 0 for a
            grid. "neighbor_spread" and "distance_spread" are standard deviations over their means,
            of the distances to the nearest city and of all distances.

        Example:
            >>> from optuna_psoacs import load_instance
            >>> features = load_instance("clustered:200").features()
            >>> features["cities"], features["clustering"] > 0.5
            (200, True)
        """
        return dict(self._features)

    def to_dict(self) -> dict[str, Any]:
        """Write the instance as a study stores it.

        Returns:
            Plain JSON values, from which `from_dict` restores everything but `columns` and `style`.

        Example:
            >>> from optuna_psoacs import load_instance
            >>> load_instance("capitals").to_dict()["metric"]
            'great_circle'
        """
        data: dict[str, Any] = {"format": _FORMAT, "name": self.name, "metric": self.metric}
        data["values"] = _pack(self._content)
        if self.ids != tuple(range(1, len(self) + 1)):
            data["ids"] = list(self.ids)
        if self.names is not None:
            data["names"] = list(self.names)
        if self.note:
            data["note"] = self.note
        default = _default_display(self._content, self.metric)
        is_default = self.matrix is None and np.array_equal(np.asarray(self.display), default)
        if self.display is not None and not is_default:
            data["display"] = _pack(self.display)
        return data

    @classmethod
    def from_dict(cls, data: Mapping[str, Any]) -> "Instance":
        """Restore an instance.

        Args:
            data: What `to_dict` returned.

        Returns:
            An instance with the same fingerprint.

        Raises:
            InputError: If the data is damaged, or in the format of a later version.

        Example:
            >>> from optuna_psoacs import Instance, load_instance
            >>> len(Instance.from_dict(load_instance("capitals").to_dict()))
            45
        """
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
            instance = cls.from_matrix(values, **labels, roads="one-way")  # Nothing is mirrored.
        else:
            instance = cls._of_points(values, metric, **labels)
        return dataclasses.replace(instance, note=data.get("note", ""))

    @property
    def _content(self) -> np.ndarray:
        content = self.coordinates if self.matrix is None else self.matrix
        assert content is not None
        return content

    @cached_property
    def _features(self) -> dict[str, float]:
        return measure(len(self), self.distances)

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


def is_frame(value: object) -> bool:
    return hasattr(value, "columns") and hasattr(value, "to_numpy")


def _default_display(points: np.ndarray, metric: str) -> np.ndarray:
    """A map has the longitude across and the latitude up."""
    return points[:, ::-1] if metric in GEOGRAPHIC else points[:, :2]


def _given_or_found(ids: Any, names: Any, found: dict[str, Any]) -> tuple[Any, Any]:
    return found.get("ids") if ids is None else ids, found.get("names") if names is None else names


def _pack(array: np.ndarray) -> dict[str, Any]:
    data = zlib.compress(array.astype("<f8", copy=False).tobytes())
    return {"shape": list(array.shape), "data": base64.b64encode(data).decode()}


def _unpack(packed: Mapping[str, Any]) -> np.ndarray:
    data = zlib.decompress(base64.b64decode(packed["data"]))
    return np.frombuffer(data, "<f8").reshape(packed["shape"])
