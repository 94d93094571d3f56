"""Warnings. Every other test in this folder fails on one that it does not expect."""

import numpy as np
import pytest

from optuna_psoacs.cli.reading import Reading
from optuna_psoacs.tsp import Instance
from tests.tsp.samples import KM, text

UNIT_SQUARE = np.random.default_rng(0).random((100, 2))


def tsplib(points, metric):
    rows = text(([i, *point] for i, point in enumerate(points, start=1)), " ")
    return f"DIMENSION: {len(points)}\nEDGE_WEIGHT_TYPE: {metric}\nNODE_COORD_SECTION\n{rows}"


@pytest.mark.parametrize("side", [0.1, 1, 4])
@pytest.mark.parametrize(("metric", "to"), [("EUC_2D", 0), ("MAN_2D", 0), ("CEIL_2D", 1)])
def test_rounding_that_swallows_the_distances(load, side, metric, to):
    with pytest.warns(UserWarning, match=f"input: {metric} rounds .* to {to}.*multiply") as caught:
        instance = load(tsplib(side * UNIT_SQUARE, metric))
    assert len(caught) == 1
    assert side > 0.1 or instance.tour_length(range(100)) == 100 * to
    assert Instance.from_dict(instance.to_dict()).fingerprint == instance.fingerprint


def test_cities_on_one_spot_and_a_few_close_ones_are_no_cause(load):
    points = 1000 * UNIT_SQUARE
    assert len(load(tsplib([*points, *points, *(points[:9] + 0.1)], "EUC_2D"))) == 209
    assert len(load(text(np.kron(KM, np.ones((2, 2), int))))) == 10


def test_decimal_degrees_as_geo(load):
    with pytest.warns(UserWarning, match="over 60 minutes"):
        load(tsplib(50 * UNIT_SQUARE, "GEO"))


def test_zero_for_no_road(load):
    with pytest.warns(UserWarning, match="6 distances are 0 .* write inf"):
        load(text(np.where(np.array(KM) > 50, 0, KM)))


def test_the_command_prints_a_warning_as_one_line(tmp_path, capsys):
    (path := tmp_path / "tiny.tsp").write_text(tsplib(UNIT_SQUARE / 10, "EUC_2D"))
    Reading(*[None] * 6).load([str(path)])
    [line] = capsys.readouterr().err.splitlines()
    assert line.startswith("psoacs: warning: tiny: EUC_2D rounds")
