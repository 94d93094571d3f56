"""GeoJSON, GPX and KML, and files of kinds that are not read."""

import gzip
import io
import json
import zipfile

import pytest

from optuna_psoacs.tsp import load_instance, write_tour
from tests.tsp.samples import DEGREES, NAMES, XY, each

WAYPOINTS = each('<wpt lon="{b}" lat="{a}"><ele>9</ele><name>{n}</name></wpt>', DEGREES)
ROUTE = WAYPOINTS.replace("wpt", "rtept")
TRACK = f"<trk><name>Run</name><trkseg>{WAYPOINTS.replace('wpt', 'trkpt')}</trkseg></trk>"
PLACEMARKS = each(
    "<Placemark><name><![CDATA[{n}]]></name><LookAt><longitude>1</longitude></LookAt>"
    "<Point><coordinates> {b},{a},0 </coordinates></Point></Placemark>",
    DEGREES,
)
KML_LINE = "<Placemark><LineString><coordinates>1,2 3,4</coordinates></LineString></Placemark>"
LINE = {"type": "Feature", "geometry": {"type": "LineString", "coordinates": XY}}


def gpx(body, head='<?xml version="1.0" encoding="UTF-8"?>'):
    return (
        f'{head}\n<gpx version="1.1" xmlns="http://www.topografix.com/GPX/1/1">'
        f"<metadata><name>Trip</name></metadata>\n{body}</gpx>"
    )


def kml(body):
    return f'<kml xmlns="http://www.opengis.net/kml/2.2"><Document><name>Trip</name>\n{body}</Document></kml>'


def features(key="name", points=DEGREES):
    return [
        {
            "type": "Feature",
            "properties": {"marker-color": "#f00", key: name},
            "geometry": {"type": "Point", "coordinates": [lon, lat, 120]},
        }
        for name, (lat, lon) in zip(NAMES, points, strict=True)
    ]


def geojson(items, **more):
    return json.dumps({"type": "FeatureCollection", "features": items, **more})


def zipped(**members):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w") as archive:
        for name, content in members.items():
            archive.writestr(name.replace("_", "."), content)
    return buffer.getvalue()


def crs(name):
    return {"type": "name", "properties": {"name": name}}


@pytest.mark.parametrize(
    ("content", "note"),
    [
        (gpx(WAYPOINTS), ""),
        ("\n  " + gpx(WAYPOINTS, "<!-- <html> -->"), ""),
        (gpx(WAYPOINTS).encode("utf-16"), ""),
        (gzip.compress(gpx(WAYPOINTS).encode()), ""),
        (
            gpx(WAYPOINTS.replace("</wpt>", "<extensions><x:name>no</x:name></extensions></wpt>")),
            "",
        ),
        (gpx(f"<rte><name>Round</name>{ROUTE}{ROUTE.splitlines()[0]}</rte>"), ""),
        (gpx(f"{WAYPOINTS}<rte>{ROUTE}</rte>{TRACK}"), ", 1 route and 1 track left out"),
        (gpx(TRACK), ", the points of a track"),
        (kml(PLACEMARKS), ""),
        (kml("<Folder>" + PLACEMARKS.replace("\n", "</Folder><Folder>") + "</Folder>"), ""),
        (kml(PLACEMARKS).replace("<Point", "<k:Point").replace("</Point", "</k:Point"), ""),
        (kml(KML_LINE + PLACEMARKS), ", 1 line left out"),
        (zipped(doc_kml=kml(PLACEMARKS), icon_png="…"), ""),
        (geojson(features()), ""),
        (geojson(features("Title")), ""),
        (geojson(features("shop"), crs=crs("urn:ogc:def:crs:OGC:1.3:CRS84")), ""),
        (geojson([LINE, *features()]), ", 1 line left out"),
        (json.dumps(features()), ""),
        ("\n".join(map(json.dumps, features())), ""),
        (f"var stops = {geojson(features())};", ""),
    ],
    ids=lambda value: repr(value[-20:]),
)
def test_spellings_of_one_map(load, content, note):
    instance = load(content)
    assert (instance.coordinates.tolist(), instance.names) == (DEGREES, NAMES)
    assert instance.description == f"5 cities, latitude/longitude, great-circle km{note}"


