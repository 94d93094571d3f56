from dataclasses import asdict

import pytest

from optuna_psoacs import ACSParams, evaluate, load_instance, load_study, recommend
from tests.helpers import strict_json


@pytest.mark.parametrize(("budget", "tours"), [("--tours 150", 150), ("--iterations 20", 200)])
def test_auto_goes_by_the_instance_and_the_budget(psoacs, budget, tours):
    solved = strict_json(psoacs(f"solve grid:250 --params auto {budget} --n-ants 2 --json").out)
    expected = ACSParams.for_instance(load_instance("grid:250"), tours)
    assert expected != ACSParams.named("general")
    assert solved["params"] == asdict(expected) | {"n_ants": 2}


def test_evaluate_gives_each_instance_its_own_set(psoacs):
    done = psoacs("evaluate uniform:30 grid:250 --params auto --tours 30 --runs 1 --jobs 1 --json")
    instances = [load_instance("uniform:30"), load_instance("grid:250")]
    sets = [ACSParams.for_instance(one, 30) for one in instances]
    cells = evaluate(instances, {"auto": sets}, runs=1, tours=30, jobs=1)["auto"]
    assert [row["mean"] for row in strict_json(done.out)["results"]] == [x.mean for x in cells]


def test_a_race_on_several_instances_chooses_for_another(psoacs):
    names = [f"{kind}:{n}" for kind in ("uniform", "clustered") for n in (10, 20, 40)]
    line = f"tune {' '.join(names)} --test grid:30 --runs 45 --tours 9 --fresh-runs 2 --jobs 1"
    assert "by instance" in psoacs(line).out
    tuned, study = strict_json(psoacs(f"{line} --json").out), load_study("psoacs.journal")
    assert study.user_attrs["pso:features"]["columns"]["cities"] == [10, 20, 40] * 2
    expected = recommend(study, load_instance("uniform:30").features())
    assert len(tuned["recommendations"]) > 0 and "dependence" in tuned
    solved = psoacs("solve uniform:30 --storage psoacs.journal --json")
    assert strict_json(solved.out)["params"] == expected
    assert "lies outside" in psoacs("solve uniform:200 --storage psoacs.journal").err
