import shutil

import pytest

from robust_design import InputError, read_problem
from robust_design.inputs import relocated_problem_file
from tests.inputs.helpers import AB_XY, has

TABLES = AB_XY | {"times": "site,x,y / A,1,2 / B,3,4"}


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1250"])
def test_a_file_from_notepad_with_windows_paths(tmp_path, encoding):
    (tmp_path / "data").mkdir()
    (tmp_path / "data" / "towns.csv").write_text("id\nA\nB\n")
    (tmp_path / "data" / "units.csv").write_text("site,A,B\nA,0,1\nB,2,0\n")
    text = 'name = "Žilina a Čadca"\r\nstations\xa0= 1\r\n'
    text += 'places = "Data\\towns.csv"\r\ntimes = ".\\\\data\\units.CSV"'
    (tmp_path / "problem.toml").write_bytes(text.encode(encoding))
    problem = read_problem(tmp_path / "problem.toml")
    assert (problem.name, problem.times.tolist()) == ("Žilina a Čadca", [[0, 1], [2, 0]])
    assert [file.name for file in problem.files] == ["problem.toml", "towns.csv", "units.csv"]


@pytest.mark.parametrize(
    "keys, parts",
    [
        ("max_tme = 5", ["'max_tme'", "'max_time'"]),
        ('places = { file = "places.csv", wieght = "w" }', ["'wieght' in places", "'weight'"]),
        ('places = { file = "places.csv", weight = "w" }', ["no column 'w'", "'id'"]),
        ("speed_kmh = 50", ["exactly one", "times and speed_kmh"]),
        ("max_time = -1", ["max_time is -1"]),
        ("max_time = true", ["should be a number"]),
        ("resolution = 0,5", ["line 5", "decimal point"]),
        ("name = “North”", ["line 5", "straight quotes"]),
        ("directed = true", ["no roads"]),
        ('scenarios = "time.csv"', ["no file", "'times.csv'"]),
        ('scenarios = "C:\\Users\\me\\s.csv"', ["drive letter"]),
        ('scenarios = "."', ["folder"]),
        ("scenarios = 3", ["file name in quotes"]),
    ],
)
def test_a_faulty_key_is_explained(folder, keys, parts):
    has(folder.error(keys, **TABLES), *parts)


def test_stations_come_from_the_caller_the_file_or_today(folder):
    assert read_problem(folder.write(**TABLES, stations=9), stations=2).stations == 2
    has(folder.error(**TABLES, stations=None), "stations is missing")
    assert folder.read(**TABLES | {"sites": "id,current / A,yes / B,1"}, stations=None).stations == 2
    with pytest.raises(InputError, match="stations is 0"):
        read_problem(folder.write(**TABLES), stations=0)


def test_scenarios_can_be_left_unread(folder):
    path = folder.write('scenarios = "later.csv"\n[probabilities]\ns = 0.1', **TABLES)
    assert len(read_problem(path, scenarios=False).scenarios) == 1


def test_a_relocated_file_gives_the_same_problem(folder, tmp_path_factory):
    path = folder.write(
        'roads = { file = "roads.csv", from = "a", to = "b" }\ndirected = true\nnodes = "nodes.csv"\n'
        '[scenario_times]\n"ľad 1" = "ice.csv"\n[probabilities]\nbase = 0.75\n"ľad 1" = 0.25',
        places="id,lat,lon / A,49,18 / B,49,18.1",
        roads="a,b,time / A,B,1 / B,A,2",
        nodes="id,lat,lon / A,49,18 / B,49,18.1",
        ice="site,A,B / A,0,5 / B,5,0",
    )
    problem, target = read_problem(path), tmp_path_factory.mktemp("moved")
    moved = {file: f"{number}{file.suffix}" for number, file in enumerate(problem.files[1:])}
    for old, new in moved.items():
        shutil.move(old, target / new)
    (target / "problem.toml").write_text(relocated_problem_file(path, moved), encoding="utf-8")
    again = read_problem(target / "problem.toml")
    assert (again.name, again.times.tolist()) == (problem.name, [[0, 1], [2, 0]])
    assert (again.scenarios[1].name, again.probabilities.tolist()) == ("ľad 1", [0.75, 0.25])


def test_every_public_case_reads_without_a_warning(cases):
    for path in [*cases.glob("slovakia/??/problem.toml"), cases / "san-francisco" / "problem.toml"]:
        assert [note for note in read_problem(path).notes if note.level == "warning"] == []
