import codecs
import pickle

import optuna
import pytest
from optuna.storages.journal import JournalFileBackend, JournalStorage

from optuna_psoacs import InputError, load_study, tune
from tests.helpers import completed, outcomes, quick_race

EDITS = {
    "a blank line": lambda text: text + b"\n",
    "blank lines": lambda text: text + b"\n \t\n\r\n  ",
    "Windows line ends": lambda text: (text + b"\n\n").replace(b"\n", b"\r\n"),
    "no last line end": lambda text: text.rstrip(),
    "a torn line, then blank ones": lambda text: text + b'{"op_code":8,"a":{"b":1}\n\n\n',
    "zeros from a power cut": lambda text: text + bytes(5000),
}
INNER_EDITS = {
    "a byte order mark": lambda text: codecs.BOM_UTF8 + text,
    "blank lines within": lambda text: b"\n" + text.replace(b"\n", b"\n\n"),
}


@pytest.mark.parametrize("edit", [*EDITS, *INNER_EDITS])
def test_a_journal_as_an_editor_saves_it(tmp_path, edit):
    path = tmp_path / "s"
    before = outcomes(tune(quick_race(), trials=3, storage=path, jobs=1))
    path.write_bytes(edited := (EDITS | INNER_EDITS)[edit](path.read_bytes()))
    reader = load_study(path)
    assert outcomes(reader) == before and path.read_bytes() == edited
    after = outcomes(tune(quick_race(), trials=5, storage=path, jobs=1))
    assert after[:3] == before and len(after) == 5
    assert outcomes(reader) == outcomes(pickle.loads(pickle.dumps(reader))) == after
    if edit in EDITS:
        stock = JournalStorage(JournalFileBackend(str(path)))
        assert outcomes(optuna.load_study(study_name=None, storage=stock)) == after


def test_a_journal_of_blank_lines_is_empty(tmp_path):
    (tmp_path / "s").write_text("\n\n")
    assert len(completed(tune(quick_race(), trials=1, storage=tmp_path / "s"))) == 1
    assert (tmp_path / "s").read_text().startswith("{")


def test_damage_is_named_by_its_line(tmp_path):
    tune(quick_race(), trials=1, storage=(path := tmp_path / "s"))
    lines = path.read_bytes().splitlines(keepends=True)
    path.write_bytes(b"".join([*lines[:2], b"\n", b"\xff oops\n", *lines[2:]]))
    with pytest.raises(InputError, match="damaged: line 4 "):
        load_study(path)


def test_a_journal_that_is_rewritten_while_open_is_not_misread(tmp_path):
    study = tune(quick_race(), trials=2, storage=(path := tmp_path / "s"))
    path.write_bytes(path.read_bytes()[:100])
    with pytest.raises(InputError, match="changed by another program"):
        study.get_trials()
