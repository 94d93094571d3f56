import pytest

from optuna_psoacs import InputError
from optuna_psoacs.scenario.race import ScenarioRace
from tests.scenario.files import write_scenario

PLAIN = "instance,size,kind\none,1.5,a\nTwo,,b\nthree,3e3,7\n"
ROWS = {
    "one": {"kind": "a", "size": 1.5},
    "Two": {"kind": "b", "size": None},
    "three": {"kind": "7", "size": 3000.0},
}


@pytest.fixture
def read(tmp_path):
    def rows(text, options="", encoding="utf-8", **files):
        (tmp_path / "f.csv").write_bytes(text.encode(encoding))
        race = ScenarioRace(write_scenario(tmp_path, options, **files), 0, tmp_path / "f.csv")
        return {one.name: race.features(one) for one in [*race.instances, *race.test]}

    return rows


@pytest.mark.parametrize(
    "text",
    [
        PLAIN,
        "\ufeffsep=;\r\ninstance;size;kind\r\none;1,5;a\r\nTwo;NA;b\r\nthree;3000;7\r\n;;\r\n",
        "# By hand\nkind\tsize\tname\na\t1.5\tone\nb\t?\tTwo\n7\t3000\tthree\n",
        '"size" "kind"\n"one" 1.5 "a"\n"Two" NA "b"\n"three" 3000 "7"\n',
        ",instance,size,kind,\n0,one,1.5,a,\n1,Two,nan,b\n2,three,3000,7,\n",
        "INSTANCE_NAME, size, kind\n/else/one, 1.5, a\nC:\\x\\Two, , b\n./three, 3000, 7\n",
        PLAIN + "one,1.5,a\nunused,oops,c\n",
    ],
    ids=["plain", "Excel", "tabs", "R", "pandas", "paths", "more rows"],
)
def test_files_as_people_save_them(read, text):
    assert read(text) == ROWS


@pytest.mark.parametrize(
    ("text", "said"),
    [
        (PLAIN.replace("Two,", "Too,"), "no row for Two"),
        (PLAIN.replace("1.5", "1.5x"), r"line 2: in column 'size', '1.5x' is no finite number"),
        (PLAIN.replace("3e3", "inf"), "line 4: in column 'size', 'inf'"),
        (PLAIN.replace("1.5", "1,5"), "line 2: it has 4 cells for 3 headings"),
        ('name,n\none,"1,500"\nTwo,"81,000"\nthree,7\n', "line 2: .*'1,500'.*of thousands"),
        ("name;n\none;0,5\nTwo;81.000\nthree;7\n", "line 3: '81.000' is unclear beside '0,5'"),
        (PLAIN.replace("kind", "size"), "line 1: the heading 'size' comes 2 times"),
        (PLAIN + "one,2,a\n", "line 5: one has other features in line 2"),
        ("one,1\nTwo,2\nthree,3\n", "line 1: the first line must have the features' names"),
        ("instance\none\nTwo\nthree\n", "no column of features"),
        ("", "needs a line of headings"),
    ],
)
def test_a_fault_is_named(read, text, said):
    with pytest.raises(InputError, match=said):
        read(text)


def test_namesakes_go_by_their_folders_and_arguments(read):
    options = "instances = c('a/1.cnf', 'b/1.cnf', 'c.cnf.gz', 'gen 5', 'gen 6')"
    rows = read("name,n\nold/b/1.cnf,2\na/1.cnf,1\nc,3\ngen 5,5\ngen 6,6\n", options)
    assert [row["n"] for row in rows.values()] == [1, 2, 3, 5, 6]
    with pytest.raises(InputError, match=r"fits both a/1\.cnf and b/1\.cnf"):
        read("name,n\n1.cnf,1\nc,3\ngen,5\n", options)
