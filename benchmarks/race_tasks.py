"""Tuning tasks behind one interface. A run's budget is in counted work, never in time.

Each task has a "choosing" variant, on which the race's design is chosen, and a "reporting" variant
with other instances, from which the figures in the docs come.

    task = load("annealer", "choosing")
    race = Race(task.run, range(len(task.train)), default=task.default)
    task.score(best_trial(tune(race, runs=400)).params)

PSOACS_ACOTSP names a build of ACOTSP 1.03. yahpo.py says what the two learners need.
"""

import math
import os
import re
import subprocess
import zlib
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
from race_solvers import cadical, clasp, clasp_mixed
from race_task import Parameter, Params, Task, scratch_folder

VARIANTS = ("choosing", "reporting")
LEARNER_NOISE = 0.05


def acotsp(variant: int) -> Task:
    """ACOTSP for 200 tours on 50 uniform cities. Local search is off: its work is not counted."""
    if "PSOACS_ACOTSP" not in os.environ:
        raise SystemExit("Set PSOACS_ACOTSP to a build of ACOTSP 1.03.")
    binary, folder, tours = Path(os.environ["PSOACS_ACOTSP"]).resolve(), scratch_folder(), 200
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
        flags["tours"] = tours - tours % flags["ants"]  # ACOTSP would finish its iteration.
        flags |= {"localsearch": 0, "time": 0, "tries": 1, "seed": seed}
        if "rasranks" in flags:
            flags["rasranks"] = min(flags["rasranks"], flags["ants"])
        command = [binary, "-i", file, "--quiet", f"--{flags.pop('algorithm')}"]
        command += [text for name, value in flags.items() for text in (f"--{name}", str(value))]
        done = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=True)
        return float(re.findall(r"try 0, Best (\d+)", done.stdout)[0])

    files, rng = [folder / f"{index}.tsp" for index in range(60)], np.random.default_rng(variant)
    for file in files:
        cities = enumerate(rng.integers(10**6, size=(50, 2)), start=1)
        file.write_text(
            "NAME : uniform\nTYPE : TSP\nDIMENSION : 50\nEDGE_WEIGHT_TYPE : EUC_2D\n"
            "NODE_COORD_SECTION\n" + "".join(f"{i} {x} {y}\n" for i, (x, y) in cities) + "EOF\n"
        )
    return Task(space, default, cost, files[:20], files[20:], fresh_runs=5)


