"""TSPLIB problems of the types TSP and ATSP, as text or as tsplib95 has loaded them."""

import itertools
import math
import re
from typing import Any

import numpy as np

from optuna_psoacs.errors import InputError
from optuna_psoacs.tsp import checks
from optuna_psoacs.tsp.distances import FORMULAS
from optuna_psoacs.tsp.instance import Instance
from optuna_psoacs.tsp.limits import MAX_CITIES, MAX_MATRIX_CITIES, check_cities
from optuna_psoacs.tsp.readers.formats.tsplib_fields import Field, fields
from optuna_psoacs.tsp.readers.table.numbers import floats
from optuna_psoacs.tsp.text import lines, quoted

_SECTIONS = ("NODE_COORD_SECTION", "EDGE_WEIGHT_SECTION", "DISPLAY_DATA_SECTION")
_WEIGHT_TYPES = ("EXPLICIT", *filter(str.isupper, FORMULAS))
# One triangle by columns is the other by rows.
_LOWER = ("LOWER_ROW", "LOWER_DIAG_ROW", "UPPER_COL", "UPPER_DIAG_COL")
_UPPER = ("UPPER_ROW", "UPPER_DIAG_ROW", "LOWER_COL", "LOWER_DIAG_COL")

Outline = dict[str, Field]


def read_tsplib(text: str, name: str, roads: str | None = None) -> Instance:
    outline = _outline(text)
    count = int(_required(outline, "DIMENSION").word)
    metric = _choice(_required(outline, "EDGE_WEIGHT_TYPE"), _WEIGHT_TYPES)
    if metric == "EXPLICIT":
        return _explicit(outline, count, name, roads)
    if weights := outline.get("EDGE_WEIGHT_SECTION"):
        raise InputError(
            f"line {weights.line}: weights are listed, but EDGE_WEIGHT_TYPE is {metric}; "
            "make it EXPLICIT, or remove them"
        )
    section = _required(outline, "NODE_COORD_SECTION")
    cities = _cities(section, count, checks.axes_of(metric))
    drawn = outline.get("DISPLAY_DATA_SECTION")
    display = _display(drawn, _cities(drawn, count, 2), list(cities)) if drawn else None
    with checks.at_line(lambda row, _: list(lines(section.text, section.line))[row][0]):
        points = list(cities.values())
        return Instance.from_coordinates(points, metric, name=name, ids=cities, display=display)


def read_problem(problem: Any, name: str) -> Instance:
    """A problem of tsplib95's goes through its text, so that it meets every check of a file."""
    values = {k: v for k, v in problem.as_keyword_dict().items() if k not in ("NAME", "COMMENT")}
    if not values:
        raise InputError(
            "it is empty, as tsplib95 leaves it for keywords in lower case; "
            "give load_instance the path of the file"
        )
    check_cities(len(values.get("NODE_COORD_SECTION", ())) or 1)
    try:
        return read_tsplib("\n".join(itertools.starmap(_render, values.items())), name)
    except InputError as error:  # The lines are those of no file.
        raise InputError(re.sub(r"^line \d+: ", "", str(error))) from error


def _render(keyword: str, value: Any) -> str:
    """tsplib95's own `render` fails on the arrays and tuples of a problem built in code."""
    if not keyword.endswith("_SECTION"):
        return f"{keyword}: {value}"
    if keyword in ("NODE_COORD_SECTION", "DISPLAY_DATA_SECTION"):
        value = ([city, *point] for city, point in value.items())
    elif keyword != "EDGE_WEIGHT_SECTION":
        return keyword if len(value) else ""
    return "\n".join([keyword, *(" ".join(map(str, row)) for row in value)])


