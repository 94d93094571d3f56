"""A report says what is so, for any study."""

import math

import optuna
import pytest

from optuna_psoacs import (
    InputError,
    PSOSampler,
    Race,
    best_trial,
    confirm,
    load_study,
    report,
    run_table,
    tune,
)
from optuna_psoacs.analysis.standing import standings
from optuna_psoacs.report.fresh_figures import cactus_figure, instances_figure
from optuna_psoacs.storage import open_storage
from tests.helpers import scatter, unpacked, without_plotly


@pytest.fixture
def written(tmp_path):
    def write(study):
        report.write_report(study, tmp_path / "r.html")
        return without_plotly(tmp_path / "r.html")

    return write


def studied(objective, trials=30, constraint=None, **settings):
    sampler = PSOSampler(seed=7, constraints_func=constraint)
    study = optuna.create_study(sampler=sampler, **settings)
    study.optimize(objective, n_trials=trials)
    return study


def x_of(trial):
    return trial.suggest_float("x", 0, 1)


def trace(figure, name):
    return next(figure.select_traces({"name": name}))


def test_an_infeasible_trial_is_neither_the_winner_nor_the_best_so_far(written):
    study = studied(x_of, constraint=lambda trial: [0.4 - trial.params["x"]])
    winner = best_trial(study)
    assert min(trial.value for trial in study.trials) < 0.4 <= winner.value
    assert f"The winner is trial {winner.number}, whose value is 0.4" in written(study)
    assert trace(report.plot_convergence(study), "best feasible so far").y[-1] == winner.value


def test_several_objectives_get_their_front_and_importances_for_each(written):
    def objective(trial):
        x, y = x_of(trial), trial.suggest_float("y", 0, 1)
        return x + y / 10, x / 10 + y, -x

    study = studied(objective, directions=["minimize", "maximize", "minimize"])
    assert f"The Pareto front holds {len(study.best_trials)} of the 30" in written(study)
    firsts = [report.plot_importances(study, i).layout.yaxis.ticktext[0] for i in range(3)]
    assert firsts == ["x", "y", "x"]
    with pytest.raises(InputError, match="from 0 to 2"):
        report.plot_effects(study, 3)


@pytest.mark.parametrize(
    ("objective", "trials", "constraint", "text"),
    [
        (x_of, 1, None, "The winner is trial 0"),
        (x_of, 2, None, "may be chance"),
        (lambda trial: 1.0, 3, None, "none varies together"),
        (lambda trial: math.inf * (1 + x_of(trial)), 3, None, "none varies together"),
        (lambda trial: 1e308 * (2 * x_of(trial) - 1), 12, None, "best at the lower end"),
        (x_of, 5, lambda trial: [1.0], "No trial keeps its constraints"),
        (
            lambda t: t.suggest_int("n", 0, 1 + t.number) + t.suggest_int(f"m{t.number % 3}", 0, 4),
            20,
            None,
            "0 to 20",
        ),
        (lambda trial: trial.suggest_categorical("<b>", [None, 1]) or 0, 9, None, "&lt;b&gt;"),
    ],
)
def test_odd_studies(written, objective, trials, constraint, text):
    page = written(studied(objective, trials, constraint))
    assert text in page and "<b>" not in page


def test_a_study_without_a_completed_trial_is_refused(written):
    with pytest.raises(InputError, match="no completed trial"):
        written(optuna.create_study())


@pytest.mark.parametrize("file", ["races-0.1.0.journal", "format2-samplers.journal", "format1.db"])
def test_stored_studies_have_reports(written, tmp_path, file):
    for name in optuna.get_all_study_names(open_storage(path := unpacked(file, tmp_path))):
        study = load_study(path, name)
        page = written(study)
        assert f"trial {best_trial(study).number}" in page and "does not say which versions" in page


def bowl(best):
    def run(trial, size, seed):
        return size * (1 + 4 * (x_of(trial) - best) ** 2) * scatter(seed, trial.params)

    return run


def test_when_the_default_wins_the_convergence_ends_on_its_line():
    study = tune(Race(bowl(0.5), [10, 1000], default={"x": 0.5}, seed=0), runs=80)
    assert best_trial(study).number == 0
    figure = report.plot_convergence(study)
    level = trace(figure, "default").y[0]
    assert trace(figure, "winner so far").y[-1] == level == pytest.approx(505, rel=0.05)
    assert min(trace(figure, "winner so far").y) > 0.98 * level


