"""What a table's column headings mean."""

import re

from optuna_psoacs.errors import InputError
from optuna_psoacs.tsp.text import quoted

_WORDS = {
    "x": "x xcoord xpos easting",
    "y": "y ycoord ypos northing",
    "z": "z zcoord zpos",
    "lat": "lat lats latitude latitudes latitud latitudine breitengrad",
    "lon": "lon lons lng lngs long longitude longitudes longitud longitudine längengrad",
    "id": "id # no nr node",
    "name": "name city town place label location ort stadt nom ville nombre ciudad nome",
}
_ROLES = {word: role for role, words in _WORDS.items() for word in words.split()}
UNIT = re.compile(r"(?i)[\[(]?(°[NE]?|deg|degrees?|dd|[kcm]?m|met(er|re)s?|mi|ft|px|units?)[\])]?")
# A number, perhaps with what people and programs put around one: brackets, a currency, a unit.
NUMBER_LIKE = re.compile(
    r"""(?x)(?!\d\d?\.\d\d?\.\d+$)  # A date is none.
    [^\w#]{0,6} (?: [NSEW][ ]?(?=\d+[.,°]) | [a-z.]{1,8}\d{0,2}[(=] )? [-+]?
    \d++ (?: [.,']\d++ | [ ]\d{3}\b | [°′'][ ]?\d++ ){0,5}+ (?: [eE][-+]?\d++ )?
    \W{0,3} (?: (?i:[kcm]?m|mi|miles?|ft|px|deg|h|min|s|sec) | [NSEW] )? \W{0,4}"""
)
_FILLER = re.compile(r"co|coord(inate)?s?|koordinate|pos(ition)?|point|in")


_AXIS_LETTER = re.compile("(?i)[xylg]")  # Each axis's heading has one, and no number does.
_ENDS = {
    "from": "from source src origin orig start input von origen origem origine desde départ",
    "to": "to target dest destination dst end nach ziel destino destinazione hasta arrivée",
}
_NO_END = {"x", "y", "time", "date", "day", "hour", "distance"}  # As in start_time.
_END_LETTERS = {"i": "from", "j": "to", "u": "from", "v": "to", "de": "from", "para": "to"}
_END_NUMBERED = re.compile(r"(?:city|node|point|place|town|stop|loc|location|vertex|id) ?([12ab])")


def role(heading: str) -> str | None:
    """One of x, y, z, lat, lon, id and name, or None for a column of no interest."""
    text = _spaced(heading)
    for word in re.findall(r"[^\W_]+", text):
        if _ROLES.get(word) in ("lat", "lon") and word != "long":  # As in stop_lat or X (lon).
            return _ROLES[word]
    words = re.findall(r"[^\W_]+|^#$", re.sub(r"[(\[].*", "", text))
    words = [word for word in words if not (_FILLER.fullmatch(word) or UNIT.fullmatch(word))]
    if len(words) == 1:
        return _ROLES.get(words[0])
    return "name" if "name" in words else None


def word_role(word: str) -> str | None:
    """As `role`, for a word that stands alone."""
    return _ROLES.get(word.lower())


def end_role(heading: str) -> str | None:
    """Whether a column holds where roads lead "from" or "to"."""
    words = re.findall(r"[^\W_]+", _spaced(heading))
    if numbered := _END_NUMBERED.fullmatch(" ".join(words)):
        return "from" if numbered[1] in "1a" else "to"
    ends = [end for end, known in _ENDS.items() if set(words) & set(known.split())]
    if len(ends) == 1 and role(heading) not in ("lat", "lon") and not _NO_END & set(words):
        return ends[0]
    return _END_LETTERS.get(" ".join(words))


def cell_role(heading: str) -> str | None:
    """The order that a heading gives two coordinates in one cell: latlon, lonlat or xy."""
    text = heading[:100].lower()
    lat, lon = text.find("lat"), max(text.find("lon"), text.find("lng"))
    if min(lat, lon) >= 0:
        return "latlon" if lat < lon else "lonlat"
    return "xy" if re.search(r"(?<![a-z])x[\W_]*y(?![a-z])", text) else None


def is_header(cells: list[str]) -> bool:
    roles = set(map(role, filter(_AXIS_LETTER.search, cells)))
    named = {"x", "y"} <= roles or {"lat", "lon"} <= roles
    return named and not {"and", "&", "und", "of", "the"} & set(cells)  # As in a title.


def from_header(cells: list[str], line: int) -> dict[str, int]:
    """The column of each role."""
    columns: dict[str, int] = {}
    for index, heading in enumerate(cells):
        meaning = role(heading)
        if meaning in columns and meaning not in ("id", "name"):
            raise InputError(
                f"line {line}: both {quoted(cells[columns[meaning]])} and {quoted(heading)} may "
                f"be {meaning}; choose with --columns, by heading or in order, such as name,x,y,-,-"
            )
        if meaning:
            columns.setdefault(meaning, index)
    if {"x", "y", "lat", "lon"} <= set(columns):
        raise InputError(
            f"line {line} has both x/y and latitude/longitude; "
            "choose with --columns, such as --columns lat,lon"
        )
    unused = "xyz" if {"lat", "lon"} <= set(columns) else ("lat", "lon")
    return {meaning: index for meaning, index in columns.items() if meaning not in set(unused)}


def _spaced(heading: str) -> str:
    return re.sub(r"(?<=[a-z])(?=[A-Z])", " ", heading[:100]).lower()
