"""Each option that a message suggests must make that very file readable."""

import ast
import re
import sys
from pathlib import Path

import pytest

import optuna_psoacs.tsp
from optuna_psoacs.tsp import load_instance, remedies
from tests.tsp.samples import DEGREES, KM, NAMES, XY, each, suggested, text, workbook

SOURCES = sorted(Path(optuna_psoacs.tsp.__file__).parent.rglob("*.py"))
NEAR = [[50.11, 8.68], [49.45, 11.08], [48.78, 9.18], [51.05, 13.74], [53.55, 9.99]]
PLACES = "name,x,y\n" + each("{n},{a},{b}", XY)
POINT = '{"type": "Feature", "geometry": {"type": "Point", "coordinates": [400, 700]}, %s}'
PAIRS = [(NAMES[i], NAMES[j], KM[i][j]) for i in range(5) for j in range(i)]

# Each file with its options, and the first remedy that it should be offered.
CASES = [
    ("Stop;Nord;Ost;Preis\n" + each("{n};{a};{b};{i}2", NEAR), {}, "--columns name,lat,lon,-"),
    ("Stop,Nord,Ost\n" + each("{n},{a},{b}", XY), {}, "--columns name,x,y"),
    ("Stop,GPS\n" + each("{n},{a},{b}", NEAR), {}, "--columns name,lat,lon"),
    (
        "Stop,a,b,c,d,N,E\n" + each("{n},u,u,u,u,{a},{b}", NEAR),
        {},
        "--columns name=Stop,lat=N,lon=E",
    ),
    ("Stop;Ost;Nord\n" + each("{n};{b};{a}", NEAR), {}, "--columns name,lon,lat"),
    ("Halle;Breite;Länge\n" + each("{n};{a};{b}", XY), {}, "--columns name,lat,lon"),
    ("名称,经度,纬度\n北京,116.4,39.9\n上海,121.5,31.2".encode("gbk"), {}, "--encoding gbk"),
    ("Fir,,\n" + each("{n},{a},{b}", XY), {}, "--columns name,x,y"),
    (each("{i},{n},{b}", XY), {}, "--columns x,name,y"),
    (each("{a},{b},{i}7m", XY), {}, "--columns x,y,-"),
    ("0,1\n" + each("{a}.5,{b}.5", XY), {}, "--columns x,y"),
    ("100 2\n" + each("{a}.5 {b}.5", XY), {}, "--columns x,y"),
    ("41\n26 57\n", {}, "--columns matrix"),
    ("1\n2 41\n3 26 57\n4 33 60 49\n", {}, "--columns matrix"),
    ("0,5\n7,0\n", {}, "--columns matrix"),
    ("X,Y,Z\n0,1,2\n1,0,3\n2,3,0\n", {}, "--columns x,y,z"),
    (text([range(6), *([i, *row] for i, row in enumerate(KM, 1))]), {}, "--columns matrix"),
    ("1,2,3,4\n5,6,7,8\n9,8,7,6\n5,4,3,2\n", {}, "--columns matrix"),
    (each("{i},{a}.5,{b}.5,7,{i}3,9", XY), {}, "--columns id,x,y,-,-,-"),
    (each("{i}2m,{a}.5,{b}.5,7,{i}3", XY), {}, "--columns -,x,y,-,-"),
    ("n,x,y,A,B\nA,1,2,0,5\nB,3,4,5,0\n", {}, "--columns name,x,y,-,-"),
    ("id,x,y\n" + each("7,{a},{b}", XY), {}, "--columns -,x,y"),
    ("x,y,x,y\n" + each("{a},{b},{b},{i}", XY), {}, "--columns x,y,-,-"),
    ("x,y,lat,lon\n" + each("1{i},2,{a},{b}", NEAR), {}, "--columns -,-,lat,lon"),
    (each("{n};{a}, {b};{b}, {a}", NEAR), {}, "--columns name,latlon,-"),
    ("name;at\n" + each("{n};({a}00, {b})", XY), {}, "--columns xy"),
    ("[" + each('{{"n": {a}, "e": {b}}}', NEAR, ",") + "]", {}, "--columns lat,lon"),
    (
        "from,to,toll,time\n" + text((*pair, 3) for pair in PAIRS),
        {},
        "--columns from,to,distance,-",
    ),
    (text((*pair, 3) for pair in PAIRS), {}, "--columns from,to,distance,-"),
    ("from,to,note\n" + text((a, b, "ok") for a, b, _ in PAIRS), {}, None),
    (
        '{"A": {"B": {"toll": 1, "time": 2}}, "B": {"A": {"toll": 1, "time": 3}}}',
        {},
        "--columns toll",
    ),
    (text([*PAIRS, ("Ash", "Birch", 41)]), {}, "--roads two-way"),
    ("x;y\n1.234;2.345\n3.456;4.567\n", {}, "--decimal point"),
    ("x;y\n1.5;2,5\n3.5;4,5\n", {}, None),
    ("a;b\n1.234;2.345\n3.456;4.567\n", {}, "--columns lat,lon"),
    ("a;b\n191.234;192.345\n193.456;194.567\n", {}, "--columns x,y --decimal point"),
    (PLACES, {"columns": "lat,lon"}, "--columns name,x,y"),
    (PLACES, {"columns": "east,north"}, "--columns name,x,y"),
    ("name,x,y,km\n" + each("{n},{a},{b},7", XY), {"columns": "km"}, "--columns name,x,y,-"),
    ("name,x,y,km\n" + each("{n},{a},{b},7", XY), {"columns": "lat=x,y"}, "--columns name,x,y,-"),
    ("a,a,x,y\n" + each("{n},u,{a},{b}", XY), {"columns": "name=a"}, "--columns name,-,x,y"),
    (POINT % '"crs": {"properties": {"name": "EPSG:27700"}}', {}, "--columns x,y"),
    (
        POINT.replace("00", "") % '"properties": {"k": "A"}',
        {"columns": "name=t"},
        "--columns name=k",
    ),
    (f'{{"distances": {KM}, "durations": {KM[::-1]}}}', {}, "--table distances"),
    (workbook(**{"My stops": XY, "Roads": KM}), {}, "--sheet 'My stops'"),
    (
        "name,x,y\nМосква,1,2\nНижний Новгород,3,4\nКазань,5,6".encode("cp1251"),
        {},
        "--encoding cp1251",
    ),
    (PLACES.replace("Ash", "Köln").encode("cp1252"), {"encoding": "utf-8"}, "--encoding cp1252"),
    (PLACES, {"encoding": "klingon"}, "--encoding utf-8"),
]


