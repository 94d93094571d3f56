"""Print the figures of docs/instances.md: the cost of reading a file, and of refusing one.

Each file is loaded in a fresh process. Refusals run under a cap on address space. Linux only.
Growth is the time for each byte, as a multiple of that in a file of about a tenth the size.
"""

import gzip
import json
import os
import resource
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from optuna_psoacs.errors import InputError
from optuna_psoacs.tsp import load_instance
from optuna_psoacs.tsp.limits import MAX_BYTES, MAX_CITIES

CAP_BYTES = 300_000_000


class Cost(NamedTuple):
    megabytes: float
    seconds: float
    peak: float
    outcome: str

    def row(self, label: str, growth: str) -> str:
        figures = f"{self.megabytes:.1f} | {self.seconds:.2f} | {self.peak:.0f}"
        return f"| {label} | {figures} | {growth} | {self.outcome} |"


def rows(count: int, width: int, separator: str, bound: int) -> Iterator[str]:
    values = np.random.default_rng(0).integers(bound, size=(count, width))
    if count == width:
        np.fill_diagonal(values, 0)
    return (separator.join(map(str, [i, *row.tolist()])) for i, row in enumerate(values, 1))


def tsplib_cities(count: int) -> str:
    head = f"DIMENSION: {count}\nEDGE_WEIGHT_TYPE: EUC_2D\nNODE_COORD_SECTION"
    return "\n".join([head, *rows(count, 2, " ", 10**6)])


def csv_places(count: int) -> str:
    return "\n".join(["id,x,y", *rows(count, 2, ",", 10**6)])


def tsplib_matrix(count: int) -> str:
    head = f"DIMENSION: {count}\nEDGE_WEIGHT_TYPE: EXPLICIT\nEDGE_WEIGHT_FORMAT: FULL_MATRIX"
    weights = (row.partition(" ")[2] for row in rows(count, count, " ", 10**4))
    return "\n".join([head, "EDGE_WEIGHT_SECTION", *weights])


def csv_matrix(count: int) -> str:
    head = ",".join(["", *map(str, range(1, count + 1))])
    return "\n".join([head, *rows(count, count, ",", 10**4)])


def csv_triangle(count: int) -> str:
    cells = (row.split(",") for row in rows(count, count, ",", 10**4))
    return "\n".join(",".join(row[1 : i + 2]) for i, row in enumerate(cells))


def csv_edges(count: int) -> str:
    pairs = (f"T{i},T{j},{i + j}" for i in range(count) for j in range(count) if i != j)
    return "\n".join(["from,to,km", *pairs])


def bracketed(separator: str) -> Callable[[int], str]:
    def write(count: int) -> str:
        lists = (f"[{row.partition(separator)[2]}]" for row in rows(count, count, separator, 10**4))
        return f"[{(separator + chr(10)).join(lists)}]"

    return write


def mapped(head: str, place: str, between: str, tail: str) -> Callable[[int], str]:
    def write(count: int) -> str:
        points = np.random.default_rng(0).uniform(-80, 80, (count, 2)).round(5).tolist()
        places = (place % {"n": i, "lat": a, "lon": b} for i, (a, b) in enumerate(points))
        return head + between.join(places) + tail

    return write


