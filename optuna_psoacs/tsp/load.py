"""From what the user names to an instance."""

import os
from pathlib import Path

import numpy as np

from optuna_psoacs.errors import InputError
from optuna_psoacs.files import StrPath
from optuna_psoacs.tsp import builtin, catalogue
from optuna_psoacs.tsp.instance import Instance


def load_instance(
    source: StrPath,
    *,
    columns: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
) -> Instance:
    """Read a TSPLIB file or name, `capitals`, `uniform:100` or `clustered:200`."""
    import tsplib95

    text = os.fspath(source)
    if text == "capitals":
        return builtin.capitals()
    if text.partition(":")[0] in builtin.GENERATORS:
        return builtin.generate(text)
    path = Path(text)
    if not path.is_file() and text.lower() in catalogue.entries():
        path = Path(os.environ.get("PSOACS_TSPLIB_DIR", ""), catalogue.entries()[text.lower()].file)
    if not path.is_file():
        raise InputError(f"{text}: there is no such file or instance")
    problem = tsplib95.load(path)
    nodes = list(problem.get_nodes())
    if problem.is_explicit():
        weights = np.array([[problem.get_weight(i, j) for j in nodes] for i in nodes])
        return Instance.from_matrix(weights, name=path.stem)
    points = list(problem.node_coords.values())
    return Instance.from_coordinates(points, problem.edge_weight_type, name=path.stem, ids=nodes)