@pytest.mark.parametrize(("content", "options", "first"), CASES, ids=range(len(CASES)))
def test_the_first_remedy_is_the_likely_one(refusal, content, options, first):
    """The fixture tries every remedy."""
    offers = suggested(refusal(content, **options))
    assert (remedies.spelt(offers[0]) if offers else None) == first


def test_those_cases_meet_every_refusal_that_an_option_may_settle(refusal, monkeypatch):
    met, begin = set(), remedies.Unclear.__init__

    def noting(self, *arguments, **keywords):
        met.add((Path(sys._getframe(1).f_code.co_filename), sys._getframe(1).f_lineno))
        begin(self, *arguments, **keywords)

    monkeypatch.setattr(remedies.Unclear, "__init__", noting)
    for content, options, _ in CASES:
        refusal(content, **options)
    written = {
        (path, node.lineno)
        for path in SOURCES
        for node in ast.walk(ast.parse(path.read_text("utf-8")))
        if isinstance(node, ast.Call) and getattr(node.func, "id", "") == "Unclear"
    }
    assert written - met == set()


def test_no_other_refusal_suggests_an_option():
    for path in SOURCES:
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.Raise):
                assert not re.search(r"(give|with|try|use|as) --\w", ast.unparse(node)), path


def test_a_further_fault_is_told_where_no_remedy_works(refusal):
    message = refusal("Stop,Nord,Ost\n" + each("{n},{a},{b}", XY) + "\nFir,3,")
    assert "are unknown. Read as name,x,y, line 7 has no y" in message


