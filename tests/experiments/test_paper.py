import csv
from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import spearmanr

from optuna_psoacs import InputError, load_instance, reproduce
from optuna_psoacs.cli.cluster import executor_from
from optuna_psoacs.experiments.evaluation import Evaluation
from optuna_psoacs.experiments.paper import (
    by_instance,
    published,
    reproduction,
    runs,
    tables,
    verdicts,
)
from optuna_psoacs.experiments.paper.characteristics import characteristics, correlations
from optuna_psoacs.report import write_paper_report
from tests.helpers import completed, outcomes


@pytest.fixture
def tiny(monkeypatch, tsplib):
    monkeypatch.setattr(reproduction, "QUICK", runs.Plan(True, 1, 2, 1, 1, 2, 3))
    monkeypatch.setattr(runs, "_SECONDS_BETWEEN_SAVES", 0.2)
    monkeypatch.setattr(runs, "GENERATED", runs.GENERATED[::6])
    monkeypatch.setattr(by_instance, "QUICK", by_instance.Design((10, 30), (5, 20), 3, 12, 2))


def test_the_pipeline_resumes_and_a_cluster_agrees(tiny, tmp_path, scheduler):
    def interrupt(done, total):
        if done > 0.2 * total:
            raise KeyboardInterrupt

    with executor_from(scheduler) as executor:
        remote = reproduce(tmp_path / "cluster", quick=True, executor=executor)
    with pytest.raises(KeyboardInterrupt):
        reproduce(tmp_path / "here", quick=True, progress=interrupt)
    local = reproduce(tmp_path / "here", quick=True)
    assert remote.tables["table3_mean"][:24] == local.tables["table3_mean"][:24]
    for name, study in local.runs.studies.items():
        # The interrupt may have failed a trial, whose turn then passed to the next generation.
        ours, theirs = completed(study), outcomes(remote.runs.studies[name])
        assert len(ours) == len(theirs) == 20
        first_generation = [trial for trial in ours if trial.number < 20]
        assert len(first_generation) >= 19
        for trial in first_generation:
            assert (trial.params, trial.value) == theirs[trial.number]


def test_outputs(tiny, tmp_path):
    done = reproduce(tmp_path, quick=True)
    with open(tmp_path / "quick_table3_mean.csv", newline="") as file:
        rows = list(csv.DictReader(file))
    assert len(rows) == 30
    assert (rows[0]["set"], rows[0]["eil51_paper"]) == ("P_eil51", "428.6")
    assert float(rows[0]["eil51"]) == done.runs.equal_iterations["P_eil51"][0].mean
    assert done.tables["verdicts"][0]["verdict"] == "does not hold"  # No optimum in 2 iterations.
    write_paper_report(done, tmp_path / "page.html")
    assert "3 held-out tasks" in done.tables["verdicts"][-1]["evidence"]
    assert [row["cities"] for row in done.tables["gains_by_instance"]] == ["all", "below 120"]
    assert "Quick run" in (tmp_path / "page.html").read_text()
    with pytest.raises(InputError, match="another --quick"):
        reproduce(tmp_path)

    # Given the paper's own figures, the verdicts on its tables must be the paper's.
    theirs = {
        name: [
            Evaluation([m - 0.1, m + 0.1], o, 1, 1)
            for m, o in zip(means, published.FITNESS, strict=True)
        ]
        for name, means in published.MEAN.items()
    }
    as_published = replace(done.runs, equal_iterations=done.runs.equal_iterations | theirs)
    judged = {row["claim"]: row for row in verdicts.verdicts(as_published, done.tables)}
    assert judged["The sets give the means of Table III"]["verdict"] == "holds"
    assert (
        "4 of 6 among the paper's"
        in judged["A set is often not the best on its own instance"]["evidence"]
    )
    assert max(tables.differences(theirs)) < 1e-9


def test_characteristics_tell_clusters_from_uniform_points():
    uniform, clustered = (
        characteristics(load_instance(f"{k}:150")) for k in ("uniform", "clustered")
    )
    assert abs(uniform["clustering"]) < 0.15 < clustered["clustering"]


def test_correlations_agree_with_scipy():
    x, noise = np.random.default_rng(0).integers(0, 9, (2, 30))
    traits = [{"x": value} for value in x]
    related, unrelated = correlations(
        traits, [{"a": -3 * a + b, "b": b} for a, b in zip(x, noise, strict=True)]
    )
    assert related.rho == pytest.approx(spearmanr(x, -3 * x + noise).statistic)
    assert related.is_clear and not unrelated.is_clear
