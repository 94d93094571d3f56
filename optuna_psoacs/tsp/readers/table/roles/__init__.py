"""The one place that gives a column its role, for files, maps and data frames alike.

The option --columns decides first, then the headings, and last the cells themselves.

by_option.py      understands the option.
places.py         puts the next three together for a table of places.
coordinates.py    finds the coordinates of places by their headings, or both in one cell.
unheaded.py       guesses them where no heading is known.
names.py          finds their names and ids.
edges.py          finds the two ends and the distance in an edge list.
matrix_labels.py  tells a matrix's labels from its distances.
"""

from collections.abc import Sequence
from typing import NamedTuple

POSITIONS = ("latlon", "lonlat", "xy")  # Such a column has both coordinates in each cell.
AXES = ("x", "y", "z", "lat", "lon", *POSITIONS)
LABELS = ("id", "name")
EDGE = ("from", "to", "distance")


class Roles(NamedTuple):
    columns: dict[str, int]  # This gives the index of each role's column.
    header: int | None = None  # This is the index of the row with the headings.
    listed: int = 0  # If --columns lists the columns in order, this is their number.
    own: Sequence[int] = ()  # These columns belong to a table of places, with a role or without.

    @property
    def axes(self) -> dict[str, int]:
        return {role: self.columns[role] for role in AXES if role in self.columns}