def test_the_winners_interval_mostly_holds_its_true_cost():
    covered = 0
    for seed in range(16):
        study = tune(Race(bowl(0.5), [10, 1000], default={"x": 0.5}, seed=seed), runs=80)
        winner = best_trial(study)
        cost = standings(study, [winner.number])[0].cost
        covered += cost.low < 505 * (1 + 4 * (winner.params["x"] - 0.5) ** 2) < cost.high
    assert covered >= 13


def test_instances_that_always_time_out_count_in_full_in_an_estimate():
    def run(trial, size, seed, cap):
        cost = size * (1 + 3 * (x_of(trial) - 0.7) ** 2) * scatter(seed)
        return 100 if cost >= 10 else min(cost, cap)

    study = tune(Race(run, [0.1, 2, 50, 60], default={"x": 0.2}, cutoff=10, seed=0), runs=80)
    winner, default = standings(study, [best_trial(study).number, 0])
    assert (winner.cost.mean, default.cost.mean) == pytest.approx((50.53, 50.92), abs=0.1)


def test_one_run_on_a_large_instance_does_not_decide_an_estimate():
    def run(trial, size, seed):
        return size * (1 + x_of(trial)) * scatter(seed, trial.params, size=0.4)

    for seed in range(5):
        study = tune(Race(run, [*range(1, 10), 955], aggregate="mean", seed=seed), runs=120)
        true = {one.number: 100 * (1 + one.params["x"]) * math.exp(0.08) for one in study.trials}
        ratios = [one.cost.mean / true[one.trial] for one in standings(study, list(true))]
        assert min(ratios) > 0.65 and max(ratios) < 1.6


@pytest.mark.parametrize("aggregate", ["relative", "mean"])
def test_the_winner_so_far_is_what_a_shorter_tuning_gives_and_costs_are_the_users(aggregate):
    race = Race(bowl(0.8), [10, 1000], default={"x": 0.3}, aggregate=aggregate, seed=0)
    study = tune(race, runs=60)
    course = trace(figure := report.plot_convergence(study), "winner so far")
    assert course.x[2] == 30
    assert course.hovertext[2] == f"trial {best_trial(tune(race, runs=30)).number}"
    assert course.y[-1] == pytest.approx(505, rel=0.05)
    # The default is far off and has had few runs, so its estimate is rough, and says so.
    default = standings(study, [0])[0].cost
    assert trace(figure, "default").y[0] == default.mean and 600 < default.low < 1010 < default.high
    winner = best_trial(study)
    runs = sum(row["params"] == winner.params for row in run_table(study))
    assert standings(study, [winner.number])[0].runs == runs


def test_penalties_in_every_generation_do_not_flatten_the_convergence():
    def objective(trial):
        x = x_of(trial)
        return -1e9 if trial.number % 5 == 4 else -((x - 0.3) ** 2)

    low, high = report.plot_convergence(studied(objective, direction="maximize")).layout.yaxis.range
    assert -1 < low < high < 1


def test_a_noisy_study_that_maximises_keeps_its_sign():
    study = optuna.create_study(direction="maximize", sampler=PSOSampler(seed=0, noisy=True))
    study.optimize(lambda trial: (5 + x_of(trial)) * scatter(trial.number, size=0.01), n_trials=40)
    assert trace(report.plot_convergence(study), "winner so far").y[-1] == pytest.approx(6, abs=0.1)


def test_the_scatter_and_the_cactus_have_the_fresh_runs(written):
    def run(trial, size, seed, cap):
        cost = size * trial.suggest_int("slowness", 1, 4)
        return cost if cost < cap else 10 * cap

    race = Race(run, [1, 10, 30], default={"slowness": 4}, cutoff=100, seed=0)
    result = confirm(study := tune(race, runs=40), race, test=[200], runs=2)
    scatter_plot, cactus = instances_figure(result), cactus_figure(result)
    tuned_on, held_out = trace(scatter_plot, "training"), trace(scatter_plot, "held out")
    assert (tuned_on.x, tuned_on.y, held_out.y) == ((4, 40, 1000), (1, 10, 30), (1000,))
    assert "better on 3 of 4" in scatter_plot.layout.title.text
    assert trace(cactus, "winner: 2 of 8 timed out").y == (1, 1, 10, 10, 30, 30)
    assert trace(cactus, "default: 4 of 8 timed out").y == (4, 4, 40, 40)
    first_screen, _, rest = written(study).partition("<h2>")
    assert "<mark>1</mark>" in first_screen and "better on 3 of 4" in first_screen
    assert "Cactus" in rest and "Instances met: 3 of 3" in rest and "1 to 4, whole numbers" in rest


