from statistics import NormalDist

import numpy as np
import pytest

from optuna_psoacs.swarm.axes import Continuous, Grid
from optuna_psoacs.swarm.cube import Cube
from optuna_psoacs.swarm.runs import Configuration, Run, RunTable
from optuna_psoacs.swarm.strategies.noisy.models import NoisyModels
from optuna_psoacs.swarm.strategies.noisy.pooling import Pooling
from optuna_psoacs.swarm.strategies.noisy.scores import mean_above, normal_quantile, scores_of
from optuna_psoacs.swarm.strategies.noisy.training_data import ScoredRuns

LINE = Cube({"x": Continuous(0, 1)})


def fitted(runs, size=64):
    table, vectors = RunTable(LINE), {}
    for number, (x, run) in enumerate(runs):
        table.add(Configuration(number, np.array([x])), [run])
    for _ in range(20):
        rng = np.random.default_rng(0)
        models = NoisyModels(LINE, ScoredRuns(LINE, table, table.rows), vectors, size, rng)
        vectors = models.learnt
    return models


def test_the_approximations_are_near_the_normal_distribution():
    normal, p, z = NormalDist(), np.linspace(0.01, 0.99, 50), np.linspace(-1, 4, 20)
    assert normal_quantile(p) == pytest.approx([normal.inv_cdf(one) for one in p], abs=0.01)
    assert mean_above(z) == pytest.approx([normal.pdf(x) / normal.cdf(-x) for x in z], abs=0.35)


def test_scores_keep_the_order_and_ignore_an_instances_scale():
    costs = np.array([3.0, 2, 7, 7, 1, 1e308])
    instances = np.repeat([5, 0], 6)
    both = np.concatenate([costs, costs / 1000])
    large, small = scores_of(instances, both, np.zeros(12, bool)).score.reshape(2, 6)
    assert large == pytest.approx(small)
    assert large[4] < large[1] < large[0] < large[2] == large[3] < large[5] < 4


def test_a_capped_run_does_not_rank_below_the_runs_that_outlasted_its_cap():
    costs, instances = np.array([1.0, 2, 2, 2, 3, 4]), np.zeros(6, int)
    exact = scores_of(instances, costs, np.zeros(6, bool)).score
    censored = scores_of(instances, costs, costs == 2).score
    assert censored[4] < exact[4] and censored[0] == exact[0]


def test_the_model_takes_a_capped_cost_for_a_lower_bound():
    rng = np.random.default_rng(0)
    measured = [(rng.uniform(0, 0.3), Run(0, rng.uniform(1, 9))) for _ in range(30)]
    cheap = [(rng.uniform(0.7, 1), Run(0, 4.0)) for _ in range(30)]
    capped = [(x, run._replace(capped=True)) for x, run in cheap]
    points = np.array([[0.15], [0.85]])
    assert np.diff(fitted(measured + cheap).predict(points)[0]) < 0
    assert np.diff(fitted(measured + capped).predict(points)[0]) > 0


def test_an_instance_that_met_only_good_configurations_does_not_blur_them():
    rng = np.random.default_rng(0)
    early = [(x, Run(0, x + rng.normal(0, 0.02))) for x in rng.random(40)]
    late = [(x, Run(1, x + rng.normal(0, 0.02))) for x in rng.uniform(0, 0.3, 200)]
    mean, _ = fitted(early + late).predict(np.array([[0.25], [0.6], [0.95]]))
    assert mean[0] < mean[1] < mean[2]


def test_pools_are_few_and_keep_choices_and_lone_points_apart():
    cube = Cube({"x": Continuous(0, 1), "rule": Grid(0, 1, unordered=True)})
    rng = np.random.default_rng(0)
    points = np.column_stack([rng.uniform(0, 0.1, 2000), rng.choice([0.25, 0.75], 2000)])
    points[0, 0] = 1.0
    centres = Pooling(cube, points, np.ones(2000)).centres(np.ones(2), 64, rng)
    assert 50 < len(set(centres)) <= 64
    assert (points[centres, 1] == points[:, 1]).all()
    assert np.flatnonzero(centres == centres[0]).tolist() == [0]
