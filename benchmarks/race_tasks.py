"""Six tuning tasks behind one interface. A run's budget is in counted work, never in time.

Each task has a "choosing" variant, on which the race's design is chosen, and a "reporting" variant
with other instances, from which the figures in the docs come.

    task = load("annealer", "choosing")
    race = Race(task.run, range(len(task.train)), default=task.default)
    task.score(best_trial(tune(race, runs=400)).params)

PSOACS_ACOTSP names a build of ACOTSP 1.03. yahpo.py says what the two learners need.
"""

import atexit
import math
import os
import re
import shutil
import subprocess
import tempfile
import zlib
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, cached_property
from pathlib import Path
from statistics import fmean
from typing import Any

import numpy as np
import optuna

Params = dict[str, Any]
VARIANTS = ("choosing", "reporting")
PENALTY = 10  # A run of clasp that reaches its limit costs this many times the limit.
LEARNER_NOISE = 0.05


@dataclass(frozen=True)
class Parameter:
    name: str
    values: tuple  # Choices as text, or the two ends of a range. Whole ends mark an integer.
    log: bool = False
    only_if: tuple[str, ...] = ()  # An earlier parameter's name, then the choices that need this.

    @property
    def kind(self) -> type:
        return type(self.values[0])

    def is_active(self, params: Params) -> bool:
        return not self.only_if or params.get(self.only_if[0]) in self.only_if[1:]

    def suggest(self, trial: optuna.Trial) -> Any:
        if self.kind is str:
            return trial.suggest_categorical(self.name, self.values)
        suggest = trial.suggest_int if self.kind is int else trial.suggest_float
        return suggest(self.name, *self.values, log=self.log)


@dataclass(frozen=True)
class Task:
    space: list[Parameter]
    default: Params
    cost: Callable[..., float]  # Of a configuration, an instance, a seed and perhaps a cap.
    train: list[Any]
    test: list[Any]
    fresh_runs: int  # On each held-out instance.
    exact_cost: Callable[..., float] | None = None  # For scoring, where the noise is our own.
    cutoff: int | None = None  # Only where the cost is counted work.

    def suggest(self, trial: optuna.Trial) -> Params:
        params: Params = {}
        for one in self.space:
            if one.is_active(params):
                params[one.name] = one.suggest(trial)
        return params

    def run(self, trial: optuna.Trial, index: int, seed: int, *cap: float) -> float:
        """One run on the training instance with this index, as `Race` calls it."""
        return self.cost(self.suggest(trial), self.train[index], seed, *cap)

    def score(self, params: Params) -> float:
        """The gain over the default on the held-out instances, as 100 times a log ratio.

        Small gains read as percentages. Each instance counts alike, except that counted work is
        added up, as is usual for running times. All configurations get the same seeds.
        """
        means, default = self._held_out_means(params), self._default_means
        if self.cutoff:
            return 100 * math.log(default.sum() / means.sum())
        return 100 * float(np.mean(np.sign(default) * np.log(default / means)))

    @cached_property
    def _default_means(self) -> np.ndarray:
        return self._held_out_means(self.default)

    def _held_out_means(self, params: Params) -> np.ndarray:
        cost = self.exact_cost or self.cost
        seeds = 1 + np.arange(len(self.test) * self.fresh_runs).reshape(len(self.test), -1)
        pairs = zip(self.test, seeds.tolist(), strict=True)
        return np.array([fmean(cost(params, one, seed) for seed in some) for one, some in pairs])


def _scratch_folder() -> Path:
    folder = tempfile.mkdtemp()
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    return Path(folder)


def acotsp(variant: int) -> Task:
    """ACOTSP for 200 tours on 50 uniform cities. Local search is off: its work is not counted."""
    if "PSOACS_ACOTSP" not in os.environ:
        raise SystemExit("Set PSOACS_ACOTSP to a build of ACOTSP 1.03.")
    binary, folder, tours = Path(os.environ["PSOACS_ACOTSP"]).resolve(), _scratch_folder(), 200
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

    rng = np.random.default_rng(variant)
    train, test = ([glass(round(n)) for n in np.geomspace(20, 1000, count)] for count in (10, 40))
    return Task(space, default, cost, train, test, fresh_runs=10)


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


def clasp(variant: int) -> Task:
    """The conflicts that clasp needs for random 3-SAT at the phase transition."""
    import clingo

    limit, folder = 2000, _scratch_folder()
    space = [
        Parameter("heuristic", ("Vsids", "Berkmin", "Vmtf", "None")),
        Parameter("decay", (50, 99), only_if=("heuristic", "Vsids")),
        Parameter("moved", (1, 64), log=True, only_if=("heuristic", "Vmtf")),
        Parameter("score-res", ("auto", "min", "set", "multiset")),
        Parameter("sign-def", ("asp", "pos", "rnd")),
        Parameter("rand-freq", (0.001, 1.0), log=True),
        Parameter("restarts", ("x", "L", "no")),
        Parameter("interval", (1, 1000), log=True, only_if=("restarts", "x", "L")),
        Parameter("growth", (1.0, 2.0), only_if=("restarts", "x")),
        Parameter("strengthen", ("recursive", "local", "no")),
        Parameter("otfs", ("0", "1", "2")),
        Parameter("del-max", (10, 2000), log=True),
    ]
    default = {"heuristic": "Berkmin", "score-res": "auto", "sign-def": "asp", "rand-freq": 0.02}
    default |= {"restarts": "x", "interval": 100, "growth": 1.5, "strengthen": "local"}
    default |= {"otfs": "0", "del-max": 2000}
    suffixes = {"decay": "heuristic", "moved": "heuristic"}
    suffixes |= {"interval": "restarts", "growth": "restarts"}

    def cost(params: Params, file: Path, seed: int, cap: float = limit) -> float:
        """A run that a lower cap stops costs the conflicts that it spent."""
        flags = {name: str(value) for name, value in params.items() if name not in suffixes}
        for name, flag in suffixes.items():
            if name in params:
                flags[flag] += f",{params[name]}"
        allowed = min(limit, max(1, math.ceil(cap)))
        flags |= {"seed": str(seed), "solve-limit": str(allowed), "init-watches": "rnd"}
        control = clingo.Control([f"--{flag}={value}" for flag, value in flags.items()])
        control.load_aspif([str(file)])
        if control.solve().unknown:
            return float(PENALTY * limit if allowed == limit else allowed)
        return max(1.0, control.statistics["solving"]["solvers"]["conflicts"])

    def formula(index: int) -> Path:
        """In clingo's ground format: a free choice of each variable, and a constraint a clause."""
        n = int(rng.integers(90, 121))
        lines = ["asp 1 0 0", f"1 1 {n} {' '.join(map(str, range(1, n + 1)))} 0 0"]
        for _ in range(round(4.26 * n)):
            literals = (1 + rng.choice(n, 3, replace=False)) * rng.choice([-1, 1], 3)
            lines.append(f"1 0 0 0 3 {' '.join(map(str, literals))}")
        file = folder / f"{index}.aspif"
        file.write_text("\n".join([*lines, "0\n"]))
        return file

    rng = np.random.default_rng(variant)
    files = [formula(index) for index in range(360)]
    return Task(space, default, cost, files[:30], files[30:], fresh_runs=1, cutoff=limit)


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
    "acs": acs,
    "clasp": clasp,
    "lcbench": lambda variant: learner("lcbench", variant),
    "xgboost": lambda variant: learner("rbv2_xgboost", variant),
}


@cache
def load(name: str, variant: str = "reporting") -> Task:
    return TASKS[name](VARIANTS.index(variant))
