import pytest

from optuna_psoacs.scenario.race import ScenarioRace
from tests.scenario.files import write_scenario


@pytest.fixture
def scenario(tmp_path):
    """Writes a scenario into a folder whose name has a space, and reads it."""

    def read(*arguments, **files):
        race = ScenarioRace(write_scenario(tmp_path / "a b", *arguments, **files))
        race.tell_remarks()
        return race

    return read
