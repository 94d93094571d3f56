"""The paper's whole protocol for tuning one instance."""

from typing import Any

from optuna.study import Study

from optuna_psoacs.acs.params import RANGES
from optuna_psoacs.errors import InputError
from optuna_psoacs.objective import ACSObjective
from optuna_psoacs.tuning.studies import tune

TRIALS = 10_000  # 500 generations of 20 particles.


def tune_paper(
    objective: ACSObjective,
    *,
    trials: int | None = None,
    runs: int | None = None,
    **settings: Any,
) -> Study:
    """`tune` as the paper does it: 10,000 trials of its swarm, on the best of five runs.

    Args:
        objective: On one instance, and with default settings but for its budget and seed.
        trials: Another total of trials than the paper's.
        runs: A total of ACS runs, in place of `trials`.
        **settings: These go to `tune`.

    Returns:
        The study.

    Raises:
        InputError: If the objective or the sampler departs from the paper's protocol.

    Example:
        >>> from optuna_psoacs import ACSObjective, load_instance, tune_paper
        >>> study = tune_paper(ACSObjective(load_instance("uniform:9"), iterations=5), trials=20)
    """
    problem = objective.problem
    departures = {
        "--sampler": settings.pop("sampler", None) not in (None, "paper"),
        "--fitness race": problem.fitness == "race" and len(problem.instances) == 1,
        "--local-search": problem.local_search,
        "--fix": problem.space != RANGES,
        "several instances": len(problem.instances) > 1,
    }
    if given := [name for name, departs in departures.items() if departs]:
        raise InputError(
            f"--paper is the paper's whole protocol, which rules out {' and '.join(given)}. "
            "For its swarm alone, use --sampler paper"
        )
    if trials is None and runs is None:
        trials = TRIALS
    return tune(objective, trials=trials, runs=runs, sampler="paper", **settings)
