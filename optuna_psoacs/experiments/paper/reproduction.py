"""The whole paper in one call."""

from concurrent.futures import Executor
from dataclasses import dataclass
from pathlib import Path

from optuna_psoacs.errors import whole_number
from optuna_psoacs.experiments.paper.runs import FULL, QUICK, Campaign, Runs
from optuna_psoacs.experiments.paper.tables import Table, all_tables
from optuna_psoacs.experiments.paper.verdicts import verdicts
from optuna_psoacs.files import StrPath, write_csv
from optuna_psoacs.tuning.jobs import Progress


@dataclass(frozen=True)
class Reproduction:
    runs: Runs
    tables: dict[str, Table]


def reproduce(
    output: StrPath,
    *,
    quick: bool = False,
    seed: int = 0,
    storage: str | None = None,
    jobs: int | None = None,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> Reproduction:
    """Run the paper's experiments, or finish those in `output`, and write a CSV for each table.

    The studies go to journal files in `output`, or to `storage`. An executor's workers must be
    able to reach them. A quick run takes the same steps on budgets too small to judge the paper.
    """
    folder, plan = Path(output), QUICK if quick else FULL
    campaign = Campaign(folder, plan, whole_number("seed", seed, 0), storage)
    runs = campaign.run(executor, jobs, progress)
    tables = all_tables(runs)
    tables["verdicts"] = verdicts(runs, tables)
    for name, table in tables.items():
        write_csv(folder / f"{'quick_' * quick}{name}.csv", table)
    return Reproduction(runs, tables)
