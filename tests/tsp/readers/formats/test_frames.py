import numpy as np
import pytest

from optuna_psoacs.errors import InputError
from optuna_psoacs.tsp import Instance, load_instance
from tests.tsp.samples import DEGREES, KM, NAMES, XY

pd = pytest.importorskip("pandas")

MATRIX = pd.DataFrame(KM, index=NAMES, columns=NAMES)
SHUFFLED = MATRIX.iloc[:, [3, 0, 4, 2, 1]]
LAT, LON = np.transpose(DEGREES)
X, Y = np.transpose(XY)


@pytest.mark.parametrize(
    "frame",
    [
        SHUFFLED,
        SHUFFLED.rename(columns=str.upper),
        SHUFFLED.reset_index(),
        SHUFFLED.astype("Int64"),
        MATRIX.where(np.tri(5, k=-1, dtype=bool)).iloc[:, ::-1],
        pd.DataFrame(KM, index=NAMES),
        pd.DataFrame(KM, columns=NAMES),
    ],
)
def test_a_matrix_goes_by_its_labels(frame):
    instance = Instance.from_matrix(frame)
    assert (instance.matrix.tolist(), instance.names) == (KM, NAMES)


@pytest.mark.parametrize(
    ("frame", "ids"),
    [
        (pd.DataFrame(KM), (1, 2, 3, 4, 5)),
        (pd.DataFrame(KM).iloc[:, ::-1], (1, 2, 3, 4, 5)),
        (pd.DataFrame(KM, columns=list("12345")), (1, 2, 3, 4, 5)),
        (pd.DataFrame(KM, [7, 3, 9, 1, 4], list("73914")).iloc[:, ::-1], (7, 3, 9, 1, 4)),
    ],
)
def test_numbers_as_labels(frame, ids):
    instance = Instance.from_matrix(frame)
    assert (instance.matrix.tolist(), instance.ids, instance.names) == (KM, ids, None)


def test_given_names_go_before_the_frames():
    instance = Instance.from_matrix(SHUFFLED, names="abcde")
    assert (instance.matrix.tolist(), instance.names) == (KM, tuple("abcde"))


@pytest.mark.parametrize(
    "frame",
    [
        pd.DataFrame({"Longitude": LON, "Latitude": LAT, "Client": NAMES}),
        pd.DataFrame({"kind": "shop", "lng": LON, "load": 7, "lat": LAT}, index=NAMES),
        pd.DataFrame(
            {"x": 1, "y": 2, "lon": LON, "lat": LAT, "name": NAMES}, index=[9, 2, 7, 1, 0]
        ),
        pd.DataFrame({"a": LAT, "b": LON, "c": NAMES}),
    ],
)
def test_degrees_go_by_their_headings(frame):
    instance = Instance.from_coordinates(frame, "great_circle")
    assert (instance.coordinates.tolist(), instance.names) == (DEGREES, NAMES)
    assert instance.ids == (1, 2, 3, 4, 5)


def test_an_id_is_no_coordinate():
    instance = Instance.from_coordinates(pd.DataFrame({"id": [7, 3, 9, 1, 4], "y": Y, "x": X / 1}))
    assert (instance.coordinates.tolist(), instance.ids) == (XY, (7, 3, 9, 1, 4))


def test_a_third_column_counts_if_it_is_a_height():
    for heading, axes in (("Elevation", 3), ("z", 3), ("demand", 2)):
        frame = pd.DataFrame({"x": X, "y": Y, heading: 7})
        assert Instance.from_coordinates(frame).coordinates.shape == (5, axes)


def test_headings_that_contradict_the_metric():
    with pytest.warns(UserWarning, match="pass the metric 'great_circle'") as caught:
        assert Instance.from_coordinates(pd.DataFrame({"lat": X, "lon": Y})).metric == "euclidean"
    assert caught[0].filename == __file__
    with pytest.warns(UserWarning, match="'x' is taken for the latitude"):
        Instance.from_coordinates(pd.DataFrame({"x": LAT, "y": LON}), "great_circle")


def test_faults():
    with pytest.raises(InputError, match="'Elm' has no column"):
        Instance.from_matrix(MATRIX.rename(columns={"Elm": "Fir"}))
    with pytest.raises(InputError, match="both 'lat' and 'to_lat'"):
        Instance.from_coordinates(pd.DataFrame({"lat": X, "lon": Y, "to_lat": X}), "great_circle")
    with pytest.raises(InputError, match="real numbers"):
        Instance.from_coordinates(pd.DataFrame({"a": X, "b": [f"{y} m" for y in Y], "c": Y}))


def test_a_frame_loads_like_a_file():
    instance = load_instance(pd.DataFrame({"zip": "007", "lon": LON, "lat": LAT, "name": NAMES}))
    assert (instance.coordinates.tolist(), instance.names) == (DEGREES, NAMES)
    assert instance.columns[0] == ("zip", ("007",) * 5)
    assert load_instance(SHUFFLED).matrix.tolist() == KM


def test_a_frame_of_edges_or_of_bare_numbers():
    edges = MATRIX.stack().rename_axis(["from", "to"]).reset_index(name="km")
    for frame in (edges, SHUFFLED.reset_index(), pd.DataFrame(KM), MATRIX.reset_index(drop=True)):
        assert load_instance(frame).matrix.tolist() == KM
    assert load_instance(pd.DataFrame(XY)).coordinates.tolist() == XY
    assert load_instance(pd.DataFrame({"x": X, "y": Y}, index=NAMES)).names == NAMES


def test_a_frames_faults_name_the_row():
    with pytest.raises(InputError, match="row 2 has no longitude"):
        load_instance(pd.DataFrame({"lat": [1, 2], "lon": [3, None]}))
    with pytest.raises(InputError, match="no two of the headings 'lat', 'across'"):
        load_instance(pd.DataFrame({"lat": LAT, "across": LON}))


@pytest.mark.parametrize("convert", [np.array, list])
def test_an_array_goes_by_its_shape(convert):
    solid = [[1, 2, 3], [4, 5, 6], [7, 8, 9]]
    for points in (XY, solid, [*solid, [0, 0, 0]]):
        assert load_instance(convert(points)).coordinates.tolist() == points
    for matrix in (KM, [row[:3] for row in KM[:3]]):
        assert load_instance(convert(matrix)).matrix.tolist() == matrix
    instance = load_instance(convert(DEGREES), columns="lat,lon")
    assert (instance.metric, instance.coordinates.tolist()) == ("great_circle", DEGREES)
