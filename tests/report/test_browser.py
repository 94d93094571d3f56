"""The report and the dashboard in a real browser."""

import shutil

import optuna
import pytest

from optuna_psoacs import (
    ACSObjective,
    Instance,
    PSOSampler,
    Race,
    ablate,
    best_trial,
    confirm,
    report,
    tune,
)
from optuna_psoacs.storage import open_storage
from tests.helpers import scatter, started

NAMES = ["<b>depot</b>", "</script><script>window.broken = 1</script>", "a &amp; b", "=1+1"]
TITLE = "<i>trip</i>"


@pytest.fixture
def page():
    playwright = pytest.importorskip("playwright.sync_api", reason="needs Playwright")
    if not (chromium := shutil.which("chromium")):
        pytest.skip("needs Chromium")
    with playwright.sync_playwright() as driver:
        # Nothing but this machine can be reached, by the page or by the browser itself.
        offline = ["--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"]
        yield driver.chromium.launch(executable_path=chromium, args=offline).new_page()


@pytest.fixture
def study(tmp_path):
    instance = Instance.from_coordinates([(0, 0), (3, 0), (3, 4), (0, 4)], name=TITLE, names=NAMES)
    return tune(ACSObjective(instance, tours=20), trials=25, storage=tmp_path / "s")


def figures_drawn(page):
    """It waits until every figure has its title."""
    count = page.locator(".plotly-graph-div").count()
    page.wait_for_function(f"document.querySelectorAll('.gtitle').length == {count}")
    return count


def test_the_report_works_offline_and_names_stay_text(page, study, tmp_path):
    confirm(study, runs=5)
    report.write_report(study, tmp_path / "r.html")
    requests, errors = [], []
    page.on("request", lambda request: requests.append(request.url))
    page.on("pageerror", lambda error: errors.append(error))
    page.goto((tmp_path / "r.html").as_uri())
    assert figures_drawn(page) >= 4
    assert page.text_content("h1") == f"Study {TITLE}"
    assert set(page.locator(".beside .textpoint").all_text_contents()) - {""} == set(NAMES)
    assert page.evaluate("window.broken") is None
    assert not errors and all(url.startswith(("file:", "data:")) for url in requests)


def test_the_dashboard_shows_history_attributes_and_our_plots(page, study, tmp_path):
    with started("dashboard", "--storage", tmp_path / "s", "--port=0") as server:
        address = server.stdout.readline().split()[2]
        page.goto(f"{address}dashboard/studies/0")
        for text in (
            f"Best Trial (number={best_trial(study).number})",
            "The winner after 25",
            "Convergence",
            f"{TITLE}: length 14",
        ):
            page.get_by_text(text).first.wait_for()
        page.goto(f"{address}dashboard/studies/0/trials")
        for text in ("n_ants", "pso:generation", "pso:particle", "lengths"):
            page.get_by_text(text).first.wait_for(state="attached")
        assert page.evaluate("window.broken") is None


def solver_study():
    def run(trial, size, seed, cap):
        slowness = trial.suggest_int(NAMES[0], 1, 9) * len(trial.suggest_categorical("k", NAMES))
        return min(size * slowness * scatter(seed), cap)

    race = Race(
        run, [1, 3, 9, 27], names=NAMES, default={NAMES[0]: 9, "k": NAMES[1]}, cutoff=500, seed=0
    )
    confirm(study := tune(race, runs=60), race, test=[5], runs=3)
    ablate(study, race, runs=2)
    return study


def wide_study(storage=None):
    study = optuna.create_study(storage=storage, sampler=optuna.samplers.RandomSampler(seed=0))
    names = [*NAMES, *(f"a_parameter_with_a_long_name_{i}" for i in range(146))]
    study.optimize(lambda t: sum(t.suggest_float(n, 0, 1) / 3**i for i, n in enumerate(names)), 40)
    return study


def two_objectives():
    study = optuna.create_study(directions=["minimize"] * 2, sampler=PSOSampler(seed=0))
    study.optimize(lambda trial: (x := trial.suggest_float(NAMES[1], 0, 1), (1 - x) ** 2), 20)
    return study


@pytest.mark.parametrize("make", [solver_study, wide_study, two_objectives])
def test_the_first_screen_has_the_verdict_and_a_picture(page, tmp_path, make):
    report.write_report(make(), tmp_path / "r.html")
    errors = []
    page.on("pageerror", lambda error: errors.append(error))
    page.set_viewport_size({"width": 1366, "height": 768})
    page.goto((tmp_path / "r.html").as_uri())
    assert figures_drawn(page) >= 4
    for selector in ".lead", ".plotly-graph-div", ".beside .table":
        if page.locator(selector).count():
            box = page.locator(selector).first.bounding_box()
            assert box["y"] + box["height"] <= 768, selector
    assert page.locator(".lead").count() == 1
    assert page.evaluate("document.documentElement.scrollWidth") <= 1366
    assert not errors and page.evaluate("window.broken") is None


def test_the_dashboard_names_the_winner_of_a_plain_study_in_its_card_and_its_note(page, tmp_path):
    winner = best_trial(wide_study(open_storage(tmp_path / "s"))).number
    with started("dashboard", "--storage", tmp_path / "s", "--port=0") as server:
        address = server.stdout.readline().split()[2]
        page.goto(f"{address}dashboard/studies/0")
        card = page.locator('[id="user-defined-plot:psoacs-winner"]')
        for text in (f"The winner is trial {winner},", NAMES[0]):
            card.get_by_text(text).first.wait_for()
        page.goto(f"{address}dashboard/studies/0/note")
        for text in (f"The winner is trial {winner},", NAMES[1]):
            page.get_by_text(text).first.wait_for()
        assert page.evaluate("window.broken") is None
