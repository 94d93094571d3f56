"""Which column is a coordinate, a name or an id, in every format that has columns."""

import datetime
import json

import pytest

from optuna_psoacs.tsp import load_instance, write_tour
from tests.tsp.samples import DEGREES, NAMES, XY, each, text, workbook

LAT, LON = zip(*DEGREES, strict=True)
TOWNS = ("Upton", "Downton", "Upton", "Downton", "Upton")
CODES = ("K7", "K3", "K9", "K1", "K4")


def rows(columns):
    table = columns | {"lat": LAT, "lon": LON}
    return [list(table), *zip(*table.values(), strict=True)]


def as_csv(columns):
    return text(rows(columns))


def as_workbook(columns):
    return workbook(Stops=rows(columns))


def as_json(columns):
    header, *body = rows(columns)
    return json.dumps([dict(zip(header, row, strict=True)) for row in body])


def as_geojson(columns):
    def feature(record):
        point = {"type": "Point", "coordinates": [record.pop("lon"), record.pop("lat")]}
        return {"type": "Feature", "geometry": point, "properties": record}

    return json.dumps([feature(record) for record in json.loads(as_json(columns))])


TABLES = [as_csv, as_workbook, as_json]


@pytest.mark.parametrize(
    "pair",
    [
        "latitude,longtitude",
        "Lattitude,Longitude",
        "Latitute,Logitude",
        "lat,Longi",
        "shop_lat,shop_long",
        "Lat (deg),Lontitude (deg)",
        "緯度,経度",
    ],
)
def test_a_misspelt_heading_is_understood(load, pair):
    content = f"name,{pair},notes\n" + each("{n},{a},{b},", DEGREES)
    records = [dict(zip(pair.split(","), point, strict=True)) for point in DEGREES]
    for instance in (load(content), load(json.dumps(records))):
        assert (instance.metric, instance.coordinates.tolist()) == ("great_circle", DEGREES)


@pytest.mark.parametrize(
    "pair", ["latitude,across", "up,lng", "altitude,lon", "lat,", "lattitude,", "Nord,Ost"]
)
@pytest.mark.parametrize("row", ["{n},{a},{b},", "{n},{a},{b}"])
@pytest.mark.parametrize("columns", [None, "name=name"])
def test_an_unknown_heading_never_makes_degrees_a_plane(refusal, pair, row, columns):
    assert "--columns" in refusal(f"name,{pair},notes\n" + each(row, DEGREES), columns=columns)


def test_the_option_need_name_only_the_unknown_heading(load):
    instance = load("name,across,lat\n" + each("{n},{b},{a}", DEGREES), columns="lon=across")
    assert (instance.coordinates.tolist(), instance.names) == (DEGREES, NAMES)


@pytest.mark.parametrize(
    "pair", ["X Axis,Y Axis", "x-axis (mm),y-axis (mm)", "xaxis,yaxis", "Mid X,Mid Y", "x,Y Value"]
)
def test_headings_of_axes(load, pair):
    instance = load(f"Hole,{pair},Depth\n" + each("{n},{a},{b},{i}", XY))
    assert (instance.coordinates.tolist(), instance.names) == (XY, NAMES)


def test_headings_that_end_in_x_and_y_confirm_a_plane(load):
    assert load("name,Site X,Site Y,notes\n" + each("{n},{a},{b},", XY)).coordinates.tolist() == XY


def test_cities_called_location_x_and_y_are_no_header(load):
    edges = "Location X,Location Y,5\nLocation Y,Quay,6\nQuay,Location X,7\n"
    assert load("from,to,km\n" + edges).tour_length([0, 1, 2]) == 18


def test_the_id_goes_with_the_other_headings(load):
    columns = {"parent_id": CODES, "stop_id": range(5), "stop_name": NAMES}
    assert load(as_csv(columns)).ids == (0, 1, 2, 3, 4)


def test_a_usual_heading_goes_before_a_rarer_one(load):
    assert load("x,y,X Axis,Y Axis\n" + each("{a},{b},1,0", XY)).coordinates.tolist() == XY


