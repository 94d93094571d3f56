"""Tour files: TSPLIB's, tables of the stops, JSON and maps."""

import html
import json
import re
from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import ArrayLike

from optuna_psoacs import files
from optuna_psoacs.errors import InputError
from optuna_psoacs.files import StrPath
from optuna_psoacs.spreadsheets import Formatted, unescape_formula, write_table
from optuna_psoacs.text import to_json
from optuna_psoacs.tsp import checks
from optuna_psoacs.tsp.distances import GEOGRAPHIC
from optuna_psoacs.tsp.instance import Instance
from optuna_psoacs.tsp.itinerary import itinerary, other_spellings, unit_of
from optuna_psoacs.tsp.looks import Look, shown
from optuna_psoacs.tsp.maps import as_geojson, as_gpx, as_kml
from optuna_psoacs.tsp.readers.formats.archives import is_zip
from optuna_psoacs.tsp.readers.formats.delimited import open_text
from optuna_psoacs.tsp.readers.formats.tsplib_fields import fields, is_tsplib
from optuna_psoacs.tsp.readers.formats.workbook import open_workbook
from optuna_psoacs.tsp.readers.options import Options
from optuna_psoacs.tsp.readers.table.cells import TableStream
from optuna_psoacs.tsp.text import decode, lines, naming, printable, quoted, read_bytes

_MAPS = {".geojson": as_geojson, ".gpx": as_gpx, ".kml": as_kml}
_KML_ID = re.compile(r'<Data name="id">\s*<value>([^<]*)<')

Stops = Iterator[tuple[str, object]]  # Where each stop stands in the file, and its id.


def write_tour(path: StrPath, instance: Instance, tour: ArrayLike) -> None:
    """Write a round trip to a file.

    Args:
        path: Its ending chooses the format, as for `write_route`.
        instance: The instance that the tour belongs to.
        tour: Each city's index from 0, once.

    Raises:
        InputError: If this is no tour of the instance, or the file cannot be written.

    Example:
        >>> from optuna_psoacs import load_instance, write_tour
        >>> write_tour("best.tour", load_instance("uniform:4"), [0, 2, 1, 3])
    """
    order = checks.tour(tour, len(instance)).tolist()
    write_stops(path, instance, order, closed=True, length=instance.tour_length(order))


def write_stops(
    path: StrPath, instance: Instance, order: list[int], *, closed: bool, length: float
) -> None:
    """Write in the format that the path's ending names. TSPLIB's has no ending of its own."""
    check_format(path, instance)
    suffix = files.suffix_of(path)
    if suffix in files.TABLE_SUFFIXES:
        rows = itinerary(instance, order, closed, _formatted if suffix == ".xlsx" else shown)
        write_table(path, rows, instance.style.separator, instance.style.decimal)
    else:
        as_text = (_MAPS | {".json": _as_json}).get(suffix, _as_tsplib)
        files.write_whole(path, as_text(instance, order, closed, length))


def _formatted(value: object, look: Look | None) -> object:
    return Formatted(value, *look) if look else value


def check_format(path: StrPath, instance: Instance) -> None:
    """Refuse a format that we do not write, and a map of places that are not on the globe."""
    files.check_suffix(path, files.TOUR_SUFFIXES)
    if files.suffix_of(path) in _MAPS and instance.metric not in GEOGRAPHIC:
        raise InputError(
            f"cannot write {path}: a map needs latitudes and longitudes, and {instance.name} "
            f"has {instance.description}; write a .csv file instead, or if x and y are degrees, "
            "head their columns lon and lat"
        )


