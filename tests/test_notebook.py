"""Results and progress in a real notebook's kernel."""

import pickle

import pytest

from optuna_psoacs import ACSParams, evaluate, load_instance

CELLS = [
    """
from optuna_psoacs import *
run = lambda trial, size, seed: size * trial.suggest_int("<b>x", 1, 3)
race = Race(run, [1, 2], names=["<i>one", "two"], default={"<b>x": 3}, seed=0)
study = tune(race, runs=20)
""",
    "confirm(study, race, runs=2, progress=False)",
    "ablate(study, race, runs=2, progress=False)",
    "compare(ACSObjective(load_instance('uniform:9'), tours=20), trials=2, seeds=2)",
]


def test_results_are_tables_and_the_bar_is_a_widget(tmp_path):
    for needed in ("ipykernel", "ipywidgets"):
        pytest.importorskip(needed, reason="needs the extra [dev]")
    nbclient = pytest.importorskip("nbclient", reason="needs the extra [dev]")
    from nbformat.v4 import new_code_cell, new_notebook

    notebook = new_notebook(cells=list(map(new_code_cell, CELLS)))
    nbclient.execute(notebook, cwd=tmp_path)
    tuning, *results = (
        [one.data for one in cell.outputs if "data" in one] for cell in notebook.cells
    )
    assert "application/vnd.jupyter.widget-view+json" in tuning[0]
    texts = ["&lt;i&gt;one</td>", "&lt;b&gt;x = 1 (was 3)</td>", "cmaes</td>"]
    for (shown,), text in zip(results, texts, strict=True):
        assert text in shown["text/html"] and "<b>" not in shown["text/html"]
    assert "a clear gain" in results[0][0]["text/plain"]


def test_a_table_of_evaluations_is_still_a_dictionary():
    results = evaluate([load_instance("uniform:9")], {"<b>": ACSParams()}, runs=2, tours=10)
    assert isinstance(results, dict) and "&lt;b&gt;</td>" in results._repr_html_()
    assert str(pickle.loads(pickle.dumps(results))) == str(results)
