"""Two algorithms that are not ours, as tuning tasks. A run's budget is in counted work."""

import re
import subprocess
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from irace_peer import Parameter, Params


@dataclass(frozen=True)
class Task:
    space: list[Parameter]
    default: Params
    cost: Callable[[Params, Any, int], float]
    train: list[Any]
    test: list[Any]
    fresh_runs: int  # On each held-out instance.


def acotsp(binary: Path, folder: Path, seed: int = 0) -> Task:
    """ACOTSP for 300 tours on 50 uniform cities: 20 instances to tune on, and 20 held out.

    Local search is off, since its work cannot be counted from outside.
    """
    space = [
        Parameter("algorithm", ("as", "mmas", "eas", "ras", "acs", "bwas")),
        Parameter("alpha", (0.0, 5.0)),
        Parameter("beta", (0.0, 10.0)),
        Parameter("rho", (0.01, 1.0)),
        Parameter("ants", (5, 100), log=True),
        Parameter("nnants", (5, 30)),
        Parameter("q0", (0.0, 1.0), only_if=("algorithm", "acs")),
        Parameter("rasranks", (1, 100), log=True, only_if=("algorithm", "ras")),
        Parameter("elitistants", (1, 750), log=True, only_if=("algorithm", "eas")),
    ]
    default = {"algorithm": "acs", "alpha": 1.0, "beta": 2.0, "rho": 0.1, "ants": 10}
    default |= {"nnants": 20, "q0": 0.9}

    def cost(params: Params, file: Path, seed: int) -> float:
        flags = dict(params)
        flags["tours"] = 300 - 300 % flags["ants"]  # ACOTSP would finish an iteration beyond it.
        flags |= {"localsearch": 0, "time": 0, "tries": 1, "seed": seed}
        if "rasranks" in flags:
            flags["rasranks"] = min(flags["rasranks"], flags["ants"])
        command = [binary.resolve(), "-i", file, "--quiet", f"--{flags.pop('algorithm')}"]
        command += [text for name, value in flags.items() for text in (f"--{name}", str(value))]
        done = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=True)
        return float(re.findall(r"try 0, Best (\d+)", done.stdout)[0])

    files, rng = [folder / f"{index}.tsp" for index in range(40)], np.random.default_rng(seed)
    for file in files:
        cities = enumerate(rng.integers(10**6, size=(50, 2)), start=1)
        file.write_text(
            "NAME : uniform\nTYPE : TSP\nDIMENSION : 50\nEDGE_WEIGHT_TYPE : EUC_2D\n"
            "NODE_COORD_SECTION\n" + "".join(f"{i} {x} {y}\n" for i, (x, y) in cities) + "EOF\n"
        )
    return Task(space, default, cost, files[:20], files[20:], 10)


def annealer(seed: int = 0) -> Task:
    """D-Wave's simulated annealer on spin glasses of 20 to 1,000 spins: 10, and 20 held out."""
    import dimod
    from dwave.samplers import SimulatedAnnealingSampler

    space = [
        Parameter("schedule", ("geometric", "linear")),
        Parameter("acceptance", ("Metropolis", "Gibbs")),
        Parameter("order", ("fixed", "random")),
        Parameter("first_beta", (0.01, 10.0), log=True),
        Parameter("beta_ratio", (1.0, 1000.0), log=True),
        Parameter("reads", (1, 10), log=True),
        Parameter("sweeps_per_beta", (1, 10), log=True),
    ]
    default = {"schedule": "geometric", "acceptance": "Metropolis", "order": "fixed"}
    default |= {"first_beta": 0.05, "beta_ratio": 1000.0, "reads": 1, "sweeps_per_beta": 1}

    def cost(params: Params, glass: Any, seed: int) -> float:
        """The least energy, from at most 100 sweeps in all."""
        sweeps, step = 100 // params["reads"], params["sweeps_per_beta"]
        samples = SimulatedAnnealingSampler().sample(
            glass,
            beta_range=(params["first_beta"], params["first_beta"] * params["beta_ratio"]),
            beta_schedule_type=params["schedule"],
            proposal_acceptance_criteria=params["acceptance"],
            randomize_order=params["order"] == "random",
            num_reads=params["reads"],
            num_sweeps=sweeps - sweeps % step,
            num_sweeps_per_beta=step,
            seed=seed,
        )
        return float(samples.record.energy.min())

    def glass(n: int) -> Any:
        ends = rng.integers(n, size=3 * n)
        others = (ends + rng.integers(1, n, size=3 * n)) % n
        couplings = ends, others, rng.standard_normal(3 * n)
        return dimod.BinaryQuadraticModel.from_numpy_vectors(np.zeros(n), couplings, 0, "SPIN")

    rng = np.random.default_rng(seed)
    train, test = ([glass(round(n)) for n in np.geomspace(20, 1000, count)] for count in (10, 20))
    return Task(space, default, cost, train, test, 25)
