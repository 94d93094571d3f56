import functools
import gzip
import hashlib
import http.server
import threading
import types

import numpy as np
import pytest

from optuna_psoacs import ACSParams, save_params
from optuna_psoacs.errors import InputError
from optuna_psoacs.tsp import catalogue, list_instances, load_instance

PAIR = b"DIMENSION: 2\nEDGE_WEIGHT_TYPE: EUC_2D\nNODE_COORD_SECTION\n1 0 0\n2 3 4\n"


@pytest.fixture
def mirror(tmp_path, monkeypatch):
    """A loopback server with one instance, `pair`, which the catalogue is made to know."""
    requests = []

    class Handler(http.server.SimpleHTTPRequestHandler):
        def log_request(self, *_):
            requests.append(self.path)

    (tmp_path / "pair.tsp").write_bytes(PAIR)
    server = http.server.HTTPServer(
        ("127.0.0.1", 0), functools.partial(Handler, directory=tmp_path)
    )
    threading.Thread(target=server.serve_forever, args=(0.01,)).start()
    entry = catalogue.Entry("pair.tsp", "", hashlib.sha256(PAIR).hexdigest(), "")
    monkeypatch.setitem(catalogue.entries(), "pair", entry)
    monkeypatch.setenv("PSOACS_TSPLIB_URL", f"http://127.0.0.1:{server.server_port}/")
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.delenv("PSOACS_TSPLIB_DIR", raising=False)
    yield types.SimpleNamespace(file=tmp_path / "pair.tsp", requests=requests, server=server)
    server.shutdown()
    server.server_close()


def test_a_name_is_downloaded_once_and_again_if_damaged(mirror, tmp_path):
    assert load_instance("pair").tour_length([0, 1]) == 10
    assert load_instance("PAIR").name == "pair"
    assert mirror.requests == ["/pair.tsp"]
    (tmp_path / "cache" / "pair.tsp").write_bytes(PAIR.replace(b"3 4", b"6 8"))
    assert load_instance("pair").tour_length([0, 1]) == 10


def test_the_users_folder_comes_first(mirror, tmp_path, monkeypatch):
    (folder := tmp_path / "mine").mkdir()
    (folder / "Pair.tsp.gz").write_bytes(gzip.compress(PAIR.replace(b"3 4", b"6 8")))
    monkeypatch.setenv("PSOACS_TSPLIB_DIR", str(folder))
    assert load_instance("pair").tour_length([0, 1]) == 20
    assert not mirror.requests


@pytest.mark.parametrize(
    ("damage", "cause"),
    [
        (lambda mirror: mirror.file.write_text("Please log in"), "SHA-256"),
        (lambda mirror: mirror.file.unlink(), "answered 404"),
        (lambda mirror: (mirror.server.shutdown(), mirror.server.server_close()), "no connection"),
    ],
)
def test_a_failed_download_says_where_to_put_the_file(mirror, tmp_path, damage, cause):
    damage(mirror)
    with pytest.raises(InputError, match=f"{cause}.*put pair.tsp in .*cache.*PSOACS_TSPLIB_DIR"):
        load_instance("pair")
    assert not list(tmp_path.glob("cache/*"))


@pytest.mark.parametrize(
    ("source", "cause"),
    [
        ("absent.csv", "absent.csv: there is no such file or instance"),
        ("data/eil51.tsp", "give just eil51"),
        (".", "is a folder"),
        ("uniform:many", "number of cities"),
        ("uniform:0", "no cities"),
        ("clustered:999999999999", "over the limit"),
    ],
)
def test_bad_sources(source, cause):
    with pytest.raises(InputError, match=cause):
        load_instance(source)


def test_generated_instances_never_change():
    assert load_instance("uniform:100").fingerprint.startswith("cfc29ce81d143c82")
    assert load_instance("clustered:200:7").fingerprint.startswith("5768ea8d746b4b4f")
    assert load_instance("grid:150").fingerprint.startswith("d6696e13d7aa65e0")
    assert load_instance("uniform:9:0").fingerprint == load_instance("uniform:9").fingerprint
    assert load_instance("uniform:9:1").fingerprint != load_instance("uniform:9").fingerprint


def test_clustered_cities_have_closer_neighbours():
    def spacing(name):
        cities = np.arange(200)
        return np.sort(load_instance(name).distances(cities[:, None], cities))[:, 1].mean()

    assert spacing("clustered:200") < spacing("uniform:200") / 2


def test_a_grid_fills_some_of_its_places_once():
    places = load_instance("grid:150").coordinates
    assert len(np.unique(places, axis=0)) == 150
    assert [len(np.unique(axis)) for axis in places.T] == [15, 15]


def test_capitals():
    capitals = load_instance("capitals")
    paris, london = map(capitals.names.index, ("Paris", "London"))
    assert capitals.distances(paris, london) == pytest.approx(344, abs=2)


def test_listing_a_folder(tmp_path):
    wanted = ["a.TSP", "b.atsp.gz", "c.xlsx", "detour.csv", "e.geojson", "f.gpx", "g.kml", "h.kmz"]
    for name in [
        *wanted,
        "a.opt.tour",
        "tour.csv",
        "a.tour.csv",
        ".d.csv",
        "~$c.xlsx",
        "README.md",
        "a_tour.gpx",
    ]:
        (tmp_path / name).touch()
    (tmp_path / "old.csv").mkdir()
    assert list_instances(tmp_path) == [tmp_path / name for name in wanted]
    with pytest.raises(InputError, match="absent: no such file"):
        list_instances(tmp_path / "absent")


def test_a_folder_keeps_the_json_that_holds_cities(tmp_path):
    save_params(tmp_path / "params.json", ACSParams())
    (tmp_path / "result.json").write_text('{"length": 9, "tour": [1, 2, 3], "params": {"beta": 2}}')
    (tmp_path / "cut.json").write_text("[[0, 1")
    (tmp_path / "places.json").write_text('[{"x": 1, "y": 2}]')
    (tmp_path / "reply.json").write_text('{"code": "Ok", "durations": [[0, 1], [1, 0]]}')
    assert [path.stem for path in list_instances(tmp_path)] == ["cut", "places", "reply"]