def annealer(variant: int) -> Task:
    """D-Wave's simulated annealer, for 100 sweeps on spin glasses of 20 to 1,000 spins."""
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

    def cost(params: Params, model: Any, seed: int) -> float:
        sweeps, step = 100 // params["reads"], params["sweeps_per_beta"]
        samples = SimulatedAnnealingSampler().sample(
            model,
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

    rng = np.random.default_rng(variant)
    sizes = (np.geomspace(20, 1000, count).round().astype(int) for count in (10, 40))
    train, test = ([glass(n, rng) for n in some] for some in sizes)
    return Task(space, default, cost, train, test, fresh_runs=10)


def glass(n: int, rng: np.random.Generator, edges_a_spin: int = 3, strength: float = 1.0) -> Any:
    """A spin glass for D-Wave's annealer, with normal couplings."""
    import dimod

    ends = rng.integers(n, size=edges_a_spin * n)
    others = (ends + rng.integers(1, n, size=len(ends))) % n
    couplings = ends, others, strength * rng.standard_normal(len(ends))
    return dimod.BinaryQuadraticModel.from_numpy_vectors(np.zeros(n), couplings, 0, "SPIN")


def kicks(variant: int) -> Task:
    """An annealer with optional kicks, for 6,000 flips on spin glasses of 40 to 200 spins.

    Its best region is a narrow ridge beside a cliff. Kicks open a broad and slightly worse basin.
    """
    from race_spin_glass import anneal, spin_glass

    space = [
        Parameter("temperature", (0.01, 100.0), log=True),
        Parameter("cooling", (1e-5, 1.0), log=True),
        Parameter("order", ("random", "sweep")),
        Parameter("kicks", ("off", "on")),
        Parameter("kick_interval", (50, 3000), log=True, only_if=("kicks", "on")),
        Parameter("kick_share", (0.01, 0.5), log=True, only_if=("kicks", "on")),
    ]
    default = {"temperature": 10.0, "cooling": 1e-4, "order": "random", "kicks": "off"}

    def cost(params: Params, glass: Any, seed: int) -> float:
        schedule = params["temperature"], params["cooling"], params["order"] == "sweep"
        kick = params.get("kick_interval", 0), params.get("kick_share", 0.0)
        return anneal(glass, 6000, *schedule, *kick, seed)

    rng = np.random.default_rng(variant)
    sizes = (np.geomspace(40, 200, count).round().astype(int) for count in (8, 40))
    train, test = ([spin_glass(n, rng) for n in some] for some in sizes)
    return Task(space, default, cost, train, test, fresh_runs=25)


def acs(variant: int) -> Task:
    """This project's ACS for 500 tours, on uniform and clustered instances of 60 to 150 cities."""
    from optuna_psoacs import ACSParams, load_instance, solve

    space = [
        Parameter("q0", (0.0, 1.0)),
        Parameter("pheromone_exponent", (0, 8)),
        Parameter("heuristic_exponent", (0, 8)),
        Parameter("local_decay", (0.0, 1.0)),
        Parameter("global_decay", (0.0, 1.0)),
        Parameter("neighbor_fraction", (0.0, 1.0)),
        Parameter("n_ants", (1, 40)),
    ]
    default = {one.name: getattr(ACSParams(), one.name) for one in space}

    def cost(params: Params, instance: Any, seed: int) -> float:
        return solve(instance, ACSParams(**params), tours=500, seed=seed).length

    def instances(count: int) -> list[Any]:
        sizes = np.linspace(60, 150, count // 2).round().astype(int)
        recipes = [f"{kind}:{n}" for n in sizes for kind in ("uniform", "clustered")]
        return [load_instance(f"{recipe}:{rng.integers(10**9)}") for recipe in recipes]

    rng = np.random.default_rng(variant)
    return Task(space, default, cost, instances(12), instances(30), fresh_runs=10)


def learner(name: str, variant: int) -> Task:
    """A learner's predicted error rate, times noise. The variants share no data set."""
    import yahpo

    scenario, space = yahpo.load(name), []
    for key, entry in scenario.parameters.items():
        values = entry.get("choices") or (entry["lower"], entry["upper"])
        only_if = ()
        if key in scenario.conditions:
            parent, choices = scenario.conditions[key]
            only_if = (parent, *choices)
        space.append(Parameter(key, tuple(values), entry.get("log", False), only_if))
    default: Params = {}
    for one in space:
        if one.is_active(default):
            default[one.name] = scenario.parameters[one.name]["default"]

    def error(params: Params, data_set: str, seed: int) -> float:
        """In percent. The floor keeps a prediction of no errors from outweighing all others."""
        return max(0.5, 100 - scenario.accuracy(data_set, params))

    def cost(params: Params, data_set: str, seed: int) -> float:
        # The configuration seeds the noise too, or a common seed would cancel it.
        key = zlib.crc32(repr((sorted(params.items()), data_set)).encode())
        noise = np.random.default_rng([seed, key]).standard_normal()
        return error(params, data_set, seed) * math.exp(LEARNER_NOISE * noise)

    data_sets = sorted(scenario.tasks, key=int)[variant::2]
    return Task(space, default, cost, data_sets[::2], data_sets[1::2], 1, exact_cost=error)


TASKS: dict[str, Callable[[int], Task]] = {
    "acotsp": acotsp,
    "annealer": annealer,
    "kicks": kicks,
    "acs": acs,
    "clasp": clasp,
    "lcbench": lambda variant: learner("lcbench", variant),
    "xgboost": lambda variant: learner("rbv2_xgboost", variant),
    "clasp-mixed": clasp_mixed,
    "cadical": cadical,
}


@cache
def load(name: str, variant: str = "reporting") -> Task:
    return TASKS[name](VARIANTS.index(variant))
