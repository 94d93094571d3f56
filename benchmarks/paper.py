"""The figures of docs/paper.md: `psoacs reproduce`, with its six tunings cut to 20 generations.

Run as `python benchmarks/paper.py FOLDER`. The same command resumes.
"""

import sys
import time
from dataclasses import replace
from pathlib import Path

import optuna

from optuna_psoacs.experiments.paper import published
from optuna_psoacs.experiments.paper.runs import FULL, Campaign
from optuna_psoacs.experiments.paper.tables import TABLES
from optuna_psoacs.experiments.paper.verdicts import CLOSE_PERCENT, verdicts
from optuna_psoacs.text import columns

if __name__ == "__main__":
    optuna.logging.set_verbosity(optuna.logging.ERROR)
    campaign = Campaign(Path(sys.argv[1], "runs.json"), replace(FULL, generations=20), 0, None)
    runs = campaign.run(executor=None, jobs=1, progress=None)
    tables = {name: build(runs) for name, build in TABLES.items()}
    for row in verdicts(runs, tables):
        print(f"{row['claim']}: {row['verdict']}\n  {row['evidence']}")
    print(columns(tables["table2_sets"]))
    print(columns([row for row in tables["table5_times"] if row["seconds_paper"]]))
    print(columns(tables["gains_by_instance"]))
    for name, means in published.MEAN.items():
        cells = runs.equal_iterations[name]
        for instance, mean, cell in zip(published.INSTANCES, means, cells, strict=True):
            if abs(difference := 100 * (cell.mean / mean - 1)) > CLOSE_PERCENT:
                print(f"{name} on {instance}: {difference:+.1f}% against Table III")
    print(f"{time.process_time() / 60:.1f} CPU minutes")
