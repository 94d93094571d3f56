"""The cache, on a small package of kernels. Each import of it stands for a new start."""

import importlib.util
import sys

import pytest

from optuna_psoacs.acs import cache, jit, linking
from optuna_psoacs.acs.tours import advance

SOURCES = {
    "constants.py": "STEP = 1\n",
    "unrelated.py": "",
    "inner/__init__.py": "",
    "inner/helper.py": """
from optuna_psoacs.acs.jit import inline, routine
from ..constants import STEP

@inline
def _plus(a, b):
    return a + b

@routine
def following(value):
    return _plus(value, STEP)
""",
    "inner/main.py": """
from optuna_psoacs.acs.jit import kernel
from toy.inner import helper

@kernel
def run(value):
    return helper.following(value)
""",
}


@pytest.fixture
def toy(tmp_path, monkeypatch):
    for name, text in SOURCES.items():
        (tmp_path / "toy" / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / "toy" / name).write_text(text)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.setattr("numba.config.CACHE_DIR", str(tmp_path / "toy" / "compiled"))
    monkeypatch.setattr(cache, "_ROOT", tmp_path)
    monkeypatch.setattr(cache, "_COMPILED", ("toy.",))
    return tmp_path / "toy"


def start():
    """The kernel's answer, and whether it came from the cache."""
    for name in [name for name in sys.modules if name.split(".")[0] == "toy"]:
        del sys.modules[name]
    cache._read.cache_clear()
    run = importlib.import_module("toy.inner.main").run
    return run(1), bool(run.stats.cache_hits)


def test_only_an_edit_to_what_a_kernel_imports_compiles_it_again(toy):
    assert start() == (2, False)
    (toy / "unrelated.py").write_text("STEP = 7\n")
    assert start() == (2, True)
    (toy / "constants.py").write_text("STEP = 5\n")
    assert start() == (6, False)
    assert start() == (6, True)
    assert len(list(toy.rglob("*.nbc"))) == 1


def test_the_real_kernel_watches_what_it_contains_and_no_more():
    watched = {name.removeprefix("optuna_psoacs.") for name in cache.sources_of(advance.py_func)}
    assert {"acs.choice", "acs.structs", "acs.lanes", "acs.jit", "tsp.distances"} <= watched
    assert not watched & {"acs.local_search", "acs.run", "tsp.instance"}


@pytest.mark.parametrize(
    "damage",
    [
        lambda data: b"",
        lambda data: data[: len(data) // 2],
        lambda data: bytes(len(data)),
        # Inside the machine code, where unpickling would notice nothing.
        lambda data: data.replace(b"\x7fELF", b"\x7fELG") if b"\x7fELF" in data else data[1:],
    ],
    ids=["empty", "cut short", "zeroed", "one byte"],
)
def test_a_damaged_file_is_compiled_again_and_replaced(toy, damage):
    start()
    [file] = toy.rglob("*.nbc")
    file.write_bytes(damage(file.read_bytes()))
    assert start() == (2, False)
    assert start() == (2, True)


def test_a_file_that_cannot_be_written_costs_only_a_warning(toy, caplog):
    start()
    [file] = toy.rglob("*.nbc")
    file.unlink()
    file.mkdir()
    assert start() == (2, False)
    assert "could not be cached" in caplog.text


@pytest.mark.parametrize(
    "internal",
    [
        "numba.core.caching.FunctionCache._impl_class",
        "numba.core.caching.CompileResultCacheImpl.reduce",
        "numba.core.caching.CompileResultCacheImpl.rebuild",
        "numba.core.codegen.CPUCodegen.magic_tuple",
    ],
)
def test_changed_internals_of_the_cache_mean_plain_compilation(toy, monkeypatch, internal):
    monkeypatch.setattr(internal, None)
    assert start() == start() == (2, False)


def test_internals_that_cannot_be_imported_mean_plain_compilation(toy, monkeypatch, caplog):
    for module in (cache, linking):
        monkeypatch.setitem(sys.modules, module.__name__, None)
    plain = importlib.util.module_from_spec(jit.__spec__)
    jit.__spec__.loader.exec_module(plain)
    monkeypatch.setitem(sys.modules, jit.__name__, plain)
    assert start() == (2, False)
    assert "cannot be cached with Numba" in caplog.text


def test_inner_functions_get_no_machine_code_of_their_own(toy):
    start()
    [compiled] = sys.modules["toy.inner.helper"].following.overloads.values()
    assert not list(compiled.library.get_defined_functions())
