import itertools

import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

from optuna_psoacs import Instance, Route, report


def path_through(n):
    return Route(1.0, list(range(n)), [], False, 0.0, 0, False)


def test_the_ends_of_a_path_are_marked_and_not_joined():
    instance = Instance.from_coordinates([[0, 0], [1, 0], [1, 1]], names=["<A>", "B", "C"])
    line, end, start = report.plot_route(instance, path_through(3)).data
    assert (line.x, line.text) == ((0, 1, 1), ("", "B", ""))
    assert (start.x, start.text) == ((0,), ("Start: &lt;A&gt;",))
    assert (end.y, end.text) == ((1,), ("End: C",))


@pytest.mark.parametrize("shape", [(1, 1), (5, 1), (1, 5)])
def test_no_two_drawn_names_overlap(tmp_path, monkeypatch, shape):
    random, drawn = np.random.default_rng(0), []
    names = [f"{random.choice(['Ely', 'WOLVERHAMPTON', 'Market Drayton'])} {i}" for i in range(90)]
    instance = Instance.from_coordinates(random.normal(size=(90, 2)) * shape, names=names)
    monkeypatch.setattr(Figure, "savefig", lambda figure, *_, **__: drawn.append(figure))
    report.save_figure(report.plot_route(instance, path_through(90)), tmp_path / "r.png")
    FigureCanvasAgg(drawn[0]).draw()
    boxes = [text.get_window_extent() for text in drawn[0].axes[0].texts if text.get_text()]
    assert len(boxes) > 25
    assert not any(a.overlaps(b) for a, b in itertools.combinations(boxes, 2))
