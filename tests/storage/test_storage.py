import os
import shutil
import sqlite3

import optuna
import pytest
from optuna.storages.journal import JournalFileBackend, JournalStorage

from benchmarks.kills import kill_and_resume
from optuna_psoacs import InputError, load_study, tune
from optuna_psoacs.storage import shown
from tests.helpers import closed_port, completed, outcomes, quick_objective, started


@pytest.mark.parametrize("cut", [1, 2, 30])
def test_a_torn_last_line_and_a_lock_left_behind(tmp_path, cut):
    path = tmp_path / "s"
    before = outcomes(tune(quick_objective(), trials=3, storage=path, jobs=1))
    content = path.read_bytes()
    path.write_bytes(content + content.splitlines(keepends=True)[-1][:-cut])
    (tmp_path / "s.lock").symlink_to(path)
    tune(quick_objective(), trials=5, storage=path)
    stock = optuna.load_study(
        study_name=None, storage=JournalStorage(JournalFileBackend(str(path)))
    )
    assert outcomes(stock)[:3] == before
    assert len(completed(stock)) == 5


def test_a_journal_torn_in_its_first_line(tmp_path):
    (tmp_path / "s").write_text('{"op_c')
    assert len(completed(tune(quick_objective(), trials=1, storage=tmp_path / "s"))) == 1


@pytest.mark.parametrize("file", ["s.journal", "s.db"])
def test_random_kills(tmp_path, file):
    # A new study may be killed before any trial ends, so a second round puts some at stake.
    first = kill_and_resume(tmp_path / file, kills=1)
    second = kill_and_resume(tmp_path / file, kills=3, seed=1)
    assert second["kept"] >= first["completed"] > 0


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"x,y\n1,2", "is no study"),
        (b"\xff\xfe\x00", "is no study"),
        (b'{"op_code":0,oops\n{}\n', "is damaged"),
        (b'{"op_code":77}\n', "is damaged"),
        (b"SQLite format 3\0" + b"junk" * 300, "not a database"),
    ],
)
def test_a_file_that_is_no_study_is_left_alone(tmp_path, content, cause):
    (tmp_path / "s").write_bytes(content)
    with pytest.raises(InputError, match=cause):
        tune(quick_objective(), storage=tmp_path / "s")
    assert (tmp_path / "s").read_bytes() == content


def test_somebody_elses_sqlite_file_is_left_alone(tmp_path):
    with sqlite3.connect(tmp_path / "s.db") as connection:
        connection.execute("create table people (name)")
    before = (tmp_path / "s.db").read_bytes()
    with pytest.raises(InputError, match="no study"):
        tune(quick_objective(), storage=tmp_path / "s.db")
    assert (tmp_path / "s.db").read_bytes() == before


def test_an_sqlite_file_can_be_copied_alone_once_the_tuning_has_ended(tmp_path):
    study = tune(quick_objective(), trials=3, storage=tmp_path / "s.db")
    assert outcomes(load_study(shutil.copy(tmp_path / "s.db", tmp_path / "copy.db"))) == outcomes(
        study
    )
    quick = ["--trials=2", "--tours=20", "--fresh-runs=2"]
    with started("tune", "uniform:9", *quick, "--storage", tmp_path / "t.db") as process:
        process.communicate(timeout=100)
    assert process.returncode == 0
    assert [file.name for file in tmp_path.glob("t.*")] == ["t.db"]


def test_reading_creates_nothing_and_lists_the_studies(tmp_path):
    with pytest.raises(InputError, match="there is no study in"):
        load_study(tmp_path / "s.db")
    assert not list(tmp_path.iterdir())
    for name in ("a", "b'; drop table studies; --"):
        tune(quick_objective(), trials=1, storage=tmp_path / "s.db", study=name)
    with pytest.raises(InputError, match=r"holds 'a', .b'; drop"):
        load_study(tmp_path / "s.db")


@pytest.mark.skipif(os.name != "posix", reason="needs a limit on file size")
@pytest.mark.parametrize("file", ["s.journal", "s.db"])
def test_a_full_disk_gives_one_message_and_loses_nothing(tmp_path, file):
    import resource

    def fill_up():
        resource.setrlimit(resource.RLIMIT_FSIZE, (400_000, 400_000))

    before = outcomes(tune(quick_objective(), trials=2, storage=tmp_path / file, jobs=1))
    flags = ["--tours=30", "--tie-break=work", "--trials=9999", "--sampler=paper"]
    with started(
        "tune", "uniform:20", *flags, "--storage", tmp_path / file, preexec_fn=fill_up
    ) as process:
        error = process.communicate(timeout=100)[1]
    assert process.returncode == 2
    assert "Traceback" not in error and error.splitlines()[-1].startswith("psoacs: cannot use")
    total = len(completed(load_study(tmp_path / file))) + 2
    study = tune(quick_objective(), trials=total, storage=tmp_path / file)
    assert outcomes(study)[:2] == before
    assert {trial.state.name for trial in study.trials} <= {"COMPLETE", "FAIL"}


@pytest.mark.parametrize(
    ("url", "expected"),
    [
        ("postgresql://me:s3cret@host/db", "postgresql://me:***@host/db"),
        ("postgresql://me:s3@c/r:et@host:5432/db", "postgresql://me:***@host:5432/db"),
        (
            "postgresql://host/db?password=s3cret&user=me",
            "postgresql://host/db?password=***&user=me",
        ),
        ("postgresql://me@host:5432/db", "postgresql://me@host:5432/db"),
        ("folder/a:b@c.journal", "folder/a:b@c.journal"),
    ],
)
def test_passwords_are_hidden(url, expected):
    assert shown(url) == expected


@pytest.mark.parametrize("scheme", ["postgresql", "nosuchdb", "mysql"])
def test_a_database_that_is_down_or_unknown(scheme):
    with (
        closed_port() as port,
        pytest.raises(InputError, match=rf"me:\*\*\*@127.0.0.1:{port}") as caught,
    ):
        tune(quick_objective(), storage=f"{scheme}://me:s3cret@127.0.0.1:{port}/db")
    assert "s3cret" not in str(caught.value) and "\n" not in str(caught.value)
