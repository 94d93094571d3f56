from statistics import median

import numpy as np
import optuna
import pytest

from optuna_psoacs import InputError, Instance, compare, confirm, load_instance, report, tune
from tests.helpers import quick_objective


def test_convergence_and_parameters_by_generation():
    study = tune(quick_objective(), trials=60, sampler="paper", jobs=1)
    values = np.reshape([trial.value for trial in study.trials], (3, 20))
    mean, best = report.plot_convergence(study).data
    assert mean.y == pytest.approx(values.mean(axis=1))
    assert list(best.y) == np.minimum.accumulate(values.min(axis=1)).tolist()
    q0 = np.reshape([trial.params["q0"] for trial in study.trials], (3, 20))
    assert report.plot_parameters(study).data[1].y == pytest.approx(np.median(q0, axis=1))
    confirm(study)
    assert len(report.plot_fresh_runs(study).data[0].y) == 40
    assert len(report.plot_best_tour(study).data[0].x) == 21


def test_a_comparison_shows_both_rankings_with_their_intervals(tmp_path):
    contenders = compare(quick_objective("uniform:40"), samplers=["tpe", "pso"], trials=4, seeds=3)
    figure = report.plot_comparison(contenders)
    for place, one in enumerate(contenders):
        band, curve, interval, mean, singles = figure.select_traces({"name": one.sampler})
        best = one.best_value
        assert curve.y[-1] == pytest.approx(one.claimed)
        assert band.y[3:5] == pytest.approx((best.high, best.low))
        assert (interval.x, interval.y) == ((place, place), (one.score.low, one.score.high))
        assert (mean.y, list(singles.y)) == ((one.score.mean,), one.scores)
        assert figure.layout.xaxis2.ticktext[place] == one.sampler
    report.save_figure(figure, tmp_path / "both.svg")
    picture = (tmp_path / "both.svg").read_text("utf-8")
    assert "Best value so far" in picture and "Winners on fresh seeds" in picture
    with pytest.raises(InputError, match=r"only be saved as \.html"):
        report.save_figure(report.plot_parameters(contenders[0].studies[0]), tmp_path / "p.png")


def test_a_comparison_of_races_draws_the_median_run_and_not_the_luckiest():
    objective = quick_objective("uniform:40", fitness="race")
    (one,) = contenders = compare(objective, samplers=["random"], runs=25, seeds=2)
    medians = [median(trial.value for trial in study.trials[-20:]) for study in one.studies]
    assert report.plot_comparison(contenders).data[1].y[-1] == pytest.approx(sum(medians) / 2)


def test_any_study_can_be_drawn():
    study = optuna.create_study(direction="maximize")
    study.optimize(lambda trial: trial.suggest_int("x", 0, 9), n_trials=15)
    assert report.plot_convergence(study).data[1].y[-1] == study.best_value
    with pytest.raises(InputError, match="not a tuning of ACS"):
        report.plot_best_tour(study)


def test_a_matrix_gets_a_map_like_its_distances():
    cities = load_instance("uniform:30")
    matrix = cities.distances(np.arange(30)[:, None], np.arange(30))
    trace = report.plot_tour(Instance.from_matrix(matrix), range(30)).data[0]
    drawn = np.hypot(*(np.subtract.outer(v[:30], v[:30]) for v in (trace.x, trace.y)))
    assert np.corrcoef(drawn.ravel(), matrix.ravel())[0, 1] > 0.9


@pytest.mark.parametrize("n", [1, 2, 3])
@pytest.mark.parametrize(
    ("suffix", "start"), [("png", b"\x89PNG"), ("svg", b"<?xml"), ("html", b"<!doc")]
)
def test_tiny_tours_with_odd_names_are_saved(tmp_path, n, suffix, start):
    instance = Instance.from_matrix(np.ones((n, n)), names=[r"$\oops$", "<b>", "&"][:n])
    report.save_figure(report.plot_tour(instance, range(n)), tmp_path / f"t.{suffix}")
    assert (tmp_path / f"t.{suffix}").read_bytes().startswith(start)