@pytest.mark.parametrize("file", ["round.geojson", "round.gpx"])
def test_a_written_route_is_read_back(load, tmp_path, file):
    write_tour(tmp_path / file, load(gpx(WAYPOINTS)), range(5))
    instance = load_instance(tmp_path / file)
    assert instance.coordinates.tolist() == DEGREES
    assert (instance.name, instance.names) == ("round", NAMES)


def test_names_keep_their_letters(load):
    head = '<?xml version="1.0" encoding="windows-1251"?>'
    content = gpx(WAYPOINTS.replace("Ash", "Тверь &amp; &#233;\n&lt;b&gt;"), head)
    assert load(content.encode("cp1251")).names[0] == load(content).names[0] == "Тверь & é <b>"


def test_a_multipoint_has_no_names(load):
    instance = load(json.dumps({"type": "MultiPoint", "coordinates": [p[::-1] for p in DEGREES]}))
    assert (instance.coordinates.tolist(), instance.names) == (DEGREES, None)


def ring(x, y, width, height):
    return [[x, y], [x + width, y], [x + width, y + height], [x, y + height], [x, y]]


@pytest.mark.parametrize(
    ("kind", "coordinates", "centre"),
    [
        ("Polygon", [ring(10, 50, 2, 4)], [52, 11]),
        ("Polygon", [ring(10, 50, 2e-6, 4e-6)[::-1]], [50.000002, 10.000001]),
        ("Polygon", [[[10, 50], [10.1, 50], [10.2, 50], *ring(10, 50, 2, 4)[1:]]], [52, 11]),
        ("Polygon", [ring(10, 50, 4, 4), ring(10, 50, 2, 4)], [52, 13]),
        ("Polygon", [[[10, 50], [12, 52], [10, 50]]], [51, 11]),
        ("Polygon", [[[179, 0], [-177, 0], [-177, 2], [179, 2]]], [1, -179]),
        ("MultiPolygon", [[ring(10, 50, 1, 2)], [ring(13, 50, 3, 2)[::-1]]], [51, 13.5]),
    ],
)
def test_a_polygon_is_visited_at_its_centre(load, kind, coordinates, centre):
    items = features()
    items[1]["geometry"] = {"type": kind, "coordinates": coordinates}
    with pytest.warns(UserWarning, match="1 polygon visited at the centre"):
        instance = load(geojson(items))
    assert instance.coordinates[1] == pytest.approx(centre, abs=1e-9)
    assert instance.names == NAMES
    assert instance.description.endswith("1 polygon visited at the centre")


def test_a_kml_polygon_is_visited_unless_it_has_a_point(load):
    corners = " ".join(f"{x},{y},0" for x, y in ring(10, 50, 2, 4))
    polygon = (
        f"<Polygon><outerBoundaryIs><LinearRing><coordinates>{corners}</coordinates>"
        "</LinearRing></outerBoundaryIs></Polygon>"
    )
    data = '<ExtendedData><Data name="zip"><value>007</value></Data></ExtendedData>'
    both = f"<MultiGeometry>{polygon}<Point><coordinates>1,2</coordinates></Point></MultiGeometry>"
    with pytest.warns(UserWarning, match="1 polygon visited"):
        instance = load(kml(f"<Placemark>{data}{polygon}</Placemark><Placemark>{both}</Placemark>"))
    assert instance.coordinates.tolist() == [[52, 11], [2, 1]]
    assert instance.columns == (("zip", ("007", "")),)


@pytest.mark.parametrize(
    "properties",
    [
        lambda name: {
            "date": f"2024-05-0{len(name)}",
            "location": {"address": "Lane", "name": name},
        },
        lambda name: {"Location": {"Address": f"{name} Lane"}, "Title": name},
    ],
)
def test_a_place_that_takeout_saved_without_a_position_is_left_out(load, properties):
    items = [item | {"properties": properties(item["properties"]["name"])} for item in features()]
    lost = {"type": "Point", "coordinates": [0, 0]}
    items.insert(2, items[0] | {"geometry": lost, "properties": {"Comment": "No location"}})
    with pytest.warns(UserWarning, match="left out 1 place at 0, 0.* feature 3"):
        instance = load(geojson(items))
    assert (instance.coordinates.tolist(), instance.names) == (DEGREES, NAMES)
    assert all(len(cells) == 5 for _, cells in instance.columns)