def _outline(text: str) -> Outline:
    outline: Outline = {}
    for field in fields(text):
        outline[field.keyword] = field
        at = f"line {field.line}"
        if field.keyword == "TYPE" and field.word not in ("TSP", "ATSP"):
            raise InputError(f"{at}: TYPE is {quoted(field.word)}; give a TSP or ATSP problem")
        if field.keyword == "FIXED_EDGES_SECTION":
            raise InputError(
                f"{at}: fixed edges (FIXED_EDGES_SECTION) are not supported; "
                "remove the section to solve the problem without them"
            )
        if field.keyword.endswith("_SECTION") and field.keyword not in _SECTIONS:
            raise InputError(
                f"{at}: {quoted(field.keyword)} is not supported; give a plain TSP or ATSP problem"
            )
        if field.keyword in ("DIMENSION", "EDGE_WEIGHT_TYPE") and "DIMENSION" in outline:
            _check_dimension(outline["DIMENSION"], outline.get("EDGE_WEIGHT_TYPE"))
    return outline


def _check_dimension(field: Field, weight_type: Field | None) -> None:
    explicit = weight_type is not None and weight_type.word == "EXPLICIT"
    limit = MAX_MATRIX_CITIES if explicit else MAX_CITIES
    if not re.fullmatch("[0-9]+", field.word) or float(field.word) < 1:
        raise InputError(
            f"line {field.line}: DIMENSION is {quoted(field.word)}; give the number of cities"
        )
    if len(field.word) > 20 or int(field.word) > limit:
        raise InputError(
            f"line {field.line}: DIMENSION is over the limit of {limit:,} cities"
            f"{' in a matrix' if explicit else ''}; correct it, or use fewer"
        )


def _required(outline: Outline, keyword: str) -> Field:
    if keyword not in outline:
        raise InputError(f"there is no {keyword} line; add it, or check that the file is whole")
    return outline[keyword]


def _choice(field: Field, choices: tuple[str, ...]) -> str:
    if field.word not in choices:
        raise InputError(
            f"line {field.line}: {field.keyword} {quoted(field.word)} is not supported; "
            f"use one of {', '.join(choices)}"
        )
    return field.word


def _cities(section: Field, count: int, axes: int) -> dict[int, list[float]]:
    """A section that is plainly in order is read in one go."""
    row = rf"\s*+[0-9]{{1,15}}+(?:[ \t]++[-+.0-9eE]++){{{axes}}}[ \t]*+(?:\n|\Z)"
    if re.fullmatch(rf"(?:{row}){{{count}}}+\s*+", section.text):
        rows = floats(section.text.split()).reshape(count, axes + 1)
        cities = dict(zip(rows[:, 0].astype(int).tolist(), rows[:, 1:].tolist(), strict=True))
        if len(cities) == count and np.isfinite(rows).all():
            return cities
    return _cities_by_line(section, count, axes)


def _cities_by_line(section: Field, count: int, axes: int) -> dict[int, list[float]]:
    """tsplib95 gets a line at a time: given them all, it hides repeated ids and a fault's place."""
    from tsplib95.exceptions import ParsingError
    from tsplib95.fields import IndexedCoordinatesField

    parse = IndexedCoordinatesField(section.keyword).parse
    cities: dict[int, list[float]] = {}
    for number, line in lines(section.text, section.line):
        words = line.split(maxsplit=axes + 1)
        if len(words) != axes + 1 or not re.fullmatch("[0-9]{1,18}", words[0]):
            raise InputError(
                f"line {number}: {quoted(line)} is not a city; "
                f"write a whole-number id and {axes} coordinates"
            )
        try:
            [(city, point)] = parse(" ".join(words)).items()
            valid = "_" not in line and all(map(math.isfinite, point))
        except (ParsingError, OverflowError):
            valid = False
        if not valid:
            raise InputError(
                f"line {number}: city {words[0]} has a coordinate that is not a number; "
                f"correct {quoted(line)}, with a point before any decimals"
            )
        if city in cities:
            raise InputError(f"line {number}: city {city} is listed twice; give each its own id")
        if len(cities) == count:
            raise InputError(
                f"line {number}: DIMENSION says {count} and more cities follow; correct DIMENSION"
            )
        cities[city] = point
    if len(cities) < count:
        raise InputError(
            f"line {section.line}: DIMENSION says {count} and {len(cities)} cities follow; "
            "check that the file is whole, or correct DIMENSION"
        )
    return cities


