import warnings

import pytest

from optuna_psoacs.errors import InputError
from optuna_psoacs.tsp import load_instance
from tests.tsp.samples import suggested


@pytest.fixture(autouse=True)
def no_stray_warnings(request):
    """A file that is read rightly gives no warning, unless its test expects one."""
    with warnings.catch_warnings():
        if not request.node.get_closest_marker("filterwarnings"):
            warnings.simplefilter("error", UserWarning)
        yield


@pytest.fixture
def load(tmp_path):
    """Load text or bytes as a file."""

    def load(content, **options):
        path = tmp_path / "input.txt"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return load_instance(path, **options)

    return load


@pytest.fixture
def refusal(load):
    """The message for a file that must be refused: one line that names the file.

    Each option that it suggests is tried.
    """

    def refusal(content, **options):
        with pytest.raises(InputError) as caught:
            load(content, **options)
        message = str(caught.value)
        assert "input.txt: " in message
        assert message.isprintable()
        with warnings.catch_warnings(action="ignore"):
            for remedy in suggested(message):
                load(content, **options | remedy)
        return message

    return refusal
