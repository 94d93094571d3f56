"""The whole paper in one call."""

from concurrent.futures import Executor
from dataclasses import dataclass
from pathlib import Path

from optuna_psoacs.display import Block, Displayed
from optuna_psoacs.errors import whole_number
from optuna_psoacs.experiments.paper.runs import FULL, QUICK, Campaign, Runs
from optuna_psoacs.experiments.paper.tables import TABLES, Table
from optuna_psoacs.experiments.paper.verdicts import verdicts
from optuna_psoacs.files import StrPath
from optuna_psoacs.spreadsheets import write_table
from optuna_psoacs.tuning.workers.progress import Progress


@dataclass(frozen=True, repr=False)
class Reproduction(Displayed):
    runs: Runs
    tables: dict[str, Table]

    def blocks(self) -> list[Block]:
        return [self.tables["verdicts"]]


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

    Args:
        output: The folder for the tables and the studies.
        quick: Take the same steps on budgets that are too small to judge the paper.
        seed: Decides the seeds of all runs.
        storage: Keep the studies here, in place of journal files in `output`.
        jobs: Threads to use. By default, one for each core.
        executor: Work there instead. Its workers must be able to reach the studies.
        progress: Called with the work done and the total.

    Returns:
        The raw `runs`, and the `tables` by name, each a list of rows.

    Raises:
        InputError: If a TSPLIB file is missing, or `output` was begun with other settings.

    Example:
        >>> from optuna_psoacs import reproduce
        >>> done = reproduce("paper", quick=True)  # doctest: +SKIP
    """
    files, plan = files_of(output, quick), QUICK if quick else FULL
    campaign = Campaign(files["checkpoint"], plan, whole_number("seed", seed, 0), storage)
    runs = campaign.run(executor, jobs, progress)
    tables = {name: build(runs) for name, build in TABLES.items()}
    tables["verdicts"] = verdicts(runs, tables)
    for name, table in tables.items():
        write_table(files[name], table)
    return Reproduction(runs, tables)


def files_of(folder: StrPath, quick: bool) -> dict[str, Path]:
    """Where each table goes, and the checkpoint."""
    prefix = "quick_" if quick else ""
    tables = {name: Path(folder, f"{prefix}{name}.csv") for name in [*TABLES, "verdicts"]}
    return tables | {"checkpoint": Path(folder, "runs.json")}
