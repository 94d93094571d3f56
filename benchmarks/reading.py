"""Print the figures of docs/instances.md: the cost of reading a file, and of refusing one.

Each file is loaded in a fresh process. Refusals run under a cap on address space. Linux only.
"""

import gzip
import os
import resource
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np

from optuna_psoacs.errors import InputError
from optuna_psoacs.tsp import load_instance
from optuna_psoacs.tsp.limits import MAX_BYTES, MAX_CITIES

CAP_BYTES = 300_000_000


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


READABLE: list[tuple[Callable[[int], str], tuple[int, ...]]] = [
    (tsplib_cities, (50_000, MAX_CITIES)),
    (csv_places, (50_000, MAX_CITIES)),
    (tsplib_matrix, (1000, 3000)),
    (csv_matrix, (1000, 3000)),
]
TOO_LARGE: dict[str, Callable[[], bytes]] = {
    "file over the limit": lambda: bytes(MAX_BYTES + 1),
    "gzip of 10 GB": lambda: gzip.compress(b"1 2\n" * 250_000) * 10_000,
    "DIMENSION 2000000000": lambda: tsplib_cities(3).replace(": 3", ": 2000000000").encode(),
    "TSPLIB, 600,000 cities": lambda: tsplib_cities(600_000).encode(),
    "CSV, 600,000 places": lambda: csv_places(600_000).encode(),
    "CSV matrix, 5,500 cities": lambda: (b"1," * 5499 + b"1\n") * 5500,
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
    print(f"{os.path.getsize(path) / 1e6:.1f} | {seconds:.2f} | {peak / 1e6:.0f} | {outcome} |")


def report(label: str, content: bytes, cap: int = 0) -> None:
    with tempfile.NamedTemporaryFile() as file:
        Path(file.name).write_bytes(content)
        print(f"| {label} | ", end="", flush=True)
        environment = os.environ | {"OPENBLAS_NUM_THREADS": "1"}  # Its threads reserve memory.
        subprocess.run([sys.executable, __file__, file.name, str(cap)], env=environment, check=True)


def main() -> None:
    print("| File | MB | CPU s | Peak MB | Outcome |\n| --- | --- | --- | --- | --- |")
    for write, sizes in READABLE:
        for count in sizes:
            report(write.__name__, write(count).encode())
    for label, content in TOO_LARGE.items():
        report(label, content(), CAP_BYTES)


if __name__ == "__main__":
    if len(sys.argv) > 1:
        measure(sys.argv[1], int(sys.argv[2]))
    else:
        main()