FEATURE = json.dumps(
    {
        "type": "Feature",
        "properties": {"name": "T%(n)s"},
        "geometry": {"type": "Point", "coordinates": "?"},
    }
).replace('"?"', "[%(lon)s, %(lat)s]")
WAYPOINT = '<wpt lat="%(lat)s" lon="%(lon)s"><name>T%(n)s</name></wpt>'
PLACEMARK = (
    "<Placemark><name>T%(n)s</name>"
    "<Point><coordinates>%(lon)s,%(lat)s</coordinates></Point></Placemark>"
)
json_places = mapped("[", '{"name": "T%(n)s", "lat": %(lat)s, "lon": %(lon)s}', ",\n", "]")
PLACES, MATRIX = (10_000, 100_000), (400, 1200)
READABLE: dict[str, tuple[Callable[[int], str], tuple[int, int]]] = {
    "TSPLIB coordinates": (tsplib_cities, (50_000, MAX_CITIES)),
    "CSV places": (csv_places, (50_000, MAX_CITIES)),
    "CSV, position in one cell": (
        mapped("name,gps\n", 'T%(n)s,"%(lat)s, %(lon)s"', "\n", ""),
        PLACES,
    ),
    "JSON places": (json_places, PLACES),
    "GeoJSON": (mapped('{"type": "FeatureCollection", "features": [', FEATURE, ",", "]}"), PLACES),
    "GPX": (mapped("<gpx>", WAYPOINT, "\n", "</gpx>"), PLACES),
    "KML": (mapped("<kml>", PLACEMARK, "\n", "</kml>"), PLACES),
    "TSPLIB matrix": (tsplib_matrix, MATRIX),
    "CSV matrix": (csv_matrix, MATRIX),
    "CSV triangle": (csv_triangle, MATRIX),
    "CSV edge list": (csv_edges, (200, 600)),
    "JSON matrix": (bracketed(","), MATRIX),
    "NumPy's print": (bracketed(" "), MATRIX),
}
TOO_LARGE: dict[str, Callable[[], bytes]] = {
    "file over the limit": lambda: bytes(MAX_BYTES + 1),
    "gzip of 10 GB": lambda: gzip.compress(b"1 2\n" * 250_000) * 10_000,
    "DIMENSION 2000000000": lambda: tsplib_cities(3).replace(": 3", ": 2000000000").encode(),
    "TSPLIB, 600,000 cities": lambda: tsplib_cities(600_000).encode(),
    "CSV, 600,000 places": lambda: csv_places(600_000).encode(),
    "JSON, 600,000 places": lambda: b"[" + b'{"x": 1.5, "y": 2.5},' * 599_999 + b"{}]",
    "CSV matrix, 5,001 cities": lambda: (b"1," * 5000 + b"1\n") * 5001,
    "JSON matrix, 5,001 cities": lambda: (
        b"[" + b",".join([b"[" + b"1," * 5000 + b"1]"] * 5001) + b"]"
    ),
    "JSON, 1,000,000 levels deep": lambda: b"[" * 10**6,
}


def measure(path: str, cap: int) -> None:
    if cap:
        resource.setrlimit(resource.RLIMIT_AS, (cap, cap))
    start = time.process_time()
    try:
        outcome = load_instance(path).description
    except InputError as error:
        outcome = str(error).removeprefix(f"{path}: ").partition(";")[0]
    seconds = time.process_time() - start
    # getrusage would report the parent's peak, which survives exec.
    peak = int(Path("/proc/self/status").read_text().partition("VmHWM:")[2].split()[0]) * 1024
    print(json.dumps([os.path.getsize(path) / 1e6, seconds, peak / 1e6, outcome]))


def cost(content: bytes, cap: int = 0) -> Cost:
    with tempfile.NamedTemporaryFile() as file:
        Path(file.name).write_bytes(content)
        environment = os.environ | {"OPENBLAS_NUM_THREADS": "1"}  # Its threads reserve memory.
        command = [sys.executable, __file__, file.name, str(cap)]
        return Cost(*json.loads(subprocess.check_output(command, env=environment)))


def main() -> None:
    print("| File | MB | CPU s | Peak MB | Growth | Outcome |\n" + "| --- " * 6 + "|")
    for label, (write, sizes) in READABLE.items():
        small, large = (cost(write(count).encode()) for count in sizes)
        growth = (large.seconds / large.megabytes) / (small.seconds / small.megabytes)
        print(large.row(label, f"{growth:.2f}"), flush=True)
    for label, content in TOO_LARGE.items():
        print(cost(content(), CAP_BYTES).row(label, ""), flush=True)


if __name__ == "__main__":
    if len(sys.argv) > 1:
        measure(sys.argv[1], int(sys.argv[2]))
    else:
        main()
