"""Finds the place that a user means by a name or an id."""

import difflib
import unicodedata
from numbers import Integral

from optuna_psoacs.errors import InputError
from optuna_psoacs.tsp import Instance
from optuna_psoacs.tsp.maps import label
from optuna_psoacs.tsp.text import quoted

_MOST_OFFERED = 5


def _folded(text: object) -> str:
    """Without case, accents and extra spaces."""
    letters = unicodedata.normalize("NFKD", " ".join(str(text).split()).casefold())
    return "".join(letter for letter in letters if not unicodedata.combining(letter))


def find_place(instance: Instance, wanted: object, role: str) -> int:
    """The index of the one place with this name or id. A number, or "id:7", is only an id."""
    if isinstance(wanted, bool) or not isinstance(wanted, str | Integral):
        raise InputError(f"the {role} must be a place's name or id, not {wanted!r}")
    text, ids = str(wanted), [str(one) for one in instance.ids]
    names = instance.names or () if isinstance(wanted, str) else ()
    spellings = [*enumerate(ids), *enumerate(names)]
    found = {city for city, spelling in spellings if spelling == text}
    if not found and text.startswith("id:") and text[3:] in ids:
        return ids.index(text[3:])
    folded = [] if found else [(city, _folded(spelling)) for city, spelling in spellings]
    text = _folded(text)
    found = found or {city for city, spelling in folded if spelling == text}
    if len(found) == 1:
        return found.pop()
    asked = f"the {role} {quoted(str(wanted))}"
    if found:
        raise InputError(
            f"{asked} fits {len(found)} places: {_listed(instance, sorted(found))}; "
            f"choose one by its id, as in {quoted(f'id:{ids[min(found)]}')}"
        )
    close = difflib.get_close_matches(
        text, {spelling for _, spelling in folded}, _MOST_OFFERED, 0.6
    )
    near = [city for match in close for city, spelling in folded if spelling == match]
    near += [city for city, spelling in folded if text and text in spelling]
    offer = "the nearest matches are" if near else "its places are"
    listed = _listed(instance, list(dict.fromkeys(near or range(len(instance)))))
    raise InputError(f"{asked} is not in {instance.name}; {offer} {listed}")


def _listed(instance: Instance, cities: list[int]) -> str:
    def described(city: int) -> str:
        name, own_id = label(instance, city), str(instance.ids[city])
        return quoted(name) if name == own_id else f"{quoted(name)} (id {quoted(own_id)[1:-1]})"

    more = len(cities) - _MOST_OFFERED
    return ", ".join(map(described, cities[:_MOST_OFFERED])) + f" and {more:,} more" * (more > 0)
