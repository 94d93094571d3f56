"""Studies that optuna-dashboard shows and renames, and that psoacs report writes out."""

import csv
import json
from pathlib import Path

import optuna
import pytest

from optuna_psoacs import (
    InputError,
    PSOSampler,
    Race,
    best_trial,
    confirm,
    load_instance,
    load_study,
    report,
    tune,
)
from optuna_psoacs.objective import Problem
from optuna_psoacs.report.dashboard import application
from optuna_psoacs.storage import internals, open_storage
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


def plain_study(storage, objective=None, **settings):
    sampler = PSOSampler(seed=0, **settings)
    study = optuna.create_study(storage=open_storage(storage), sampler=sampler, study_name="plain")
    study.optimize(objective or bowl, n_trials=30)
    return study


def bowl(trial):
    return 100 * trial.suggest_float("a", -5, 5) ** 2 + trial.suggest_float("b", -5, 5) ** 2


def cards_in(reply):
    return {one["id"]: one["graph_object"] for one in reply["plotly_graph_objects"]}


@pytest.mark.parametrize("file", ["s.journal", "s.db"])
def test_a_study_from_optimize_has_its_cards_up_to_date_and_is_not_written_to(tmp_path, file):
    study = optuna.create_study(storage=open_storage(tmp_path / file), sampler=PSOSampler(seed=0))
    study.optimize(objective := quick_objective("uniform:5"), n_trials=12)
    before, site = (
        internals.study_system_attrs(study).copy(),
        application(open_storage(tmp_path / file)),
    )
    path = f"/api/studies/{internals.id_of(study)}"
    shown = ask_dashboard(site, path)
    assert list(cards_in(shown))[:2] == ["psoacs-winner", "psoacs-convergence"]
    assert "psoacs-tour-0" in cards_in(shown)
    assert shown["best_trials"][0]["number"] == best_trial(study).number != study.best_trial.number
    assert "ignores the tie-break" in shown["note"]["body"]
    study.optimize(objective, n_trials=3)
    assert "after 15 completed trials" in cards_in(ask_dashboard(site, path))["psoacs-winner"]
    assert internals.study_system_attrs(study) == before


def test_the_panel_of_importances_is_ours(tmp_path):
    plain_study(tmp_path / "s")
    ((first, _),) = ask_dashboard(tmp_path / "s", "/api/studies/0/param_importances")[
        "param_importances"
    ]
    assert first["name"] == "a" and first["importance"] > 0.99
    assert (
        "not found" in ask_dashboard(tmp_path / "s", "/api/studies/7/param_importances")["reason"]
    )


@pytest.mark.skipif(not hasattr(optuna.Trial, "set_constraint"), reason="needs Optuna 5")
def test_the_note_says_when_that_panel_may_be_chance(tmp_path):
    study = optuna.create_study(storage=open_storage(tmp_path / "s"), sampler=PSOSampler(seed=0))
    for trials, is_said in (3, True), (40, False):
        study.optimize(bowl, n_trials=trials)
        note = ask_dashboard(tmp_path / "s", "/api/studies/0")["note"]["body"]
        assert ("may be chance" in note) == is_said


def test_set_constraint_counts_in_the_dashboard(tmp_path):
    def objective(trial):
        trial.set_constraint(
            "least", float("inf") if trial.number == 3 else 2 - trial.suggest_float("a", -5, 5)
        )
        return bowl(trial)

    study = plain_study(tmp_path / "s", objective)
    shown = ask_dashboard(tmp_path / "s", "/api/studies/0")
    assert shown["best_trials"][0]["number"] == best_trial(study).number
    assert shown["trials"][3]["constraints"] == [1e300]
    report.show_in_dashboard(study)
    from optuna_dashboard import get_note

    assert "since it ignores the constraints" in get_note(study)


def test_the_users_note_and_figures_stay(tmp_path):
    from optuna_dashboard import get_note, save_note, save_plotly_graph_object

    study = plain_study(tmp_path / "s")
    save_plotly_graph_object(study, report.plot_parameters(study), graph_object_id="mine")
    save_note(study, "My own words.")
    shown = ask_dashboard(tmp_path / "s", "/api/studies/0")
    assert "mine" in cards_in(shown)
    edited = {"version": shown["note"]["version"] + 1, "body": shown["note"]["body"] + " More."}
    assert ask_dashboard(tmp_path / "s", "/api/studies/0/note", edited, "PUT") is None
    study.optimize(bowl, n_trials=20)
    report.show_in_dashboard(study)
    note = get_note(study)
    assert note.endswith("\nMy own words. More.") and note.count("The winner is") == 1
    assert f"The winner is trial {best_trial(study).number}," in note


def test_a_study_without_a_winner_says_why(tmp_path):
    tune(
        Race(lambda trial, *_: trial.suggest_int("x", 0, 9) * float("nan"), [1]),
        runs=3,
        storage=tmp_path / "s",
    )
    shown = ask_dashboard(tmp_path / "s", "/api/studies/0")
    assert len(shown["trials"]) == 3 and "every run of study" in shown["note"]["body"]


def test_the_command_reports_a_plain_study_and_writes_its_runs_as_text(psoacs):
    def objective(trial):
        trial.suggest_categorical("=seed", ["=1+1"])
        return bowl(trial)

    study = plain_study("psoacs.journal", objective)
    assert psoacs("report").code == 0
    assert f"The winner is trial {best_trial(study).number}," in Path("report.html").read_text(
        "utf-8"
    )
    assert json.loads(psoacs("report --output runs.csv --json").out)["table"] == "runs.csv"
    rows = list(csv.DictReader(Path("runs.csv").read_text("utf-8").splitlines()))
    assert [float(row["cost"]) for row in rows] == [trial.value for trial in study.trials]
    assert (
        rows[0]["params_=seed"] == "'=1+1"
        and float(rows[0]["params_a"]) == study.trials[0].params["a"]
    )
