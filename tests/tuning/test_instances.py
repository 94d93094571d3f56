import cmath
import ctypes
import math
import os
import subprocess
import sys
import threading
import warnings
from dataclasses import dataclass
from functools import cache, cached_property, partial
from pathlib import Path

import numba
import numpy as np
import pandas as pd
import pytest
from scipy import sparse

from optuna_psoacs.tuning.race.instances import fingerprint, is_opaque, name_of, warn_if_indistinct


class Node:
    def __init__(self, label):
        self._label, self.neighbours = label, {self}

    @cached_property
    def table(self):
        return [self._label] * 3


@dataclass
class Job:
    size: int


@dataclass
class Task:
    size: int

    def double(self):
        return 2 * self.size

    def square(self):
        return self.size**2


def written(source, **names):
    """A function as a notebook's cell would define it."""
    exec(source, names)
    return names["f"]


def ring(n):
    nodes = [Node(i) for i in range(4)] + [Node(n)]
    for node in nodes:
        node.neighbours.update(nodes)
    return nodes


MAKERS = [
    lambda n: n,
    lambda n: f"name {n}",
    lambda n: Path(f"nowhere/{n}"),
    lambda n: np.where(np.arange(5000) == 2500, n, 0),
    lambda n: np.array(["a", n], object),
    lambda n: {"tags": {"a", "b", "c"}, "n": [n]},
    lambda n: sparse.eye(3, format="csr") * n,
    lambda n: lambda x: x + n,
    lambda n: partial(max, n),
    range,
    Job,
    ring,
]
# Recipe 1 cannot be changed, since studies have stored it. These are from version 0.1.0.
STORED = "3e6558 908ef2 c8fedd 897a10 a01eec 10506f 4b6d26 ac0136 22b946 a662b3 bda4aa 5e3d84"
FIRST_MAKERS = list(MAKERS)
MAKERS += [
    lambda n: written(f"f = lambda x: x + {n}"),
    lambda n: written(f"f = lambda x: x {'+-'[n % 2]} 1"),
    lambda n: written(f"f = lambda x: sum(i * {n} for i in x if i in {{'a', 'b'}})"),
    lambda n: written(f"def f(x, *, k={n}): return f(x)"),
    lambda n: written("f = lambda x: x + shift", shift=n),
    lambda n: written(f"g = lambda x: {n}\nf = lambda x: g(x)"),
    lambda n: partial(written(f"f = lambda x, y: {n}"), 1),
    lambda n: cache(written(f"f = lambda x: {n}")),
    lambda n: numba.njit(written(f"f = lambda x: {n}")),
    lambda n: numba.vectorize(written(f"f = lambda x: {n}")),
    lambda n: np.vectorize(written(f"f = lambda x: {n}")),
    lambda n: Task(n).double,
    lambda n: [Task(1).double, Task(1).square][n % 2],
    lambda n: [Task, Job][n % 2](1),
    lambda n: [math.sin, cmath.sin][n % 2],
    lambda n: [np.sin, np.cos][n % 2],
    lambda n: [np.sum, np.mean][n % 2],
    lambda n: (ctypes.c_int * 2)(1, n),
    lambda n: pd.DataFrame({"name": ["a", "b"], "weight": [n, 2]}),
    lambda n: pd.DataFrame({f"heading {n}": [1, 2]}),
    lambda n: pd.DataFrame({"a": [1, 2]}, index=[0, n]),
    lambda n: pd.DataFrame({"day": pd.to_datetime([n], unit="D", utc=True), "b": [pd.NA]}),
    lambda n: pd.Series(["a", str(n)], dtype="category"),
]


@pytest.mark.parametrize("make", MAKERS)
def test_a_fingerprint_follows_the_content(make):
    assert fingerprint(make(7)) == fingerprint(make(7)) != fingerprint(make(8))
    assert not is_opaque(make(7))


def test_fingerprints_are_the_same_in_another_process():
    code = (
        "from tests.tuning.test_instances import MAKERS, fingerprint\n"
        "print(*(fingerprint(make(7)) for make in MAKERS))"
    )
    other = subprocess.check_output(
        [sys.executable, "-c", code],
        text=True,
        cwd=Path(__file__).parents[2],
        env=os.environ | {"PYTHONHASHSEED": "1"},
    )
    assert other.split() == [fingerprint(make(7)) for make in MAKERS]


def test_the_first_recipe_gives_what_studies_have_stored():
    assert [fingerprint(make(7), recipe=1)[:6] for make in FIRST_MAKERS] == STORED.split()


def test_calls_comments_and_counters_change_no_function():
    compiled = numba.njit(lambda x: x + 1)
    counting = written("def f():\n global n\n n += 1\n log.append(n)", n=0, log=[])
    before = fingerprint(compiled), fingerprint(counting)
    compiled(1), counting()
    assert (fingerprint(compiled), fingerprint(counting)) == before
    documented = written("\n\ndef f(x):\n 'Adds.'\n # One.\n return x + 1")
    assert fingerprint(documented) == fingerprint(written("def f(x): return x + 1"))


@pytest.mark.parametrize(
    "make",
    [
        object,
        lambda: ctypes.CFUNCTYPE(ctypes.c_int)(int),
        lambda: partial(ctypes.CFUNCTYPE(ctypes.c_int)(int)),
        lambda: np.frompyfunc(lambda x: x, 1, 1),
        lambda: Job(iter(x for x in [1])),
    ],
)
def test_instances_that_cannot_be_told_apart_get_a_warning(make):
    with pytest.warns(UserWarning, match="such as a, b, so they cannot be told apart"):
        warn_if_indistinct([make(), make(), 3], "abc")


def test_repeats_and_objects_that_hold_a_lock_get_none():
    instances = [1, 1, [], [], np.ones(2), np.ones(2), *(Job((n, threading.Lock())) for n in "ab")]
    with warnings.catch_warnings(action="error"):
        warn_if_indistinct(instances, "abcdefgh")


def test_a_cached_property_is_no_content():
    node = Node(1)
    before = fingerprint(node)
    assert node.table and fingerprint(node) == before


def test_a_file_may_move_but_not_change(tmp_path):
    (tmp_path / "moved").mkdir()
    (file := tmp_path / "a.cnf").write_text("1 2 0")
    before, file = fingerprint(file), file.rename(tmp_path / "moved" / "a.cnf")
    assert fingerprint(str(file)) == before
    file.write_text("1 3 0")
    assert fingerprint(file) != before


def test_names():
    given = [Path("a.cnf"), 3, np.zeros(2), "two\nlines", object()]
    names = [name_of(one, index) for index, one in enumerate(given)]
    assert names == ["a.cnf", "3", "instance 2", "instance 3", "instance 4"]
    assert is_opaque(given[-1])
    assert name_of(pd.DataFrame({"name": ["a", "b"]}), 5) == "instance 5"