def test_zero_is_a_position_unless_it_lies_far_from_real_places(load):
    assert len(load(geojson(features(points=[[0, 0], *XY[1:]])))) == 5
    near = [[50.1 + i, 8.6] for i in range(4)]
    with pytest.warns(UserWarning, match=r"left out 1 place .*\('Ash'\)"):
        assert load(geojson(features(points=[[0, 0], *near]))).names == NAMES[1:]
    with pytest.warns(UserWarning, match="place 1 is at latitude 0 and longitude 0"):
        assert len(load("name,lat,lon\n" + each("{n},{a},{b}", [[0, 0], *near]))) == 5


def test_waypoints_and_another_route_need_the_option(load, refusal):
    content = gpx(f'<wpt lat="1" lon="2"/><rte>{ROUTE}</rte>')
    assert "--table waypoints or --table route" in refusal(content)
    assert load(content, table="route").coordinates.tolist() == DEGREES


def test_a_projection_needs_the_option(load, refusal):
    content = geojson(
        features(points=[p[::-1] for p in XY]), crs=crs("urn:ogc:def:crs:EPSG::27700")
    )
    assert "27700" in (message := refusal(content)) and "--columns x,y" in message
    instance = load(content, columns="x,y")
    assert (instance.coordinates.tolist(), instance.metric) == (XY, "euclidean")


def test_entities_are_never_expanded_or_fetched(refusal, tmp_path):
    (own := tmp_path / "name.txt").write_text("Hidden")
    doubling = "".join(f'<!ENTITY e{i + 1} "&e{i};&e{i};">' for i in range(40))
    for doctype in (
        f'[<!ENTITY e40 SYSTEM "{own.as_uri()}">]',
        f'[<!ENTITY e0 "Hidden">{doubling}]',
        f'SYSTEM "{own.as_uri()}"',
    ):
        message = refusal(gpx(WAYPOINTS.replace("Ash", "&e40;"), f"<!DOCTYPE gpx {doctype}>"))
        assert "line 1: this GPX file has a DOCTYPE" in message and "Hidden" not in message


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (gpx(""), "this GPX file holds no points"),
        (gpx(WAYPOINTS)[:-30], "line 7: this GPX file is damaged or cut short"),
        (gpx(WAYPOINTS.replace(' lat="49.45"', "")), "line 4: a point of this GPX file lacks lat"),
        (
            gpx(WAYPOINTS.replace("49.45", "49,45")),
            "line 4 of this GPX file: the coordinate '49,45'",
        ),
        (gpx(WAYPOINTS.replace("49.45", "149")), "line 4 of this GPX file: 149 is out of range"),
        (gpx("<a>" * 100_000), "this GPX file is nested over the limit"),
        (kml(KML_LINE), "this KML file holds no points, only 1 line"),
        (kml("<NetworkLink><Link><href>a.kml</href></Link></NetworkLink>"), "only links to a map"),
        (
            kml(PLACEMARKS + "<Placemark><name>Fir</name></Placemark>"),
            "'Fir' of this KML file has no",
        ),
        (
            kml(PLACEMARKS.replace("8.68,50.11", "8,68,50,11")),
            "line 2: '8,68,50,11,0' is not a point",
        ),
        (kml(PLACEMARKS.replace("8.68,50.11,0", "1,2 3,4")), "is not a point of a KML file"),
        (geojson([]), "this GeoJSON file holds no points"),
        (geojson([LINE, LINE]), "only 2 lines"),
        (
            geojson([*features(), {"type": "Feature", "geometry": None}]),
            "feature 6 of this GeoJSON",
        ),
        (
            geojson(features()).replace("49.45", "true"),
            "feature 2 of this GeoJSON file: the coordinate 'True'",
        ),
        ("<!DOCTYPE html>\n<html><td>1 2</td>\n3 4\n</html>", "this is a web page"),
        ('<?xml version="1.0"?>\n<osm><node lat="1" lon="2"/></osm>', "OpenStreetMap"),
        ('<?xml version="1.0"?>\n<stops/>', "XML with the root <stops>"),
        (b"%PDF-1.7\n1 0 obj\n2 0 obj\n", "this is a PDF document"),
        (b"\x93NUMPY\x01\x00", "numpy.savetxt"),
        (zipped(content_xml="<a/>"), "OpenDocument"),
        (zipped(stops_csv="1,2"), "this is a ZIP archive"),
    ],
    ids=lambda value: repr(value[-20:]),
)
def test_a_refusal_names_what_the_file_is(refusal, content, cause):
    assert cause in refusal(content)
