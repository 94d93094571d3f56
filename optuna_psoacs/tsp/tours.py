"""Tour files: TSPLIB's, a CSV of the places in visiting order, and maps."""

import csv
import io
import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from optuna_psoacs.errors import InputError
from optuna_psoacs.files import StrPath, write_whole
from optuna_psoacs.spreadsheets import escape_formula
from optuna_psoacs.tsp import checks
from optuna_psoacs.tsp.distances import GEOGRAPHIC, decimal_degrees
from optuna_psoacs.tsp.instance import Instance
from optuna_psoacs.tsp.maps import as_geojson, as_gpx
from optuna_psoacs.tsp.readers.delimited import split_table
from optuna_psoacs.tsp.readers.keywords import fields, is_tsplib
from optuna_psoacs.tsp.text import decode, lines, naming, printable, quoted, read_bytes

_MAPS = {".geojson": as_geojson, ".gpx": as_gpx}


def write_tour(path: StrPath, instance: Instance, tour: ArrayLike) -> None:
    """Write a round trip, given as indices from 0. See `write_stops` for the formats."""
    order = checks.tour(tour, len(instance)).tolist()
    write_stops(path, instance, order, closed=True, length=instance.tour_length(order))


def write_stops(
    path: StrPath, instance: Instance, order: list[int], *, closed: bool, length: float
) -> None:
    """Write a table, GeoJSON or GPX if the path ends in .csv, .geojson or .gpx, else TSPLIB's."""
    check_format(path, instance)
    suffix = Path(path).suffix.lower()
    if suffix == ".csv":
        write_whole(path, _as_csv(instance, order))
    else:
        write_whole(path, _MAPS.get(suffix, _as_tsplib)(instance, order, closed, length))


def check_format(path: StrPath, instance: Instance) -> None:
    """Refuse a map file for places that are not on the globe."""
    if Path(path).suffix.lower() in _MAPS and instance.metric not in GEOGRAPHIC:
        raise InputError(
            f"cannot write {path}: a map needs latitudes and longitudes, and {instance.name} "
            f"has {instance.description}; write a .csv file instead"
        )


def read_tour(path: StrPath, instance: Instance) -> np.ndarray:
    """The tour in either kind of file, as indices from 0 into the instance's cities."""
    with naming(path):
        text = decode(read_bytes(path))
        if is_tsplib(text):
            return _indices(_tsplib_stops(text), list(map(str, _numbers(instance))))
        return _indices(
            _csv_stops(text), [" ".join(str(escape_formula(i)).split()) for i in instance.ids]
        )


def _numbers(instance: Instance) -> list[int]:
    """TSPLIB knows only whole numbers as ids. Cities with other ids go by position, from 1."""
    numbers = [int(i) for i in instance.ids if re.fullmatch("[0-9]{1,18}", str(i))]
    return numbers if len(set(numbers)) == len(instance) else list(range(1, len(instance) + 1))


def _as_tsplib(instance: Instance, order: list[int], closed: bool, length: float) -> str:
    numbers = _numbers(instance)
    head = [
        f"NAME : {printable(instance.name)}.tour",
        f"COMMENT : Length {length}" + ", without a return to the start" * (not closed),
        "TYPE : TOUR",
        f"DIMENSION : {len(order)}",
        "TOUR_SECTION",
    ]
    return "\n".join([*head, *(str(numbers[city]) for city in order), "-1", "EOF", ""])


def _as_csv(instance: Instance, order: list[int]) -> str:
    columns: dict[str, list] = {"id": list(map(escape_formula, instance.ids))}
    if instance.names is not None:
        columns["name"] = list(map(escape_formula, instance.names))
    if (points := instance.coordinates) is not None:
        if instance.metric == "GEO":
            points = decimal_degrees(points).round(6)
        axes = ("latitude", "longitude") if instance.metric in GEOGRAPHIC else "xyz"
        columns |= zip(axes, points.T.tolist(), strict=False)
    text = io.StringIO()
    writer = csv.writer(text, quoting=csv.QUOTE_NONNUMERIC)
    writer.writerow(["stop", *columns])
    for stop, city in enumerate(order, start=1):
        writer.writerow([stop, *(column[city] for column in columns.values())])
    return "\ufeff" + text.getvalue()  # Without the mark, Excel does not take it for UTF-8.


def _tsplib_stops(text: str) -> Iterator[tuple[int, str]]:
    section = next((field for field in fields(text) if field.keyword == "TOUR_SECTION"), None)
    if section is None:
        raise InputError("there is no TOUR_SECTION; give a tour file")
    ended = False
    for number, line in lines(section.text, section.line):
        for word in line.split():
            if word == "-1":
                ended = True
            elif ended:
                raise InputError(f"line {number}: a second tour begins; keep one tour in a file")
            else:
                yield number, word.lstrip("0") or "0"


def _csv_stops(text: str) -> Iterator[tuple[int, str]]:
    header, *rows = split_table(text).rows
    headings = [cell.lower() for cell in header.cells]
    if "id" not in headings:
        raise InputError(
            f"line {header.line} has no heading id; give a TSPLIB tour, or a table of ids in order"
        )
    column = headings.index("id")
    return ((row.line, row.cell(column)) for row in rows)


def _indices(stops: Iterator[tuple[int, str]], ids: list[str]) -> np.ndarray:
    known = {city: index for index, city in enumerate(ids)}
    visited: dict[str, int] = {}
    for line, city in stops:
        if city not in known:
            raise InputError(
                f"line {line}: the instance has no city {quoted(city)}; "
                f"use its own ids, which begin with {quoted(ids[0])}"
            )
        closes = len(visited) == len(ids) and city == next(iter(visited))
        if city in visited and not closes:
            raise InputError(f"line {line}: city {quoted(city)} is visited twice; list it once")
        visited[city] = known[city]
    for city in (city for city in ids if city not in visited):
        raise InputError(
            f"the tour has {len(visited)} of {len(ids)} cities and misses {quoted(city)}; "
            "check that it is whole, and belongs to this instance"
        )
    return np.array(list(visited.values()), dtype=np.int64)
