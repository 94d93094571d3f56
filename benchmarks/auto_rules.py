"""Makes the rules in optuna_psoacs/acs/auto.py, and the second goal's figures in docs/paper.md.

Run as `python benchmarks/auto_rules.py FOLDER`. The same command resumes.

1. The two races of `psoacs reproduce` tune ACS over sizes and budgets, with features and without.
2. A power law is fitted to each parameter's recommended values.
3. Fresh runs on other instances find how long a run may be for those laws to beat "general".
"""

import json
import sys
import warnings
from itertools import product
from pathlib import Path

import numpy as np
import optuna

from optuna_psoacs import ACSParams, evaluate, load_instance, recommend
from optuna_psoacs.acs.auto import TYPICAL_CITIES, TYPICAL_TOURS, PowerLaw, values_by
from optuna_psoacs.acs.params import nearest_set
from optuna_psoacs.experiments.paper.by_instance import FULL, Experiment, SecondGoal
from optuna_psoacs.text import columns
from optuna_psoacs.tsp.builtin import GENERATORS

LEAST_EXPONENT = 0.03  # With a smaller one a parameter changes too little to be worth a rule.
SIZES = 30, 50, 80, 130, 200, 320, 500, 700, 1000
BUDGETS = 100, 300, 1000, 3000, 10_000, 30_000
STEPS, FEWEST_RUNS, MOST_RUNS = 3 * 10**7, 8, 200  # An instance gets about so many steps a side.


def fitted_laws(goal: SecondGoal) -> dict[str, PowerLaw]:
    features = [task.features() for task in FULL.tasks(0)]
    sets = [recommend(goal.study, one) for one in features]
    sizes = [
        [np.e, one["cities"] / TYPICAL_CITIES, one["tours"] / TYPICAL_TOURS] for one in features
    ]
    laws = {}
    for name in sets[0]:
        logs = np.log([one[name] for one in sets])
        typical, *exponents = np.linalg.lstsq(np.log(sizes), logs)[0].tolist()
        kept = (round(one, 2) if abs(one) >= LEAST_EXPONENT else 0 for one in exponents)
        laws[name] = PowerLaw(float(f"{np.exp(typical):.2g}"), *kept)
    return laws


def worst_gain(laws: dict[str, PowerLaw], cities: int, tours: int) -> float:
    instances = [
        load_instance(f"{kind}:{cities}:{seed}") for kind in GENERATORS for seed in (1, 2, 3)
    ]
    sets = {
        "laws": nearest_set(values_by(laws, cities, tours)),
        "general": ACSParams.named("general"),
    }
    runs = min(max(STEPS // (cities * tours), FEWEST_RUNS), MOST_RUNS)
    cells = evaluate(instances, sets, runs=runs, tours=tours, seed=1)
    return min(
        100 * (1 - own.mean / other.mean) for own, other in zip(*cells.values(), strict=True)
    )


def most_tours(gains: dict[tuple[int, int], float]) -> dict[int, int]:
    """For each size, the budget up to which the laws gain on every instance of it and above."""
    limits = {}
    for cities in SIZES:
        lost = [tours for (n, tours), gain in gains.items() if n >= cities and gain <= 0]
        won = [tours for tours in BUDGETS if tours < min(lost, default=np.inf)]
        if won and won[-1] not in limits.values():
            limits[cities] = won[-1]
    return limits


def main() -> None:
    folder = Path(sys.argv[1])
    folder.mkdir(exist_ok=True)
    optuna.logging.set_verbosity(optuna.logging.ERROR)
    warnings.simplefilter("ignore", UserWarning)
    goal = Experiment(FULL, 0, str(folder / "races.journal")).measured()
    print(f"The single set: {goal.single.params}\nDependence: {goal.recommended.dependence}")
    print(columns(goal.gains_by_size()))
    laws, gains = fitted_laws(goal), {}
    print(f"RULES = {laws}", flush=True)
    for cell in product(SIZES, BUDGETS):
        if not (file := folder / "{} cities, {} tours.json".format(*cell)).exists():
            file.write_text(json.dumps(worst_gain(laws, *cell)))
        gains[cell] = json.loads(file.read_text())
    rows = [{"cities": n} | {str(x): round(gains[n, x], 2) for x in BUDGETS} for n in SIZES]
    print(f"The worst gain over general in %, by tours\n{columns(rows)}")
    print(f"MOST_TOURS = {most_tours(gains)}")


if __name__ == "__main__":
    main()
