import pytest

from optuna_psoacs import PSOSampler


@pytest.fixture(params=[PSOSampler, PSOSampler.paper], ids=["default", "paper"])
def preset(request):
    return request.param
