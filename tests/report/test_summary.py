"""The report draws what a study has. It makes no run, and writes nothing."""

import math

import pytest

from optuna_psoacs import confirm, load_study, report, tune
from optuna_psoacs.objective import run
from tests.helpers import quick_objective


def keys_of(value):
    if isinstance(value, dict):
        return {key: keys_of(one) for key, one in value.items()}
    return [keys_of(one) for one in value] if isinstance(value, list) else None


def test_a_winner_without_fresh_runs_is_summed_up_with_the_same_keys(tmp_path, monkeypatch):
    storage = tmp_path / "s.journal"
    tune(quick_objective("uniform:20 uniform:9"), trials=6, storage=storage)
    study, before = load_study(storage), storage.read_bytes()
    with monkeypatch.context() as patched:
        patched.setattr(run, "solve", lambda *_, **__: pytest.fail("the report made a run"))
        with pytest.warns(UserWarning, match="call confirm"):
            unmeasured = report.summarize(study)
        with pytest.warns(UserWarning, match="call confirm"):
            assert not report.plot_fresh_runs(study).data
        report.write_report(study, tmp_path / "report.html")
    assert storage.read_bytes() == before
    assert "no fresh runs yet" in (tmp_path / "report.html").read_text("utf-8")
    confirm(study, runs=3)
    measured = report.summarize(study)
    assert keys_of(unmeasured) == keys_of(measured)
    for key in ("gain", "expected_length", "classic_length"):
        assert math.isnan(unmeasured[key]) and math.isfinite(measured[key])
    for key in ("params", "runners_up", "length", "tour", "trial", "runs"):
        assert unmeasured[key] == measured[key]
    assert unmeasured["clear_gain"] is False