def read_tour(path: StrPath, instance: Instance) -> np.ndarray:
    """Read the round trip in a TSPLIB tour, or in a table, JSON or KML file that we wrote.

    Args:
        path: The file. Its content says what format it has.
        instance: The instance whose ids the file lists.

    Returns:
        Indices from 0 into the instance's cities.

    Raises:
        InputError: If the file cannot be read, or does not list each city once.

    Example:
        >>> from optuna_psoacs import load_instance, read_tour, write_tour
        >>> instance = load_instance("uniform:4")
        >>> write_tour("best.csv", instance, [0, 2, 1, 3])
        >>> read_tour("best.csv", instance).tolist()
        [0, 2, 1, 3]
    """
    with naming(path):
        data, known = read_bytes(path), (instance.ids, other_spellings(instance))
        if is_zip(data):
            return _indices(_table_stops(open_workbook(data, Options("tour"))), *known)
        text = decode(data)
        if text.lstrip().startswith(("{", "<")):
            return _indices(_document_stops(text), *known)
        if is_tsplib(text):
            return _indices(_tsplib_stops(text), _numbers(instance))
        return _indices(_table_stops(open_text(text)), *known)


def _numbers(instance: Instance) -> list[int]:
    """TSPLIB knows only whole numbers as ids. Cities with other ids go by position, from 1."""
    numbers = [int(i) for i in instance.ids if re.fullmatch("[0-9]{1,18}", str(i))]
    return numbers if len(set(numbers)) == len(instance) else list(range(1, len(instance) + 1))


def _as_tsplib(instance: Instance, order: list[int], closed: bool, length: float) -> str:
    numbers = _numbers(instance)
    remark = "" if closed else ", without a return to the start"
    head = [
        f"NAME : {printable(instance.name)}.tour",
        f"COMMENT : Length {length}{remark}",
        "TYPE : TOUR",
        f"DIMENSION : {len(order)}",
        "TOUR_SECTION",
    ]
    return "\n".join([*head, *(str(numbers[city]) for city in order), "-1", "EOF", ""])


def _as_json(instance: Instance, order: list[int], closed: bool, length: float) -> str:
    content = {
        "instance": instance.name,
        "length": length,
        "unit": unit_of(instance),
        "closed": closed,
        "tour": [instance.ids[city] for city in order],
        "stops": itinerary(instance, order, closed),
    }
    return to_json(content, indent=2) + "\n"


def _tsplib_stops(text: str) -> Stops:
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
                yield f"line {number}", int(word) if re.fullmatch("[0-9]{1,18}", word) else word


def _document_stops(text: str) -> Stops:
    try:
        is_kml = text.lstrip().startswith("<")
        ids = map(html.unescape, _KML_ID.findall(text)) if is_kml else json.loads(text)["tour"]
        return ((f"stop {number}", city) for number, city in enumerate(ids, start=1))
    except (ValueError, KeyError, TypeError, RecursionError):
        raise InputError('this is no JSON object with a "tour"; give a tour file') from None


def _table_stops(table: TableStream) -> Stops:
    header, *rows = table.whole().rows
    headings = [cell.lower() for cell in header.cells]
    if "id" not in headings:
        raise InputError(
            f"line {header.line} has no heading id; give a TSPLIB tour, or a table of ids in order"
        )
    return ((f"line {row.line}", row.cell(headings.index("id"))) for row in rows)


def _indices(
    stops: Stops, ids: Sequence[int | str], others: Sequence[tuple[int, str]] = ()
) -> np.ndarray:
    def spelling(city: object) -> str:
        return " ".join(unescape_formula(str(city)).split())

    known = {spelling(city): index for index, city in enumerate(ids)}
    by_value = {text: index for index, text in others}
    visited: dict[str, int] = {}
    for where, written in stops:
        if (city := spelling(written)) not in known and city in by_value:
            city = spelling(ids[by_value[city]])
        if city not in known:
            raise InputError(
                f"{where}: the instance has no city {quoted(city)}; "
                f"use its own ids, which begin with {quoted(str(ids[0]))}"
            )
        closes = len(visited) == len(ids) and city == next(iter(visited))
        if city in visited and not closes:
            raise InputError(f"{where}: city {quoted(city)} is visited twice; list it once")
        visited[city] = known[city]
    if missing := [city for city in known if city not in visited]:
        raise InputError(
            f"the tour has {len(visited)} of {len(ids)} cities and misses {quoted(missing[0])}; "
            "check that it is whole, and belongs to this instance"
        )
    return np.array(list(visited.values()), dtype=np.int64)
