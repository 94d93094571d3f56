"""Facts about the instances of TSPLIB (G. Reinelt, ORSA Journal on Computing 3(4), 1991)."""

import csv
import functools
from pathlib import Path
from typing import NamedTuple


class Entry(NamedTuple):
    file: str
    optimum: str
    sha256: str  # This is the hash of the file's bytes.
    fingerprint: str  # It is empty, like the optimum, if the file is not a plain TSP.


@functools.cache
def entries() -> dict[str, Entry]:
    """The entries by the instance's name in lower case."""
    _, *rows = csv.reader(Path(__file__).with_suffix(".csv").read_text("ascii").splitlines())
    return {Path(row[0]).stem.lower(): Entry(*row) for row in rows}


def optimum(fingerprint: str) -> int | None:
    return next((int(e.optimum) for e in entries().values() if e.fingerprint == fingerprint), None)
