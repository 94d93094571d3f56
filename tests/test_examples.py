import subprocess
import sys
from pathlib import Path

import pytest

EXAMPLES = sorted((Path(__file__).parent.parent / "examples").glob("*.py"))


@pytest.mark.parametrize("example", EXAMPLES, ids=lambda path: path.stem)
def test_an_example_runs_and_the_readme_links_to_it(example, tmp_path):
    if "sklearn" in example.read_text("utf-8"):
        pytest.importorskip("sklearn")
    done = subprocess.run([sys.executable, example], cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert done.stdout
    assert f"(examples/{example.name})" in (example.parent.parent / "README.md").read_text("utf-8")
