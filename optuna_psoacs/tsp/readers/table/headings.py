"""The vocabulary of column headings. roles/ weighs it against the cells and the options."""

import difflib
import re

from optuna_psoacs.tsp.readers.table.numbers import count_numbers

_WORDS = {
    "x": "x xcoord xpos easting",
    "y": "y ycoord ypos northing",
    "z": "z zcoord zpos",
    "lat": "lat lats latitude latitudes latitud latitudine breitengrad",
    "lon": "lon lons lng lngs long longitude longitudes longitud longitudine längengrad",
    "id": "id # no nr node",
    "name": "name city town place label location ort stadt nom ville nombre ciudad nome",
}
ROLE_OF_WORD = {word: role for role, words in _WORDS.items() for word in words.split()}
UNIT = re.compile(r"(?i)[\[(]?(°[NE]?|deg|degrees?|dd|[kcm]?m|met(er|re)s?|mi|ft|px|units?)[\])]?")
_FILLER = re.compile(r"co|coord(inate)?s?|koordinate|pos(ition)?|point|in")
_LONGEST = 100  # No more characters of a heading are looked at.

# These patterns count only in a row whose usual words do not name two coordinates.
_QUALIFIER = "axis|achse|axe|eje|val(?:ue)?|wert|cent(?:er|re|roid)|mid|loc(?:ation)?|utm|grid|map"
_AROUND = f"(?:(?:{_QUALIFIER}|{_FILLER.pattern}) ?)*"
_LOOSE = {axis: f"{_AROUND}{axis} ?{_AROUND}" for axis in "xyz"}
_LOOSE |= {
    "lat": "lat[dit]|(geogr\\w* )?breite|breedtegraad|enlem|szerokość( geo\\w*)?|"
    "широта|[纬緯]度|위도",
    "lon": "(.* )?long[dit]?|(geogr\\w* )?l(ä|ae)nge(ngrad)?|lengtegraad|boylam|"
    "długość( geo\\w*)?|долгота|[经経經]度|경도",
}
_LIKENESS = 0.8  # By difflib's measure, this allows a slip or two in "longitude".

_ENDS = {
    "from": "from source src origin orig start input von origen origem origine desde départ",
    "to": "to target dest destination dst end nach ziel destino destinazione hasta arrivée",
}
_NO_END = {"x", "y", "time", "date", "day", "hour", "distance"}  # No city is in start_time.
_END_LETTERS = {"i": "from", "j": "to", "u": "from", "v": "to", "de": "from", "para": "to"}
_END_NUMBERED = re.compile(r"(?:city|node|point|place|town|stop|loc|location|vertex|id) ?([12ab])")


def words(heading: str) -> list[str]:
    """The words in lower case. `stopName`, `stop_name` and `Stop name` have the same ones."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", heading[:_LONGEST])
    return re.findall(r"[^\W_]+|^#$", spaced.lower())


def role(heading: str) -> str | None:
    """One of x, y, z, lat, lon, id and name, or None for any other heading."""
    for word in words(heading):
        # These words are clear in any company, as in stop_lat or X (lon), but "long" is not.
        if ROLE_OF_WORD.get(word) in ("lat", "lon") and word != "long":
            return ROLE_OF_WORD[word]
    essential = _essential_words(heading)
    if len(essential) == 1:
        return ROLE_OF_WORD.get(essential[0])
    return "name" if "name" in essential else None


def loose_role(heading: str) -> str | None:
    """The coordinate that a rarer or a misspelt heading may mean."""
    essential = _essential_words(heading)
    for meaning, pattern in _LOOSE.items():
        if re.fullmatch(pattern, " ".join(essential)):
            return meaning
    for word in essential:
        # The first letter must be right, since "altitude" is very like "latitude".
        if word.startswith("l"):
            for close in difflib.get_close_matches(word, ["latitude", "longitude"], 1, _LIKENESS):
                return ROLE_OF_WORD[close]
    return None


def roles(cells: list[str]) -> list[str | None]:
    """The role of each heading in a row, with rarer spellings where they complete a pair."""
    usual = list(map(role, cells))
    if added := route_columns(cells):  # The user's own columns follow, and repeat the roles.
        return [known if index < added[-1] else None for index, known in enumerate(usual)]
    if _has_pair(usual):
        return usual
    loose = [known or loose_role(cell) for known, cell in zip(usual, cells, strict=True)]
    return loose if _has_pair(loose) else usual


def route_columns(cells: list[str]) -> list[int]:
    """In a table that `route` wrote, these are the columns stop, leg, total and leg_unit."""
    if cells[:2] == ["stop", "id"] and {"leg", "total"} <= set(cells):
        return [0, *(cells.index(one) for one in ("leg", "total", "leg_unit") if one in cells)]
    return []


def names_coordinates(cells: list[str]) -> bool:
    """Whether a row is a header with x and y, or with latitude and longitude."""
    # Leaving out the cells that cannot be such a heading keeps a matrix's rows quick.
    candidates = [cell for cell in cells if re.search(r"(?i)[xylg]|breite|[^\x00-\xff]", cell)]
    is_title = {"and", "&", "und", "of", "the"} & set(cells)
    if is_title or not _has_pair(roles(candidates)):
        return False
    # An edge may lead from Location X to Location Y, but then its row has a number too.
    return _has_pair(list(map(role, candidates))) or not count_numbers(cells)


def end_role(heading: str) -> str | None:
    """Whether a column of an edge list holds where the edges lead "from" or "to"."""
    found = words(heading)
    if numbered := _END_NUMBERED.fullmatch(" ".join(found)):
        return "from" if numbered[1] in "1a" else "to"
    ends = [end for end, known in _ENDS.items() if set(found) & set(known.split())]
    if len(ends) == 1 and role(heading) not in ("lat", "lon") and not _NO_END & set(found):
        return ends[0]
    return _END_LETTERS.get(" ".join(found))


def names_ends(cells: list[str]) -> bool:
    """Whether a row may be the header of an edge list: from, to and at least one more."""
    return len(cells) > 2 and {"from", "to"} <= set(map(end_role, cells))


def position_role(heading: str) -> str | None:
    """The order that a heading gives two coordinates in one cell: latlon, lonlat or xy."""
    text = heading[:_LONGEST].lower()
    lat, lon = text.find("lat"), max(text.find("lon"), text.find("lng"))
    if min(lat, lon) >= 0:
        return "latlon" if lat < lon else "lonlat"
    return "xy" if re.search(r"(?<![a-z])x[\W_]*y(?![a-z])", text) else None


def _essential_words(heading: str) -> list[str]:
    found = words(re.sub(r"[(\[].*", "", heading))
    return [word for word in found if not (_FILLER.fullmatch(word) or UNIT.fullmatch(word))]


def _has_pair(found: list[str | None]) -> bool:
    return {"x", "y"} <= set(found) or {"lat", "lon"} <= set(found)
