import itertools
import warnings
from pathlib import Path

import numpy as np
import pytest
from fontTools.fontBuilder import FontBuilder
from fontTools.pens.ttGlyphPen import TTGlyphPen
from matplotlib import font_manager, get_data_path
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

from optuna_psoacs import Instance, Route, load_instance, report


def path_through(n):
    return Route(1.0, list(range(n)), [], False, 0.0, 0, False)


def test_the_ends_of_a_path_are_marked_and_not_joined():
    instance = Instance.from_coordinates([[0, 0], [1, 0], [1, 1]], names=["<A>", "B", "C"])
    line, end, start = report.plot_route(instance, path_through(3)).data
    assert (line.x, line.text) == ((0, 1, 1), ("", "2. B", ""))
    assert (start.x, start.text) == ((0,), ("1. Start: &lt;A&gt;",))
    assert (end.y, end.text) == ((1,), ("3. End: C",))


@pytest.fixture
def draw(tmp_path, monkeypatch):
    """Gives Matplotlib's picture of a route, and fails if it has to draw a box for a letter."""

    def picture_of(instance, found):
        drawn, save = [], Figure.savefig
        monkeypatch.setattr(
            Figure, "savefig", lambda f, *a, **k: drawn.append(f) or save(f, *a, **k)
        )
        with warnings.catch_warnings(action="error", category=UserWarning):
            report.save_figure(report.plot_route(instance, found), tmp_path / "r.png")
        return drawn[0]

    return picture_of


def texts_of(picture):
    return {text.get_text() for text in picture.axes[0].texts} - {""}


def test_arrows_point_along_the_route_in_both_kinds_of_figure(draw):
    instance = Instance.from_coordinates([[0, 0], [4, 0], [4, 4]])
    east, north = report.plot_route(instance, path_through(3)).layout.annotations
    assert east.y == 0 and east.ax < 0 == east.ay
    assert north.x == 4 and north.ay > 0 == north.ax  # Plotly's pixels count downwards.
    tails = [
        text.xyann for text in draw(instance, path_through(3)).axes[0].texts if text.arrow_patch
    ]
    assert np.sign(tails).tolist() == [[-1, 0], [0, -1]]


@pytest.mark.parametrize(("metric", "unit"), [("great_circle", "km"), ("euclidean", "input units")])
def test_the_title_has_the_unit(metric, unit):
    instance = Instance.from_coordinates([[0, 0], [40, 100]], metric)
    assert report.plot_route(instance, path_through(2)).layout.title.text.endswith(f"1 {unit}")


def test_a_large_route_has_some_numbers_and_a_revisited_place_has_all_of_its_own(draw):
    texts = texts_of(draw(load_instance("uniform:1000"), path_through(1000)))
    assert {"1. Start: id 1", "1000. End: id 1000"} < texts
    assert 30 < len(texts) < 60
    star = Instance.from_coordinates([[0, 0], [1, 0], [0, 1]], names=["Mill", "Depot", "Quay"])
    assert "2, 4. Depot" in texts_of(draw(star, Route(1.0, [0, 1, 2, 1], [], True, 0.0, 0, False)))


ASIA = Instance.from_coordinates(
    [[0, 0], [4, 0], [4, 4], [0, 4]], name="旅行", names=["北京", "ひろしま", "Perth", "서울"]
)


def test_names_that_no_font_has_are_left_out_with_a_note(draw, monkeypatch, caplog):
    bundled = [str(font) for font in Path(get_data_path(), "fonts", "ttf").glob("*.ttf")]
    monkeypatch.setattr(font_manager, "findSystemFonts", lambda: bundled)
    picture = draw(ASIA, path_through(4))
    assert texts_of(picture) == {"1. Start", "2", "3. Perth", "4. End"}
    assert picture.axes[0].get_title().startswith("length")
    assert "left out" in picture.get_supxlabel() and "left out" in caplog.text


def test_names_are_drawn_with_a_font_that_has_them(draw, monkeypatch, tmp_path, caplog):
    letters = {ord(letter): f"u{ord(letter):X}" for letter in "".join([ASIA.name, *ASIA.names])}
    glyphs = [".notdef", *letters.values()]
    font = FontBuilder(1000, isTTF=True)
    font.setupGlyphOrder(glyphs)
    font.setupCharacterMap(letters)
    font.setupGlyf({glyph: TTGlyphPen(None).glyph() for glyph in glyphs})
    font.setupHorizontalMetrics(dict.fromkeys(glyphs, (1000, 0)))
    font.setupHorizontalHeader(ascent=800, descent=-200)
    font.setupNameTable({"familyName": "Blank Test", "styleName": "Regular"})
    font.setupOS2()
    font.setupPost()
    font.save(tmp_path / "blank.ttf")
    (tmp_path / "a.ttf").write_text("damaged")
    fonts = [str(tmp_path / name) for name in ("a.ttf", "blank.ttf")]
    monkeypatch.setattr(font_manager, "findSystemFonts", lambda: fonts)
    monkeypatch.setattr(font_manager.fontManager, "ttflist", [*font_manager.fontManager.ttflist])
    picture = draw(ASIA, path_through(4))
    assert texts_of(picture) == {"1. Start: 北京", "2. ひろしま", "3. Perth", "4. End: 서울"}
    assert not picture.get_supxlabel() and "left out" not in caplog.text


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
