"""What `tune` and `confirm` must know of an objective. The defaults are those of a plain `Race`."""

from collections.abc import Callable
from dataclasses import dataclass, field

from optuna_psoacs.sampler.runs import COSTS, RACE
from optuna_psoacs.tuning.seeds import small_seed
from optuna_psoacs.tuning.values import Values


@dataclass(frozen=True)
class Terms:
    # A study that is given no name gets this one.
    name: str = "race"  # It does not follow the instances, so a study notices other ones.
    race: bool = True  # A trial is one run, and a model picks the winner. The best of five is not.
    is_users: bool = True  # The user wrote the run and the default, which may therefore be faulty.
    runs_a_trial: int = 1
    timed: bool = True  # A run's result may depend on the CPU time that it gets.
    default_jobs: int | None = 1  # None means one for each core.
    default_runs: int | None = None  # These two are the budget, where `tune` is given none.
    default_cost: float | None = None
    costs_add_up: bool = True  # The costs may be times, so `total_cost` may be the budget.
    cutoff: float | None = None
    deterministic: bool = False
    block_size: int = 1  # So many instances in a row belong together, and join the race together.
    fresh_runs: int | None = None  # These many confirm a winner, however many the instances are.
    run_seed: Callable[..., int] = small_seed
    values: Values = field(default_factory=Values)  # It gives results the user's own names.
    record_key: str = RACE  # The study's user attribute that holds its `Record`.
    costs_key: str = COSTS  # The user attribute in which a trial lists the costs of its runs.