def _display(section: Field, places: dict[int, list[float]], ids: list[int]) -> list[list[float]]:
    for city in ids:
        if city not in places:
            raise InputError(f"line {section.line}: {section.keyword} lacks city {city}; add it")
    return [places[city] for city in ids]


def _explicit(outline: Outline, count: int, name: str, roads: str | None) -> Instance:
    layout = _choice(_required(outline, "EDGE_WEIGHT_FORMAT"), ("FULL_MATRIX", *_LOWER, *_UPPER))
    section = _required(outline, "EDGE_WEIGHT_SECTION")
    ids, display = list(range(1, count + 1)), None
    if drawn := outline.get("DISPLAY_DATA_SECTION") or outline.get("NODE_COORD_SECTION"):
        solid = "NODE_COORD_TYPE" in outline and outline["NODE_COORD_TYPE"].word == "THREED_COORDS"
        places = _cities(drawn, count, 3 if solid and drawn.keyword == "NODE_COORD_SECTION" else 2)
        ids = list(range(count)) if 0 in places else ids
        display = [point[:2] for point in _display(drawn, places, ids)]
    matrix = _square(_weights(section, layout, count), layout, count)
    # Mistaking one triangle for the other keeps the count, but scatters distances on the diagonal.
    if "DIAG" in layout and (matrix.diagonal() != matrix[0, 0]).any():
        raise InputError(
            f"line {section.line}: read as {layout}, the cities' distances to themselves differ; "
            "check EDGE_WEIGHT_FORMAT"
        )
    kind = outline["TYPE"].word if "TYPE" in outline else None
    if roads is None and kind == "ATSP":
        roads = "one-way"

    def line_of(i: int, j: int) -> int:
        return _locate(section, _square(np.arange(_size(layout, count)), layout, count)[i, j])[0]

    with checks.at_line(line_of):
        instance = Instance.from_matrix(matrix, name=name, ids=ids, display=display, roads=roads)
    if kind == "TSP" and not instance.symmetric:
        i, j = divmod(int((matrix != matrix.T).argmax()), count)
        raise InputError(
            f"line {line_of(i, j)}: the distance from city {ids[i]} to "
            f"{ids[j]} differs from the way back; correct it, or write TYPE: ATSP"
        )
    return instance


def _size(layout: str, count: int) -> int:
    if layout == "FULL_MATRIX":
        return count * count
    return count * (count + 1 if "DIAG" in layout else count - 1) // 2


def _weights(section: Field, layout: str, count: int) -> np.ndarray:
    """tsplib95 would hold every weight as a Python object, so they are converted in blocks."""
    blocks = re.finditer(r"(?s).{1,500000}\S*", section.text)
    weights = np.concatenate([np.empty(0), *(floats(block[0].split()) for block in blocks)])
    if np.isnan(weights).any():
        line, word = _locate(section, int(np.isnan(weights).argmax()))
        raise InputError(f"line {line}: the weight {quoted(word)} is not a number; correct it")
    if len(weights) != _size(layout, count):
        raise InputError(
            f"line {section.line}: {layout} of {count} cities takes {_size(layout, count)} "
            f"weights and {len(weights)} follow; check DIMENSION, and that the file is whole"
        )
    return weights


def _square(values: np.ndarray, layout: str, count: int) -> np.ndarray:
    if layout == "FULL_MATRIX":
        return values.reshape(count, count)
    return checks.from_triangle(values, count, lower=layout in _LOWER, diagonal="DIAG" in layout)


def _locate(section: Field, index: int) -> tuple[int, str]:
    """The line and the text of the section's word with this index."""
    match = next(itertools.islice(re.finditer(r"\S+", section.text), index, None))
    return section.line + section.text.count("\n", 0, match.start()), match[0]
