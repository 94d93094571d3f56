import json
import math

import numpy as np
import pytest

from optuna_psoacs import ACSParams, InputError, load_params, save_params


def test_the_defaults_are_the_classic_set():
    assert ACSParams() == ACSParams.named("pacs-2")


@pytest.mark.parametrize(("fraction", "count"), [(0.29, 29), (0.299, 29), (0.009, 0), (1, 99)])
def test_the_candidate_count_rounds_down(fraction, count):
    assert ACSParams(neighbor_fraction=fraction).n_candidates(100) == count


@pytest.mark.parametrize(
    "bad",
    [
        {"q0": 1.01},
        {"q0": math.nan},
        {"q0": "1"},
        {"n_ants": 0},
        {"n_ants": 2.5},
        {"n_ants": True},
        {"n_ants": 10**400},
    ],
)
def test_a_bad_value_is_named(bad):
    with pytest.raises(InputError, match=f"{next(iter(bad))} must be"):
        ACSParams(**bad)


def test_a_file_gives_the_set_back(tmp_path):
    params = ACSParams(q0=np.float32(0.25), n_ants=np.int64(3), local_decay=1 / 3)
    save_params(tmp_path / "p.json", params)
    assert load_params(tmp_path / "p.json") == params


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_plain_object_from_an_editor(tmp_path, encoding):
    (tmp_path / "p.json").write_text('{\r\n"n_ants": 3.0}', encoding)
    assert load_params(tmp_path / "p.json") == ACSParams(n_ants=3)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('{"q0": 1,\n oops}', "line 2"),
        ("[]", "one JSON object"),
        ("{}", "no parameters"),
        ('{"alpha": 1}', "'alpha' is no ACS parameter"),
        ('{"q0": 1, "q0": 0}', "twice"),
        (json.dumps({"format": 2, "params": {"q0": 1}}), "upgrade"),
    ],
)
def test_a_bad_file_is_explained(tmp_path, text, cause):
    (tmp_path / "p.json").write_text(text)
    with pytest.raises(InputError, match=rf"p\.json.*{cause}"):
        load_params(tmp_path / "p.json")
