import optuna
import pytest

from optuna_psoacs import ACSObjective, ACSParams, InputError, compare, evaluate, load_instance
from optuna_psoacs.cli.cluster import executor_from
from optuna_psoacs.objective import runs_of
from optuna_psoacs.storage import open_storage
from tests.helpers import completed, outcomes, quick_objective


def results(contenders):
    return [(one.sampler, one.scores, list(map(outcomes, one.studies))) for one in contenders]


def test_equal_budgets_fresh_scores_and_resuming(tmp_path):
    settings = {"runs": 60, "seeds": 2, "storage": tmp_path / "s"}
    contenders = compare(quick_objective("uniform:40"), **settings)
    assert {one.sampler for one in contenders} == {"pso", "paper", "tpe", "cmaes", "random"}
    means = [one.score.mean for one in contenders]
    assert means == sorted(means)
    assert all(one.claimed < one.score.mean for one in contenders)
    assert {sum(map(runs_of, completed(s))) for one in contenders for s in one.studies} == {60}
    assert results(compare(quick_objective("uniform:40"), **settings)) == results(contenders)
    assert len(optuna.get_all_study_names(open_storage(tmp_path / "s"))) == 10


def test_a_list_of_sets_has_one_for_each_instance():
    instances = [load_instance("uniform:20"), load_instance("uniform:30")]
    first, second = ACSParams(q0=0.1), ACSParams()
    sets = {"first": first, "second": second, "each": [first, second]}
    table = evaluate(instances, sets, runs=2, tours=10, jobs=1)
    lengths = {name: [cell.lengths for cell in cells] for name, cells in table.items()}
    assert lengths["each"] == [lengths["first"][0], lengths["second"][1]] != lengths["first"]
    with pytest.raises(InputError, match="each has 1 sets for 2 instances"):
        evaluate(instances, {"each": [first]})


def test_a_cluster_gives_the_same_lengths_as_one_process(scheduler):
    def run(**where):
        sets = {"classic": ACSParams(), "other": ACSParams.named("P_eil51")}
        table = evaluate([load_instance("capitals")], sets, runs=3, tours=50, **where)
        ranking = compare(quick_objective(), samplers=["pso", "tpe"], trials=12, seeds=2, **where)
        return [cell.lengths for cells in table.values() for cell in cells], results(ranking)

    with executor_from(scheduler) as executor:
        assert run(executor=executor) == run(jobs=1)


def test_a_comparison_by_time_does_not_speak_of_work():
    objective = ACSObjective(load_instance("uniform:9"), tours=20)
    text = str(compare(objective, samplers=["random"], trials=2, seeds=2))
    assert "its time" in text and "work" not in text