@pytest.mark.parametrize("write", [*TABLES, as_geojson])
@pytest.mark.parametrize(
    "columns",
    [
        {"Store": NAMES, "City": TOWNS},
        {"City": TOWNS, "Store": NAMES},
        {"City": ("A", "B", "C", "D", "A"), "code": CODES, "Store": NAMES},
        {"City": tuple("ABCDE"), "Name": NAMES},
        {"region_name": TOWNS, "stop_name": NAMES},
        {"name": ("Corner Shop",) * 5, "branch": NAMES},
        {"name": ("",) * 5, "branch": NAMES},
        {"City": TOWNS, "code": NAMES},
        {"City": TOWNS, "Manager Name": CODES, "Store": NAMES},
        {"alt_name": ("Old Mill", "", "", "", ""), "Store": NAMES},
        {"City": TOWNS, "Store ID": NAMES},
        {"Address": CODES, "City": TOWNS, "Store": NAMES},
        {"notes": CODES, "City": NAMES},
    ],
)
def test_the_name_tells_the_places_apart(load, write, columns):
    assert load(write(columns)).names == NAMES


@pytest.mark.parametrize("names", [("Ash", "Ash", "Cedar", "Dale", "Elm"), ("Ash", "", "", "", "")])
def test_a_name_may_repeat_or_be_missing(load, names):
    assert load(as_csv({"street": CODES, "name": names})).names == names


def test_a_repeat_below_the_first_rows_counts(load):
    body = ([f"Town {i % 60}", f"Shop {i}", i, 2 * i] for i in range(70))
    assert load(text([["City", "Store", "x", "y"], *body])).names[69] == "Shop 69"


@pytest.mark.parametrize("write", TABLES)
@pytest.mark.parametrize("heading", ["stop_id", "StoreID", "Customer No", "id_site"])
def test_the_id_tells_the_places_apart(load, write, heading):
    ids = (70, 12, 305, 8, 19)
    others = {"zone_id": (1, 1, 2, 2, 3), "phone no": range(5550, 5555), "stop_name": NAMES}
    instance = load(write(others | {heading: ids}))
    assert (instance.ids, instance.names) == (ids, NAMES)
    assert load(write(others)).ids == (1, 2, 3, 4, 5)


@pytest.mark.parametrize("write", [*TABLES, as_geojson])
def test_the_option_may_give_the_name_or_the_id_alone(load, refusal, write):
    content = write({"code": CODES, "label": NAMES})
    instance = load(content, columns="name=code")
    assert (instance.coordinates.tolist(), instance.names) == (DEGREES, CODES)
    instance = load(content, columns="id=Code")
    assert (instance.ids, instance.names) == (CODES, NAMES)
    assert "--columns is 'name=title'" in refusal(content, columns="name=title")


def test_text_is_kept_as_it_was_written(load):
    content = 'Trip\nZip , x,y,,Note,,Vans\n007,1.50,2,a,"two\nlines",,3\n010,3,4,b,=1+1\n'
    content = content.replace("=1+1\n", "=1+1,,\n020,5,6,c,,,\n")
    assert load(content).columns == (
        ("Zip ", ("007", "010", "020")),
        ("x", ("1.50", "3", "5")),
        ("y", ("2", "4", "6")),
        ("column 4", ("a", "b", "c")),
        ("Note", ("two\nlines", "=1+1", "")),
    )


def test_unknown_headings_are_kept(load):
    instance = load("Ort,Ost,Nord\n" + each("{n},{a},{b}", XY), columns="name,x,y")
    assert [heading for heading, _ in instance.columns] == ["Ort", "Ost", "Nord"]


@pytest.mark.parametrize("write", [as_workbook, as_json, as_geojson])
def test_values_keep_their_types(load, write):
    values = ("007", 7, 7.5, True, None)
    if write is as_workbook:
        values = (*values[:4], datetime.datetime(2024, 5, 1))
    instance = load(write({"name": NAMES, "value": values}))
    assert repr(dict(instance.columns)["value"]) == repr(values)
    assert "value" not in json.dumps(instance.to_dict()).replace('"values"', "")


def test_nested_and_late_fields_are_kept(load):
    records = [{"x": i, "y": i * i} for i in range(60)]
    records[-1] |= {"owner": {"phone": "012"}, "tags": ["a", "b"]}
    last = {heading: cells[-1] for heading, cells in load(json.dumps(records)).columns}
    assert last == {"x": 59, "y": 3481, "owner.phone": "012", "tags": '["a", "b"]'}


@pytest.mark.parametrize("file", ["trip.csv", "trip.xlsx", "trip.json"])
def test_a_written_route_is_read_back(load, tmp_path, file):
    write_tour(
        tmp_path / file, load(as_csv({"Shop": NAMES, "start": TOWNS, "end": TOWNS})), range(5)
    )
    instance = load_instance(tmp_path / file)
    assert (instance.coordinates.tolist(), instance.names) == (DEGREES, NAMES)
    assert not {"stop", "leg", "total"} & set(dict(instance.columns))
