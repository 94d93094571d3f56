"""The entry for OptunaHub, and the README as a package index shows it."""

import re
import tomllib
from functools import partial
from pathlib import Path

import pytest

from optuna_psoacs import PSOSampler

ROOT = Path(__file__).parent.parent
ENTRY = (ROOT / "package/samplers/psoacs/README.md").read_text("utf-8")


def test_optunahub_loads_the_entry_and_its_example_runs(monkeypatch):
    optunahub = pytest.importorskip("optunahub", reason="needs the extra [dev]")
    load_locally = partial(optunahub.load_local_module, registry_root=str(ROOT / "package"))
    monkeypatch.setattr(optunahub, "load_module", load_locally)  # The real one goes online.
    [example], names = re.findall(r"```python\n(.*?)```", ENTRY, re.S), {}
    exec(example, names)
    assert isinstance(names["study"].sampler, PSOSampler)
    assert names["study"].best_params["x"] == pytest.approx(1, abs=0.2)


def test_the_entry_has_the_header_that_the_registry_checks():
    header = dict(re.findall(r"(\w+): (.+)", ENTRY.split("---\n")[1]))
    assert set(header) == {"author", "title", "description", "tags", "optuna_versions", "license"}
    assert header["tags"].startswith("[sampler")


def test_the_published_readme_has_no_relative_link_or_picture():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))
    text = (ROOT / "README.md").read_text("utf-8")
    for rule in project["tool"]["hatch"]["metadata"]["hooks"]["fancy-pypi-readme"]["substitutions"]:
        text = re.sub(rule["pattern"], rule["replacement"], text)
    assert "docs/route.md" in text
    assert not re.findall(r'(?:\]\(|src="|href="|\]: )(?!https?://|#)\S*', text)
