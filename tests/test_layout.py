"""Imports point down, and no package uses another's private names."""

import ast
import graphlib
import subprocess
import sys
from pathlib import Path

import pytest

PACKAGE = Path(__file__).parent.parent / "optuna_psoacs"
TOP = ["cli", "report", "experiments", "objective"]
OPTUNA = ["scenario", "analysis", "tuning", "storage", "sampler", "swarm"]
SALESMAN = ["routing", "acs", "tsp"]
BASE = ["cores", "spreadsheets", "files", "display", "text", "errors", "moved"]
LAYERS = TOP + OPTUNA + SALESMAN + BASE
# These use Optuna's private names, which may be spelt like ours.
ADAPTERS = ["internals.py", "_optuna_private.py"]
TREES = {file.relative_to(PACKAGE): ast.parse(file.read_bytes()) for file in PACKAGE.rglob("*.py")}


def layer_of(file):
    return file.parts[0].removesuffix(".py")


def nodes_in(layer):
    for file, tree in TREES.items():
        if layer_of(file) == layer:
            yield from ((file, node) for node in ast.walk(tree))


def imports_of(layer):
    """Also those inside functions, as lists of the dotted name's parts."""
    for file, node in nodes_in(layer):
        if isinstance(node, ast.Import | ast.ImportFrom):
            assert not getattr(node, "level", 0), f"{file} has a relative import"
            start = node.module.split(".") if isinstance(node, ast.ImportFrom) else []
            yield from ((file, start + alias.name.split(".")) for alias in node.names)


def below(layer):
    chain = OPTUNA + BASE if layer in OPTUNA else LAYERS
    return chain[chain.index(layer) :]


def is_private(name):
    return name.startswith("_") and not name.endswith("__")


def test_every_file_has_a_layer():
    assert set(map(layer_of, TREES)) <= {*LAYERS, "__init__", "__main__"}


@pytest.mark.parametrize("layer", LAYERS[1:])
def test_imports_point_down(layer):
    for file, (package, *rest) in imports_of(layer):
        if package == "optuna_psoacs":
            assert rest[0] in below(layer), f"{file} imports {'.'.join(rest)}"
        elif layer in OPTUNA + BASE:
            assert package not in ("numba", "llvmlite", "tsplib95"), f"{file} imports {package}"
        elif layer in SALESMAN:
            assert not package.startswith("optuna"), f"{file} imports {package}"
        if layer == "swarm":
            assert package in {"optuna_psoacs", "numpy", *sys.stdlib_module_names}, file


@pytest.mark.parametrize("layer", LAYERS)
def test_no_package_uses_anothers_private_names(layer):
    def defined_in(layer):
        for _, node in nodes_in(layer):
            if isinstance(node, ast.FunctionDef | ast.ClassDef):
                yield node.name
            elif isinstance(getattr(node, "ctx", None), ast.Store):
                yield getattr(node, "attr", getattr(node, "id", ""))

    for file, parts in imports_of(layer):
        if parts[0] == "optuna_psoacs" and parts[1] != layer:
            assert not any(map(is_private, parts)), f"{file} imports {'.'.join(parts)}"
    foreign = {name for other in LAYERS for name in defined_in(other)} - set(defined_in(layer))
    for file, node in nodes_in(layer):
        if isinstance(node, ast.Attribute) and is_private(node.attr) and file.name not in ADAPTERS:
            assert node.attr not in foreign, f"{file}:{node.lineno} uses {node.attr}"


def test_the_sampler_and_best_trial_need_only_optuna_and_numpy():
    code = (
        "import sys\n"
        "for name in 'cloudpickle numba psutil scipy threadpoolctl tsplib95'.split():\n"
        "    sys.modules[name] = None\n"
        "import optuna; from optuna_psoacs import PSOSampler, best_trial\n"
        "study = optuna.create_study(sampler=PSOSampler(seed=0, noisy=True))\n"
        "study.optimize(lambda trial: trial.suggest_int('n', 1, 3), n_trials=20)\n"
        "print(best_trial(study).params)"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "{'n': 1}\n"


def test_no_modules_import_each_other_in_a_circle():
    """Imports inside functions count too, and so do the packages that an import passes through."""
    names = {file: ".".join(file.with_suffix("").parts).removesuffix(".__init__") for file in TREES}
    needs = {name: set() for name in names.values()}
    for layer in LAYERS:
        for file, (package, *rest) in imports_of(layer):
            passed = {".".join(rest[:end]) for end in range(1, len(rest) + 1)}
            own = {name for name in passed if f"{names[file]}.".startswith(f"{name}.")}
            if package == "optuna_psoacs":
                needs[names[file]] |= (passed - own) & needs.keys()
    assert "tsp.readers.formats.frames" in needs["tsp.instance"]
    graphlib.TopologicalSorter(needs).prepare()
