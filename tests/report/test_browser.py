"""The report and the dashboard in a real browser."""

import shutil

import pytest

from optuna_psoacs import ACSObjective, Instance, confirm, report, tune
from tests.helpers import started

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


def test_the_report_works_offline_and_names_stay_text(page, study, tmp_path):
    confirm(study, runs=5)
    report.write_report(study, tmp_path / "r.html")
    requests, errors = [], []
    page.on("request", lambda request: requests.append(request.url))
    page.on("pageerror", lambda error: errors.append(error))
    page.goto((tmp_path / "r.html").as_uri())
    page.wait_for_function("document.querySelectorAll('.js-plotly-plot .gtitle').length == 4")
    assert page.text_content("h1") == f"Study {TITLE}"
    assert set(page.locator(".textpoint").all_text_contents()) == set(NAMES)
    assert page.evaluate("window.broken") is None
    assert not errors and all(url.startswith(("file:", "data:")) for url in requests)


def test_the_dashboard_shows_history_attributes_and_our_plots(page, study, tmp_path):
    report.show_in_dashboard(study)
    with started("dashboard", "--storage", tmp_path / "s", "--port=0") as server:
        address = server.stdout.readline().split()[2]
        page.goto(f"{address}dashboard/studies/0")
        for text in ("Best Trial", "Convergence", f"{TITLE}: length 14"):
            page.get_by_text(text).first.wait_for()
        page.goto(f"{address}dashboard/studies/0/trials")
        for text in ("n_ants", "pso:generation", "pso:particle", "lengths"):
            page.get_by_text(text).first.wait_for(state="attached")
        assert page.evaluate("window.broken") is None
