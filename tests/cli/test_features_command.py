import json

import pytest

from tests.scenario.files import calls_in, write_scenario

SIZES = [1, 2, 3, 4, 6, 7, 8, 9]
OPTIONS = f"""seed = 0
instances = c({", ".join(f"'n{size}'" for size in SIZES)})
testInstances = c('t2', 't8')"""
# An instance's name ends with its size, which is also its best x.
ANSWER = "d=$((${4#?} - $6)); echo $((10 + d * d))"
RACE = "race my/scenario.txt --runs 80 --fresh-runs 2 --features f.csv"


@pytest.fixture
def folder(tmp_path):
    write_scenario(tmp_path / "my", OPTIONS, answer=ANSWER)
    names = [*(f"n{size}" for size in SIZES), "t2", "t8"]
    rows = [f"{name},{name[1]},<b>{number % 2}" for number, name in enumerate(names)]
    (tmp_path / "f.csv").write_text("\n".join(["instance,<i>size,kind", *rows]))
    return tmp_path / "my"


def test_each_test_instance_gets_switches_and_so_does_a_later_one(psoacs, folder, tmp_path):
    done = psoacs(RACE)
    assert "For each test instance:\n  t2  --x 2\n  t8  --x 8\n" in done.out, done.err
    assert "a clear gain on the held-out instances" in done.out and "x on <i>size" in done.out
    made, facts = len(calls_in(folder)), json.loads(psoacs(f"{RACE} --json").out)
    assert [one["params"] for one in facts["recommendations"]] == [{"x": 2}, {"x": 8}]
    assert facts["by_instance"]["held_out_gain_over_winner"] > 20
    assert facts["dependence"] == {"x": ["<i>size"]}
    assert psoacs("recommend <i>size=7 kind=<b>0") == (0, "--x 7\n", "")
    (tmp_path / "new.csv").write_text("name;kind;<i>size\nsmall;<b>1;3\nhuge;;50\n")
    done = psoacs("recommend new.csv")
    assert done.out == "  small  --x 3\n  huge   --x 9\n" and "huge: the instance lies" in done.err
    done = psoacs("recommend <i>size=seven")
    assert done.code == 2 and "'seven' is no finite number" in done.err
    assert len(calls_in(folder)) == made
    assert psoacs("report").code == 0
    page = (tmp_path / "report.html").read_text()
    assert "x on &lt;i&gt;size" in page and "<i>size" not in page


def test_a_missing_instance_is_named_before_any_run(psoacs, folder, tmp_path):
    (tmp_path / "f.csv").write_text((tmp_path / "f.csv").read_text().replace("t8", "t9"))
    done = psoacs(RACE)
    assert done.code == 2 and "no row for t8" in done.err and not (folder / "calls").exists()


def test_a_study_without_features_has_nothing_to_recommend(psoacs, folder):
    assert psoacs("race my/scenario.txt --runs 3 --fresh-runs 0").code == 0
    done = psoacs("recommend size=3")
    assert done.code == 2 and "--features" in done.err
