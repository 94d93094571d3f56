import pytest

from optuna_psoacs.scenario.race import ScenarioRace
from tests.scenario.files import write_scenario


@pytest.fixture
def scenario(tmp_path):
    """Writes a scenario into a folder whose name has a space, and reads it."""
    return lambda *args, **files: ScenarioRace(write_scenario(tmp_path / "a b", *args, **files))
