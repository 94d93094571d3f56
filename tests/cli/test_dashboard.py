"""Studies that optuna-dashboard shows and renames."""

from pathlib import Path

import pytest

from optuna_psoacs import InputError, confirm, load_instance, load_study, tune
from optuna_psoacs.objective import Problem
from optuna_psoacs.storage import internals
from tests.helpers import ask_dashboard, quick_objective, quick_race, strict_json, unpacked

QUICK = "--tours 40 --fresh-runs 2 --json"


def rename(storage, name, study_id=0):
    reply = ask_dashboard(storage, f"/api/studies/{study_id}/rename", {"study_name": name})
    return reply["study_id"]


def test_a_renamed_study_is_reported_and_resumed(psoacs):
    psoacs(f"tune uniform:9 --trials 3 {QUICK}")
    rename("psoacs.journal", "new")
    code, _, err = psoacs("report")
    assert code == 0 and "psoacs report INSTANCE" in err
    assert "has lost its instances" in Path("report.html").read_text("utf-8")
    code, _, err = psoacs("solve --study new")
    assert (code, err.count("\n")) == (2, 1) and "psoacs report INSTANCE" in err
    assert psoacs("solve uniform:9 --study new").code == 0
    assert psoacs("evaluate uniform:9 --study new --runs 1 --tours 9").code == 0
    assert "was begun with" in psoacs(f"tune uniform:9:1 --study new {QUICK}").err
    assert strict_json(psoacs(f"tune uniform:9 --study new --trials 5 {QUICK}").out)["trials"] == 5
    assert psoacs("solve --study new").code == 0
    rename("psoacs.journal", "newer", 1)
    assert psoacs("report uniform:9").err == ""
    assert "Shortest tour seen" in Path("report.html").read_text("utf-8")


def test_a_renamed_study_of_the_last_release_knows_its_instances_by_its_tours(tmp_path):
    storage = unpacked("format1-pickled.journal", tmp_path)
    study_id = rename(storage, "new", 4)
    shown = ask_dashboard(storage, f"/api/studies/{study_id}")
    assert shown["objective_names"] == ["length / reference length"]
    study = load_study(storage, "new")
    with pytest.raises(InputError, match="was begun with"):
        confirm(study, quick_objective("clustered:15:1 uniform:12", fitness="race", tours=20))
    confirm(study, quick_objective("clustered:15 uniform:12", fitness="race", tours=20), runs=2)
    fingerprints = [load_instance(name).fingerprint for name in ("uniform:12", "clustered:15")]
    assert [one.fingerprint for one in Problem.of(study).instances] == fingerprints


def test_a_renamed_race_is_reported_and_resumed(psoacs):
    tune(quick_race(), trials=3, storage="psoacs.journal")
    rename("psoacs.journal", "new")
    assert psoacs("report").code == 0
    assert "call confirm" in Path("report.html").read_text("utf-8")
    confirm(tune(quick_race(), trials=5, storage="psoacs.journal", study="new"), quick_race())
    assert psoacs("report").code == 0
    page = Path("report.html").read_text("utf-8")
    assert "Instances: 2. Runs: 5." in page and "expected cost is" in page


def test_any_dashboard_is_told_the_metric_and_the_data_frame_keeps_its_column():
    from optuna_dashboard._named_objectives import get_objective_names

    study = tune(quick_objective(), trials=1)
    assert get_objective_names(internals.study_system_attrs(study)) == ["length"]
    assert study.metric_names is None
