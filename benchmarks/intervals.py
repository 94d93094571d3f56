"""How often the interval that `tune` states covers an independent estimate of the mean."""

import numpy as np

from optuna_psoacs import ACSParams, evaluate, load_instance
from optuna_psoacs.analysis.confirm import FRESH_RUNS
from optuna_psoacs.analysis.estimate import Estimate
from optuna_psoacs.text import columns

INTERVALS = 100
TOURS = 500

if __name__ == "__main__":
    instances = [load_instance(name) for name in ("eil51", "kroA100", "ry48p")]
    sets = {name: ACSParams.named(name) for name in ("general", "PACS-2")}
    runs = INTERVALS * FRESH_RUNS
    stated, independent = (
        evaluate(instances, sets, runs=runs, tours=TOURS, seed=s) for s in (0, 1)
    )
    rows = []
    for name in sets:
        for instance, cell, truth in zip(instances, stated[name], independent[name], strict=True):
            intervals = map(Estimate.of, np.reshape(cell.lengths, (INTERVALS, FRESH_RUNS)))
            covered = sum(one.low <= truth.mean <= one.high for one in intervals)
            rows.append(
                {"set": name, "instance": instance.name, f"covered of {INTERVALS}": covered}
            )
    print(columns(rows))
    print(f"in all: {np.mean([list(row.values())[-1] for row in rows]) / INTERVALS:.1%}")
