import signal
import sys
from collections import namedtuple

import pytest

from optuna_psoacs.cli import main

Outcome = namedtuple("Outcome", "code out err")


@pytest.fixture
def psoacs(tmp_path, monkeypatch, capsys):
    """Runs the command in this process, in an empty folder."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(signal, "signal", lambda *_: None)

    def run(line):
        monkeypatch.setattr(sys, "argv", ["psoacs", *line.split()])
        with pytest.raises(SystemExit) as stopped:
            main()
        return Outcome(stopped.value.code, *capsys.readouterr())

    return run
