"""What a table's column headings mean."""

import re

from optuna_psoacs.errors import InputError
from optuna_psoacs.tsp.text import quoted

_WORDS = {
    "x": "x xcoord xpos easting",
    "y": "y ycoord ypos northing",
    "z": "z zcoord zpos",
    "lat": "lat latitude latitud latitudine breitengrad",
    "lon": "lon lng long longitude longitud longitudine längengrad",
    "id": "id # no nr node",
    "name": "name city town place label location ort stadt nom ville nombre ciudad nome",
}
_ROLES = {word: role for role, words in _WORDS.items() for word in words.split()}
UNIT = re.compile(r"(?i)[\[(]?(°[NE]?|deg|degrees?|dd|[kcm]?m|met(er|re)s?|mi|ft|px|units?)[\])]?")
# A number, perhaps with what people and programs put around one: brackets, a currency, a unit.
NUMBER_LIKE = re.compile(
    r"[^\w#]{0,6}(?:[NSEW] ?|[a-z.]{1,8}\d{0,2}[(=])?[-+]?\d[\d.,'°′″\" ]{0,40}(?:[eE][-+]?\d+)?"
    r"\W{0,3}(?:(?i:[kcm]?m|mi|miles?|ft|px|deg|h|min|s|sec)|[NSEW])?\W{0,4}"
)
_FILLER = re.compile(r"co|coord(inate)?s?|koordinate|pos(ition)?|point|in")


def role(heading: str) -> str | None:
    """One of x, y, z, lat, lon, id and name, or None for a column of no interest."""
    text = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", heading[:100]).lower()
    for word in re.findall(r"[^\W_]+", text):
        if _ROLES.get(word) in ("lat", "lon") and word != "long":  # As in stop_lat or X (lon).
            return _ROLES[word]
    words = re.findall(r"[^\W_]+|^#$", re.sub(r"[(\[].*", "", text))
    words = [word for word in words if not (_FILLER.fullmatch(word) or UNIT.fullmatch(word))]
    if len(words) == 1:
        return _ROLES.get(words[0])
    return "name" if "name" in words else None


def is_header(cells: list[str]) -> bool:
    roles = set(map(role, cells))
    return {"x", "y"} <= roles or {"lat", "lon"} <= roles


def from_header(cells: list[str], line: int) -> dict[str, int]:
    """The column of each role."""
    columns: dict[str, int] = {}
    for index, heading in enumerate(cells):
        meaning = role(heading)
        if meaning in columns and meaning not in ("id", "name"):
            raise InputError(
                f"line {line}: both {quoted(cells[columns[meaning]])} and {quoted(heading)} may "
                f"be {meaning}; choose with --columns, such as --columns name,x,y,-,-"
            )
        if meaning:
            columns.setdefault(meaning, index)
    if {"x", "y", "lat", "lon"} <= set(columns):
        raise InputError(
            f"line {line} has both x/y and latitude/longitude; "
            "choose with --columns, such as --columns name,-,-,lat,lon"
        )
    unused = "xyz" if {"lat", "lon"} <= set(columns) else ("lat", "lon")
    return {meaning: index for meaning, index in columns.items() if meaning not in set(unused)}


def from_option(option: str) -> dict[str, int]:
    """The column of each role, from a list such as `name,-,lat,lon`."""
    words = [word.strip().lower() for word in option.split(",")]
    used = [(_ROLES.get(word, ""), i) for i, word in enumerate(words) if word not in ("-", "")]
    columns = dict(used)
    axes = set(columns) - {"id", "name"}
    if len(columns) < len(used) or axes not in ({"x", "y"}, {"x", "y", "z"}, {"lat", "lon"}):
        raise InputError(
            f"--columns is {quoted(option)}; give matrix, or the columns in order: x and y or lat "
            "and lon, any of z, id and name, and - for one to skip"
        )
    return columns