def test_the_page_has_each_call_and_a_drawn_seed_repeats_the_study(written, tmp_path):
    race = Race(bowl(0.5), [1], seed=5)
    tune(race, runs=4, storage=tmp_path / "s")
    page = written(tune(race, runs=9, seconds=600, sampler="tpe", storage=tmp_path / "s"))
    for text in (
        "4 runs",
        "9 runs, or 600 seconds",
        "tpe",
        "PSOSampler(seed=5,",
        optuna.__version__,
    ):
        assert text in page
    (study := optuna.create_study(sampler=PSOSampler())).optimize(x_of, n_trials=12)
    seed = int(written(study).partition("PSOSampler(seed=")[2].partition(",")[0])
    (again := optuna.create_study(sampler=PSOSampler(seed=seed))).optimize(x_of, n_trials=12)
    assert [one.value for one in again.trials] == [one.value for one in study.trials]


def test_values_keep_the_digits_that_tell_them_apart(written):
    study = optuna.create_study()
    for beta in 0.9999712345678912, 0.9999712945678912:
        study.enqueue_trial({"beta": beta})
    study.optimize(lambda trial: 1e7 + trial.suggest_float("beta", 0.999, 1) * 1e6, n_trials=2)
    page = written(study)
    assert ">0.99997<" in page and ">0.9999712<" in page and "<mark>0.9999713</mark>" in page
    assert ">10999971.2<" in page and ">10999971.3<" in page


def test_the_best_so_far_of_another_sampler_is_exact_for_each_trial():
    study = optuna.create_study(sampler=optuna.samplers.RandomSampler(seed=0))
    study.optimize(x_of, n_trials=23)
    line, values = (
        trace(report.plot_convergence(study), "best so far"),
        [t.value for t in study.trials],
    )
    assert (line.x[0], line.x[-1]) == (0, 22) and study.best_trial.number in line.x
    assert list(line.y) == [min(values[: number + 1]) for number in line.x]


def test_a_trial_that_is_best_on_all_objectives_is_named(written):
    study = studied(lambda trial: (x_of(trial), 2 * x_of(trial)), 8, directions=["minimize"] * 2)
    assert f"Trial {study.best_trials[0].number} is the best on all" in written(study)


def test_the_defaults_timeouts_do_not_count_against_the_winner():
    def run(trial, size, seed, cap):
        is_slow = trial.suggest_categorical("kind", "abc") == "a" and size == 2
        return 10 * cap if is_slow and seed % 3 == 0 else size * (1 + x_of(trial)) * scatter(seed)

    race = Race(run, [1, 2], default={"kind": "a", "x": 0.5}, cutoff=10, seed=0)
    study = tune(race, runs=120)
    winner = best_trial(study)
    truth = 1.5 * (1 + winner.params["x"])
    assert standings(study, [winner.number])[0].cost.mean == pytest.approx(truth, rel=0.1)


@pytest.mark.skipif(not hasattr(optuna.Trial, "set_constraint"), reason="needs Optuna 5")
def test_a_default_that_breaks_a_constraint_is_called_so_first(written):
    def run(trial, size, seed):
        trial.set_constraint("least", 0.5 - x_of(trial))
        return size * (1 + x_of(trial))

    race = Race(run, [1, 2], default={"x": 0.1}, seed=0)
    result = confirm(study := tune(race, runs=30), race, runs=2)
    assert result.verdicts()[0].startswith("The default breaks a constraint")
    assert ">no</td>" in written(study)


def test_effects_say_what_they_leave_out():
    def objective(trial):
        x = x_of(trial)
        return {4: math.inf, 6: 1e9}.get(trial.number, x)

    figure = report.plot_effects(study := studied(objective))
    assert trace(figure, "gave no value").x == (study.trials[4].params["x"],)
    assert "Values beyond" in figure.layout.title.subtitle.text
