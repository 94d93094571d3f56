import os
import subprocess
import sys
from dataclasses import dataclass
from functools import cached_property, partial
from pathlib import Path

import numpy as np
import pytest
from scipy import sparse

from optuna_psoacs.tuning.instances import fingerprint, is_opaque, name_of


class Node:
    def __init__(self, label):
        self._label, self.neighbours = label, {self}

    @cached_property
    def table(self):
        return [self._label] * 3


@dataclass
class Job:
    size: int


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