@pytest.mark.filterwarnings("error", "ignore:.*in the sea")
@pytest.mark.parametrize(
    ("content", "first"),
    [
        (each("{n},{a},{b}", NEAR), "name,lat,lon"),
        (each("{i} {b} {a}", [*DEGREES[:4], [35.68, 139.69]]), "id,lon,lat"),
        ("X,Y,fid\n" + each("{b}17,{a}31,{i}", NEAR), "lon,lat,id"),
        ("X,Y,Z\n0,0,0\n" + each("{b}1,{a}3,41{i}", NEAR), "lon,lat,-"),
        ("{" + each('"{n}": [{a}, {b}]', NEAR, ",") + "}", "lat,lon"),
    ],
)
def test_a_plane_that_looks_like_degrees_is_pointed_out(load, content, first):
    with pytest.warns(UserWarning, match="look like degrees") as caught:
        plain = load(content)
    *on_globe, on_plane = suggested(str(caught[0].message))
    assert on_globe[0] == {"columns": first}
    assert {load(content, **one).metric for one in on_globe} == {"great_circle"}
    kept = load(content, **on_plane)
    assert (kept.fingerprint, kept.ids, kept.names) == (plain.fingerprint, plain.ids, plain.names)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("Широта;Долгота;X;Y\n" + each("{a};{b};{i};7", NEAR), "give --columns lat,lon,-,-"),
        ("lat,NS,lon,EW\n47.2,N,1.5,W\n48.9,N,2.3,E", "the W in column 4 is not read"),
    ],
)
def test_columns_that_may_place_the_cities_elsewhere_are_pointed_out(load, content, cause):
    with pytest.warns(UserWarning, match=cause):
        load(content)


def test_a_sheet_with_a_fault_is_not_hidden(refusal):
    message = refusal(workbook(Stops=[["x", "y"], *XY, [3, None]], Roads=KM))
    assert "give --sheet Roads. In Stops, line 7 has no y" in message


def test_a_stray_line_in_another_encoding_is_named(refusal):
    content = "name,x,y\nKöln,1,2\nSüd,3,4\nÉvry,5,6\n".encode() + "Nîmes,7,8".encode("cp1252")
    assert "line 5 is not UTF-8" in refusal(content)


@pytest.mark.parametrize("side", [1, 10, 90, 1000])
def test_random_points_do_not_look_like_degrees(load, side):
    points = load_instance("uniform:20").coordinates * side / 1e6
    assert load(text(points.tolist())).metric == "euclidean"


@pytest.mark.filterwarnings("error")
def test_an_assumed_encoding_is_named(load):
    content = PLACES.replace("Ash", "İzmir").encode("cp1254")
    with pytest.warns(UserWarning, match="cp1252 .* line 2 has 'Ýzmir'") as caught:
        load(content)
    assert "--encoding cp1254 (Turkish) for 'İzmir'" in (message := str(caught[0].message))
    assert "İzmir" in [load(content, **one).names[0] for one in suggested(message)]
    with pytest.warns(UserWarning, match="'Größe'"):
        assert load(PLACES.replace("Ash", "Größe").encode("cp1252")).names[0] == "Größe"


@pytest.mark.parametrize(
    "content", ["name\tx\ty\nA\t1.234\t2.345\nB\t3.456\t4.567", each("{n};{a}, {b}", NEAR)]
)
def test_a_customary_reading_is_told_in_the_description(load, content):
    instance = load(content)
    [option] = suggested(instance.description)
    assert load(content, **option).fingerprint != instance.fingerprint
