"""Tuning tasks for two SAT solvers. A run's cost is its conflicts, which stand for running time.

A run that reaches its task's limit costs ten times the limit, so the mean cost is PAR10. A run
that a lower cap stops costs the conflicts that it spent. CaDiCaL must be on the PATH.
"""

import math
import re
import shutil
import subprocess
from collections.abc import Callable
from pathlib import Path

import numpy as np
from race_formulas import Formula, colouring, factoring, n_variables, parity, random_3sat
from race_task import Parameter, Params, Task, scratch_folder

PENALTY = 10
TRAIN, TEST = 30, 330

# From a configuration, a file, a seed and a limit, a solver gives its conflicts or None.
Solver = Callable[[Params, Path, int, int], float | None]
# A family makes a formula of a size, and has its least and its greatest size.
Family = tuple[Callable[[int, np.random.Generator], Formula], int, int]

CLASP_SPACE = [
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
CLASP_DEFAULT = {
    **{"heuristic": "Berkmin", "score-res": "auto", "sign-def": "asp", "rand-freq": 0.02},
    **{"restarts": "x", "interval": 100, "growth": 1.5, "strengthen": "local"},
    **{"otfs": "0", "del-max": 2000},
}
# These parameters are written after another one's value, with a comma.
CLASP_SUFFIXES = {
    **{"decay": "heuristic", "moved": "heuristic"},
    **{"interval": "restarts", "growth": "restarts"},
}

# Each option has its values and CaDiCaL's own default.
ON_OFF = ("true", "false")
CADICAL_OPTIONS = [
    (Parameter("bump", ON_OFF), "true"),
    (Parameter("bumpreason", ON_OFF, only_if=("bump", "true")), "true"),
    (Parameter("chrono", ("0", "1", "2")), "1"),
    (Parameter("phase", ON_OFF), "true"),
    (Parameter("forcephase", ON_OFF), "false"),
    (Parameter("minimize", ON_OFF), "true"),
    (Parameter("shrink", ("0", "1", "2", "3")), "3"),
    (Parameter("reduceint", (10, 10_000), log=True), 300),
    (Parameter("reducetarget", (10, 100)), 75),
    (Parameter("restart", ON_OFF), "true"),
    (Parameter("restartint", (1, 1000), log=True, only_if=("restart", "true")), 2),
    (Parameter("restartmargin", (0, 100), only_if=("restart", "true")), 10),
    (Parameter("stabilizeonly", ON_OFF), "false"),
    (Parameter("stabilizeint", (10, 10_000), log=True, only_if=("stabilizeonly", "false")), 1000),
    (Parameter("scorefactor", (500, 1000)), 950),
    (Parameter("target", ("0", "1", "2")), "1"),
]


def run_clasp(params: Params, file: Path, seed: int, limit: int) -> float | None:
    import clingo

    flags = {name: str(value) for name, value in params.items() if name not in CLASP_SUFFIXES}
    for name, flag in CLASP_SUFFIXES.items():
        if name in params:
            flags[flag] += f",{params[name]}"
    flags |= {"seed": str(seed), "solve-limit": str(limit), "init-watches": "rnd"}
    control = clingo.Control([f"--{flag}={value}" for flag, value in flags.items()])
    control.load_aspif([str(file)])
    if control.solve().unknown:
        return None
    return control.statistics["solving"]["solvers"]["conflicts"]


def run_cadical(params: Params, file: Path, seed: int, limit: int) -> float | None:
    """CaDiCaL hardly uses its seed, so the seed renames the variables."""
    clauses = np.load(file)
    names = np.random.default_rng(seed).permutation(np.abs(clauses).max()) + 1
    renamed = np.sign(clauses) * names[np.abs(clauses) - 1]
    text = f"p cnf {len(names)} {np.count_nonzero(clauses == 0)}\n"
    text += " ".join(map(str, renamed.tolist())) + "\n"
    command = ["cadical", "-n", "-c", str(limit), "--profile=0", "--report=false"]
    command += [f"--{name}={value}" for name, value in params.items()]
    done = subprocess.run(command, input=text, capture_output=True, text=True)
    if done.returncode == 0:
        return None
    if done.returncode not in (10, 20):  # These mean satisfiable and unsatisfiable.
        raise RuntimeError(done.stderr)
    counted = re.search(r"^c conflicts: +(\d+)", done.stdout, re.MULTILINE)
    return float(counted[1]) if counted else 0.0


def penalised(solver: Solver, limit: int) -> Callable[..., float]:
    def cost(params: Params, file: Path, seed: int, cap: float = limit) -> float:
        allowed = min(limit, max(1, math.ceil(cap)))
        conflicts = solver(params, file, seed, allowed)
        if conflicts is None or conflicts >= allowed:
            return float(PENALTY * limit if allowed == limit else allowed)
        return max(1.0, conflicts)

    return cost


def as_aspif(formula: Formula, file: Path) -> Path:
    """In clingo's ground format: a free choice of each variable, and a constraint a clause."""
    n = n_variables(formula)
    lines = ["asp 1 0 0", f"1 1 {n} {' '.join(map(str, range(1, n + 1)))} 0 0"]
    lines += [f"1 0 0 0 {len(one)} {' '.join(str(-x) for x in one)}" for one in formula]
    file.write_text("\n".join([*lines, "0\n"]))
    return file


def as_array(formula: Formula, file: Path) -> Path:
    """The literals, with a 0 after each clause."""
    np.save(file, np.concatenate([[*clause, 0] for clause in formula]))
    return file.with_suffix(".npy")


def formulas(families: list[Family], variant: int) -> list[Formula]:
    """The families take turns, and each formula has a random size."""
    rng, turns = np.random.default_rng(variant), families * (TRAIN + TEST)
    return [
        make(int(rng.integers(low, high + 1)), rng) for make, low, high in turns[: TRAIN + TEST]
    ]


def saved(some: list[Formula], save: Callable[[Formula, Path], Path]) -> tuple[list[Path], ...]:
    """The files to tune on, and those held out."""
    folder = scratch_folder()
    files = [save(formula, folder / str(index)) for index, formula in enumerate(some)]
    return files[:TRAIN], files[TRAIN:]


def clasp(variant: int) -> Task:
    """Random 3-SAT of nearly one size."""
    negated = [
        [[-literal for literal in clause] for clause in formula]
        for formula in formulas([(random_3sat, 90, 120)], variant)
    ]
    cost, files = penalised(run_clasp, 2000), saved(negated, as_aspif)
    return Task(CLASP_SPACE, CLASP_DEFAULT, cost, *files, 1, cutoff=2000, work_of_a_run=375)


def clasp_mixed(variant: int) -> Task:
    """Three families, from a few conflicts to the limit."""
    families = [(random_3sat, 50, 160), (colouring, 20, 60), (factoring, 6, 10)]
    cost, files = penalised(run_clasp, 10_000), saved(formulas(families, variant), as_aspif)
    return Task(CLASP_SPACE, CLASP_DEFAULT, cost, *files, 1, cutoff=10_000, work_of_a_run=420)


def cadical(variant: int) -> Task:
    """Three families, from a few conflicts to the limit. The default is CaDiCaL's own."""
    if not shutil.which("cadical"):
        raise SystemExit("Put cadical on the PATH.")
    families = [(random_3sat, 50, 190), (colouring, 20, 70), (parity, 50, 250)]
    cost, files = penalised(run_cadical, 5000), saved(formulas(families, variant), as_array)
    space = [one for one, _ in CADICAL_OPTIONS]
    default = {one.name: value for one, value in CADICAL_OPTIONS}
    return Task(space, default, cost, *files, 1, cutoff=5000, work_of_a_run=950)
