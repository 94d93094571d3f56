"""The shipped set against every set of Table II, at equal tours, on instances it never saw."""

import numpy as np

from optuna_psoacs import evaluate, load_instance
from optuna_psoacs.acs.params import NAMED_SETS
from optuna_psoacs.analysis.estimate import Estimate
from optuna_psoacs.text import columns

UNSEEN = ("berlin52", "st70", "eil101", "kroB100", "lin105", "ch150")

if __name__ == "__main__":
    results = evaluate(list(map(load_instance, UNSEEN)), NAMED_SETS, runs=25, tours=10_000, seed=7)
    rows = []
    for name, cells in results.items():
        gaps = [100 * (np.divide(cell.lengths, cell.optimum) - 1) for cell in cells]
        overall = Estimate.of(np.mean(gaps, axis=0))
        each = {instance: round(cell.gap, 2) for instance, cell in zip(UNSEEN, cells, strict=True)}
        rows.append(
            {
                "set": name,
                "mean gap": round(overall.mean, 2),
                "±": round(overall.high - overall.mean, 2),
            }
            | each
        )
    print(columns(sorted(rows, key=lambda row: row["mean gap"])))
