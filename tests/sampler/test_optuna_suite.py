"""Optuna's own tests for samplers, with both presets."""

import pytest
from optuna.testing import pytest_samplers


class TestOptunaSuite(
    pytest_samplers.BasicSamplerTestCase,
    pytest_samplers.RelativeSamplerTestCase,
    pytest_samplers.SingleOnlySamplerTestCase,
):
    @pytest.fixture
    def sampler(self, preset):
        return lambda: preset(seed=0)
