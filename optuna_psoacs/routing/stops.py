"""Finds the place that a user means by a name, an id or an index."""

import difflib
import unicodedata
from numbers import Integral

from optuna_psoacs.errors import InputError, whole_number
from optuna_psoacs.tsp import Instance
from optuna_psoacs.tsp.itinerary import other_spellings
from optuna_psoacs.tsp.maps import label
from optuna_psoacs.tsp.text import quoted

_MOST_OFFERED = 5


def _folded(text: object) -> str:
    """Without case, accents and extra spaces."""
    letters = unicodedata.normalize("NFKD", " ".join(str(text).split()).casefold())
    return "".join(letter for letter in letters if not unicodedata.combining(letter))


def find_end(instance: Instance, role: str, wanted: object, index: object) -> int | None:
    """The index of the route's "start" or "end", or None if the user left it free."""
    if index is None:
        return None if wanted is None else _find_place(instance, wanted, role)
    if wanted is not None:
        raise InputError(f"give {role} or {role}_index, not both")
    place = whole_number(f"{role}_index", index, 0)
    if place >= len(instance):
        raise InputError(f"{role}_index is {place}, but the last place's is {len(instance) - 1}")
    return place


def _find_place(instance: Instance, wanted: object, role: str) -> int:
    """The index of the one place with this name or id. A number, or "id:7", is only an id."""
    if isinstance(wanted, bool) or not isinstance(wanted, str | Integral):
        raise InputError(f"the {role} must be a place's name or id, not {wanted!r}")
    text, ids = str(wanted), [str(one) for one in instance.ids]
    spellings = list(enumerate(ids))
    if isinstance(wanted, str) and instance.names:
        spellings += enumerate(instance.names)
    found = {city for city, spelling in spellings if spelling == text}
    if not found and text.startswith("id:") and text.removeprefix("id:") in ids:
        return ids.index(text.removeprefix("id:"))
    if not found:
        text, spellings = _folded(text), [(city, _folded(name)) for city, name in spellings]
        found = {city for city, spelling in spellings if spelling == text}
    if not found:
        asked = text.removeprefix("id:")
        found = {city for city, other in other_spellings(instance) if _folded(other) == asked}
    if len(found) == 1:
        return found.pop()
    asked = f"the {role} {quoted(str(wanted))}"
    if found:
        raise InputError(
            f"{asked} fits {len(found)} places: {_listed(instance, sorted(found))}; "
            f"choose one by its id, as in {quoted(f'id:{ids[min(found)]}')}"
        )
    unknown = f"{asked} is not in {instance.name}"
    if isinstance(wanted, Integral):
        raise InputError(
            f"{unknown}; its places are {_listed(instance, list(range(len(instance))))}. "
            "A number is an id: for an index from 0, use start_index= or end_index="
        )
    raise InputError(f"{unknown}; {_offer(instance, text, spellings)}")


def _offer(instance: Instance, text: str, spellings: list[tuple[int, str]]) -> str:
    close = difflib.get_close_matches(text, {spelling for _, spelling in spellings}, _MOST_OFFERED)
    near = [city for match in close for city, spelling in spellings if spelling == match]
    near += [city for city, spelling in spellings if text and text in spelling]
    if near:
        return f"the nearest matches are {_listed(instance, list(dict.fromkeys(near)))}"
    return f"its places are {_listed(instance, list(range(len(instance))))}"


def _listed(instance: Instance, cities: list[int]) -> str:
    def described(city: int) -> str:
        name, own_id = label(instance, city), str(instance.ids[city])
        return quoted(name) if name == own_id else f"{quoted(name)} (id {quoted(own_id)[1:-1]})"

    listed, more = ", ".join(map(described, cities[:_MOST_OFFERED])), len(cities) - _MOST_OFFERED
    return f"{listed} and {more:,} more" if more > 0 else listed
