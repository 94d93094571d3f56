"""Optuna's own tests for samplers."""

import pytest

from optuna_psoacs import PSOSampler

suite = pytest.importorskip("optuna.testing.pytest_samplers", reason="this Optuna ships no suite")


class TestBothPresets(suite.BasicSamplerTestCase, suite.RelativeSamplerTestCase):
    @pytest.fixture
    def sampler(self, preset):
        return lambda: preset(seed=0)


class TestDefault(suite.MultiObjectiveSamplerTestCase):
    @pytest.fixture
    def sampler(self):
        return lambda: PSOSampler(seed=0)


class TestPaper(suite.SingleOnlySamplerTestCase):
    @pytest.fixture
    def sampler(self):
        return lambda: PSOSampler.paper(seed=0)
