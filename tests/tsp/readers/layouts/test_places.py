import pytest

POINTS = [[10.5, -2], [30, 4.25], [7, 80]]
NAMED = "name,x,y\nA,10.5,-2\nB,30,4.25\nC,7,80\n"
BARE = "10.5,-2\n30,4.25\n7,80\n"
GERMAN = NAMED.replace(",", ";").replace(".", ",")


@pytest.mark.parametrize(
    "text",
    [
        *(NAMED.replace(",", separator) for separator in (",", ";", "\t", "|", "  ", ", ")),
        NAMED.replace("\n", "\r"),
        NAMED.replace("\n", ",\r\n,,,\r\n"),
        NAMED.replace("-", "−").replace("80", "８０").replace("B", " B\0"),
        NAMED.replace("name,x,y", "Stop name, X Coord (m) ,posY"),
        NAMED.replace("name,x,y", "Plan 2024, week 7\n\nClient,X,Y\n,(m),(m)"),
        NAMED.replace("name,x,y\n", "My round\n"),
        NAMED.replace("B,", "# the far one\nB,"),
        "# " + NAMED.replace(",", " "),
        GERMAN,
        "sep=;\n" + GERMAN,
        GERMAN.replace(";", " ").partition("\n")[2],
        'y,load,x,name\n-2,1,"10,5",A\n"4,25",1,30,B\n80,2,7,C\n',
    ],
)
def test_spellings_of_one_table(load, text):
    instance = load(text)
    assert instance.coordinates.tolist() == POINTS
    assert instance.names == ("A", "B", "C")


@pytest.mark.parametrize(
    ("text", "ids"),
    [
        (BARE, (1, 2, 3)),
        ("3\n" + BARE, (1, 2, 3)),
        (BARE.replace(",", " ").replace(".", ","), (1, 2, 3)),
        ("0 10.5 -2\n1 30 4.25\n2 7 80\n", (0, 1, 2)),
        ("x,y,ID,state\n10.5,-2,7.0,ok\n30,4.25,007,ok\n7,80,K9,ok\n", (7, "007", "K9")),
    ],
)
def test_tables_without_names(load, text, ids):
    instance = load(text)
    assert (instance.coordinates.tolist(), instance.ids, instance.names) == (POINTS, ids, None)


@pytest.mark.parametrize("header", ["lng;lat", "stop_lon;stop_lat", "X (Longitude);Y (Latitude)"])
def test_latitude_comes_first_whatever_the_file(load, header):
    instance = load(f"{header}\n13,405;52,520\n2,352;48,857\n")
    assert instance.coordinates.tolist() == [[52.52, 13.405], [48.857, 2.352]]
    assert instance.description == "2 cities, latitude/longitude, great-circle km"


@pytest.mark.parametrize(
    ("text", "length"), [("5 5", 0), ("0,0\n3,4", 10), ("0 0\n0 0", 0), ("x,y,z\n0,0,0\n1,2,2", 6)]
)
def test_smallest_tables(load, text, length):
    instance = load(text)
    assert instance.tour_length(range(len(instance))) == length


@pytest.mark.parametrize(
    "row", ["1.234,5;2.000", "1,234.5;2,000", "1 234,5;2\xa0000", "1'234.5;2'000"]
)
def test_grouped_digits(load, row):
    assert load(f"x;y\n{row}\n").coordinates.tolist() == [[1234.5, 2000]]


@pytest.mark.parametrize(
    ("content", "option", "value", "first"),
    [
        ("x;y\n1.234;5\n", "decimal", "comma", [1234, 5]),
        ("x\ty\n1.234\t5\n", "decimal", "point", [1.234, 5]),
        ('x,y\n"1,234",5\n', "decimal", "point", [1234, 5]),
        ("x;y\n1,5;8.250\n", "decimal", "comma", [1.5, 8250]),
        ("5 1 2\n9 3 4\n", "columns", "id,x,y", [1, 2]),
        ("a1,a2\n1,2\n3,4\n", "columns", "lon,lat", [2, 1]),
        ("Depot,,\nA,1,2\n", "columns", "name,x,y", [1, 2]),
        ("0,5\n7,0\n", "columns", "x,y", [0, 5]),
        ("0,1\n.1,.2\n.3,.4\n.5,.6\n", "columns", "x,y", [0, 1]),
        ("x,y,lat,lon\n1,2,3,4\n", "columns", "-,-,lat,lon", [3, 4]),
        ("from_lat,from_lon,to_lat,to_lon\n1,2,3,4\n", "columns", "lat,lon,-,-", [1, 2]),
        ("Москва,1,2\n".encode("cp1251"), "encoding", "cp1251", [1, 2]),
        ("Łódź,1,2\n".encode("cp1250"), "encoding", "cp1250", [1, 2]),
    ],
)
def test_an_ambiguous_file_names_the_option_that_settles_it(
    load, refusal, content, option, value, first
):
    assert f"--{option}" in refusal(content)
    assert load(content, **{option: value}).coordinates[0].tolist() == first


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le"])
def test_names_survive_their_encoding(load, encoding):
    assert load(NAMED.replace("A", "Größe").encode(encoding)).names[0] == "Größe"


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "the file holds no cities"),
        ("x,y\n", "the file holds no cities"),
        ("Dear reader\n", "line 1 does not hold two coordinates"),
        (NAMED.replace("4.25", ""), "line 3 has no y"),
        (NAMED.replace("30", "n/a"), "line 3: x is 'n/a'"),
        (NAMED.replace("30", "3_0"), "line 3: x is '3_0'"),
        (NAMED.replace("30", "3²"), "line 3: x is '3²'"),
        (NAMED.replace("10.5,-2", "-,-"), "line 2: x is '-'"),
        (NAMED.replace("4.25", "4,25"), "line 3 has 4 cells and line 1 has 3"),
        ("Rome 1 2\nNew York 3 4\nOslo 5 6\n", "line 2 has 4 cells and line 1 has 3"),
        ("x y load\n1 2 3\n4 5\n", "line 3 has 2 cells"),
        (NAMED.replace("B", '"B'), "line 3 has a quotation mark"),
        (NAMED + "Total,1,2\n", "line 5: 'Total' marks a row of totals"),
        (BARE * 2 + "95,164.5\n", "line 7 holds the totals"),
        ("D,1,2\n" + NAMED, "line 1 holds a city above the header"),
        (BARE.replace("-2", ""), "line 1 has no y"),
        (BARE.replace("10.5,-2", "10m,2m"), "line 1: x is '10m'"),
        ("id,x,y\n1,0,0\n\n1,5,5\n", "line 4: city '1' is listed twice, first on line 2"),
        ("lat,lon\n1,2\n139.7,35.7\n", "line 3: 139.7 is out of range"),
        ("lat,lon\n48°51'N,2°21'E\n", "line 2: latitude is"),
        ("Zoë,1,2\n".encode() + b"Ren\xe9,3,4\n", "line 1 is neither UTF-8"),
        (NAMED.encode("utf-16")[:-1], "line 4 is not utf-16"),
    ],
)
def test_faults(refusal, content, cause):
    assert cause in refusal(content)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"columns": "lat,lon"}, "3 columns and --columns lists 2"),
        ({"columns": "name,x,lat"}, "--columns is"),
        ({"columns": "x,x,y"}, "--columns is"),
        ({"decimal": "dash"}, "--decimal is"),
        ({"decimal": "comma"}, "line 2: x is '10.5'"),
        ({"encoding": "klingon"}, "--encoding klingon is unknown"),
    ],
)
def test_wrong_options(refusal, options, cause):
    assert cause in refusal(NAMED, **options)
