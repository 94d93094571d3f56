import gc
import os
import shlex
import shutil
import sqlite3
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import optuna
import pytest

from optuna_psoacs import InputError, Race, confirm, load_study, tune
from optuna_psoacs.storage import open_storage
from tests.helpers import completed, outcomes, quick_objective, quick_race, unpacked


@pytest.mark.skipif(os.name != "posix", reason="needs a file system that takes any name")
@pytest.mark.parametrize("name", ["a#b%41?.db", "{x} 'ü'&mode=ro@:.sqlite", "file:a#%41?{}"])
def test_a_file_has_the_very_name_that_was_given(tmp_path, monkeypatch, name):
    (folder := tmp_path / "50%25 {?}#").mkdir()
    monkeypatch.chdir(folder)
    before = outcomes(tune(quick_race(), trials=1, storage=name))
    gc.collect()  # SQLite removes its log once the study that was read is gone.
    assert (os.listdir(), os.listdir(tmp_path)) == ([name], [folder.name])
    assert outcomes(load_study(folder / name)) == before


@pytest.mark.parametrize("url", ["sqlite:///{}/s", "sqlite:///{}/s?timeout=5"])
def test_an_sqlite_url(tmp_path, url):
    tune(quick_race(), trials=1, storage=url.format(tmp_path))
    assert len(load_study(tmp_path / "s").trials) == 1


@pytest.mark.parametrize("url", ["sqlite://", "sqlite:///:memory:", "sqlite://s.db"])
def test_an_sqlite_url_without_a_file(url):
    with pytest.raises(InputError, match="names no file"):
        open_storage(url)


@pytest.mark.parametrize("file", ["s.journal", "s.db"])
def test_a_run_may_change_the_working_folder(tmp_path, monkeypatch, file):
    (tmp_path / "elsewhere").mkdir()
    monkeypatch.chdir(tmp_path)
    tune(Race(lambda *_: os.chdir(tmp_path / "elsewhere") or 0, [1]), runs=3, storage=file, jobs=1)
    assert completed(load_study(tmp_path / file)) and not os.listdir()


@pytest.mark.parametrize("file", ["s.journal", "s.db"])
@pytest.mark.parametrize("what", ["study", "file"])
def test_deleting_during_a_tuning_gives_one_message(tmp_path, file, what):
    path, done = tmp_path / file, []

    def delete(status):
        if status.done and not done:
            done.append(status.done)
            if what == "file":
                path.unlink()
            else:
                optuna.delete_study(study_name="race", storage=open_storage(path))

    cause = "study 'race' was deleted" if what == "study" else "deleted or moved|No such file"
    with pytest.raises(InputError, match=cause):
        tune(quick_race(), trials=10**6, storage=path, watch=delete, jobs=2)
    assert what == "study" or not path.exists()


@pytest.mark.parametrize("file", ["s.journal", "s.db"])
def test_deleting_during_the_fresh_runs_gives_one_message(tmp_path, file):
    study = tune(quick_objective(), trials=1, storage=tmp_path / file, study="mine")

    def delete(done, total):
        if done == 1:
            optuna.delete_study(study_name="mine", storage=open_storage(tmp_path / file))

    with pytest.raises(InputError, match="study 'mine' was deleted"):
        confirm(study, runs=2, progress=delete)


def test_an_old_database_is_left_alone_and_the_command_upgrades_it(tmp_path):
    path = unpacked("optuna31.db", tmp_path)
    before = path.read_bytes()
    for create in (True, False):
        with pytest.raises(InputError, match="older Optuna") as caught:
            open_storage(path, create=create)
    assert path.read_bytes() == before
    program, *arguments = shlex.split(str(caught.value).partition("with: ")[2])
    code = f"from {program}.cli import main; main()"
    subprocess.run([sys.executable, "-c", code, *arguments], check=True, capture_output=True)
    assert len(load_study(path).trials) == 2


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ("UPDATE alembic_version SET version_num = 'v9.0.0.a'", "newer Optuna"),
        ("ALTER TABLE studies RENAME study_name TO patients", "no study in it"),
    ],
)
def test_a_newer_or_foreign_database_is_left_alone(tmp_path, change, cause):
    with closing(sqlite3.connect(path := unpacked("optuna31.db", tmp_path))) as connection:
        connection.executescript(change)
    before = path.read_bytes()
    with pytest.raises(InputError, match=cause):
        open_storage(path)
    assert path.read_bytes() == before


READER = """
import sys
from optuna_psoacs import InputError, confirm, load_study, report
from optuna_psoacs.storage import open_storage
from tests.helpers import ask_dashboard
for path in sys.argv[2:]:
    report.write_report(study := load_study(path), sys.argv[1], confirm(study, runs=2))
    report.show_in_dashboard(study)
    assert ask_dashboard(path, f"/api/studies/{int(path.endswith('.db'))}")["plotly_graph_objects"]
    try:
        open_storage(path)
    except InputError as error:
        print(len(study.trials), str(error).startswith("cannot write"))
"""


@pytest.mark.skipif(os.name != "posix", reason="needs POSIX permissions")
def test_studies_in_a_folder_that_may_not_be_written(tmp_path):
    powerless = []
    if os.geteuid() == 0:
        powerless = ["setpriv", "--bounding-set=-dac_override", "--inh-caps=-dac_override"]
        if not shutil.which("setpriv") or subprocess.run([*powerless, "true"]).returncode:
            pytest.skip("root needs setpriv to give up its right to write")
    (folder := tmp_path / "shelf").mkdir()
    for name in ("s.journal", "s.db"):
        tune(quick_objective(), trials=2, storage=folder / name, jobs=1)
    # What a crash leaves: the last trial is in the log alone, with or without the log's index.
    live = open_storage(shutil.copy(folder / "s.db", tmp_path / "live.db"))
    tune(quick_objective(), trials=3, storage=live, jobs=1)
    for name, ends in (("crashed", ("", "-wal", "-shm")), ("copied", ("", "-wal"))):
        for end in ends:
            shutil.copy(tmp_path / f"live.db{end}", folder / f"{name}.db{end}")
    before = {file: file.read_bytes() for file in folder.iterdir()}
    for file in before:
        file.chmod(0o444)
    folder.chmod(0o555)
    files = [folder / name for name in ("s.journal", "s.db", "crashed.db", "copied.db")]
    command = [*powerless, sys.executable, "-c", READER, tmp_path / "r.html", *files]
    output = subprocess.check_output(command, text=True, cwd=Path(__file__).parents[2])
    folder.chmod(0o755)
    assert output.splitlines() == ["2 True", "2 True", "3 True", "3 True"]
    assert {file: file.read_bytes() for file in folder.iterdir()} == before


def test_a_second_try_on_a_broken_connection_is_an_outage():
    from sqlalchemy.exc import InvalidRequestError, PendingRollbackError

    from optuna_psoacs.storage import is_outage

    error = optuna.exceptions.StorageInternalError()
    for cause, passing in (PendingRollbackError(), True), (InvalidRequestError(), False):
        error.__cause__ = cause
        assert is_outage(error) is passing
