"""Lists of stations: their ids, their groups, their unused columns, and `today`."""

import pytest

from robust_design import evaluate, relocate, solve
from tests.inputs.helpers import has, notes, warnings

SPEED = "speed_kmh = 60"
TOWNS = "id,population,lat,lon / A,9,0,0 / B,1,0,0.1 / C,1,0,0.2"


def two(header, first, second):
    return f"{header},lat,lon / {first},0,0 / {second},0,0.1"


@pytest.mark.parametrize(
    ("sites", "ids", "warned"),
    [
        (two("OBJECTID,CITY", "1,Alba", "2,Alba"), ("1", "2"), 'id = "OBJECTID"'),
        (two("OBJECTID,Town,STN_NO", "1,Alba,8", "2,Alba,5"), ("8", "5"), 'id = "STN_NO"'),
        (two("FacilityNa,City", "North,Alba", "South,Alba"), ("North", "South"), 'id = "FacilityNa"'),
        (two("squad,name", "R1,?", "R2,?"), ("R1", "R2"), 'id = "squad"'),
        (two("CASERNE", 2, 1), ("2", "1"), 'id = "CASERNE"'),
        (two("FID,Fire Station", "1,2", "2,1"), ("2", "1"), 'id = "Fire Station"'),
        (two("id,StationNumber", "1,2", "2,1"), ("1", "2"), "whose StationNumber is '2' has the id '1'"),
        (two("CASERNE", 2, 2), ("1", "2"), "whose CASERNE is '2' has the id '1'"),
        (two("állomás", 2, 1), ("1", "2"), 'id = "állomás"'),
        (two("vehicles", 2, 1), ("1", "2"), ""),
        (two("name,STATION_NO", "North,2", "South,1"), ("North", "South"), ""),
    ],
)
def test_the_id_is_chosen_by_its_values(folder, sites, ids, warned):
    problem = folder.read(SPEED, places=TOWNS, sites=sites)
    assert problem.sites.ids == ids
    assert warned in warnings(problem) and bool(warned) == bool(warnings(problem))


def test_a_stated_id_settles_it_and_a_name_that_repeats_is_still_refused(folder):
    numbered = folder.read(f'{SPEED}\nsites = {{ file = "sites.csv", id = "" }}', places=TOWNS, sites=two("STN", 2, 1))
    assert (numbered.sites.ids, warnings(numbered)) == (("1", "2"), "")
    has(folder.error(SPEED, places=two("name,OBJECTID", "A,1", "A,2")), "listed twice", 'id = "OBJECTID"')


def test_a_group_in_another_case_is_the_same_group(folder):
    sites = "id,lat,lon,group / P,0,0,North / Q,0,0.1,NORTH / R,0,0.9,South"
    problem = folder.read(f"{SPEED}\n[groups]\nnorth = {{ max = 1 }}", stations=2, places=TOWNS, sites=sites)
    assert list(solve(problem).stations) == ["P", "R"]
    has(warnings(problem), "'North', 'NORTH' are taken as one")
    apart = folder.read(f"{SPEED}\n[groups]\nNorth = {{}}\nNORTH = {{}}", places=TOWNS, sites=sites)
    assert (len(apart.groups.names), warnings(apart)) == (3, "")
    accents = folder.read(SPEED, places=TOWNS, sites=two("id,group", "P,Žilina", "Q,Zilina"))
    has(warnings(accents), "look alike, but are separate")


def test_todays_stations_join_the_sites(folder):
    today = "id,lat,lon,STATUS / B,,,Active / near A,0.0004,0,Active / hill,0.05,0.05,Active"
    problem = folder.read(SPEED, stations=None, places=TOWNS, today=today)
    assert (problem.sites.ids, problem.places.ids) == (("A", "B", "C", "hill"), ("A", "B", "C"))
    assert (problem.current.tolist(), problem.stations) == ([True, True, False, True], 3)
    assert problem.sites.lat_lon.tolist() == [[0, 0], [0, 0.1], [0, 0.2], [0.05, 0.05]]
    assert evaluate(problem, "current").objective == pytest.approx(11.12, abs=0.01)
    assert list(relocate(problem, max_moves=1).stations) == ["A", "B", "C"]
    assert "STATUS" not in warnings(problem)


def test_today_brings_its_vehicles_and_groups_to_a_table_of_sites(folder):
    sites = "id,lat,lon,status,current / P,0,0,forbidden,0 / Q,0,0.1,,1"
    today = "id,lat,lon,vehicles,group / P,0,0.01,2,West / S,0,0.3,3,East / T,0,0.0001,1,"
    problem = folder.read(f"{SPEED}\n[calls]\nper_hour = 1\nduration = 30", places=TOWNS, sites=sites, today=today)
    assert (problem.sites.ids, problem.vehicles.tolist()) == (("P", "Q", "S"), [3, 1, 3])
    assert (problem.forbidden.tolist(), problem.groups.names) == ([True, False, False], ("West", "East"))
    has(warnings(problem), "'P', 1.1 km away", "'P', 'T' are all the site 'P'", "also marks 'Q'")


@pytest.mark.parametrize("today", [two("id", 2, 1), "lat,lon / 0,0 / 0,0.1"])
def test_station_1_is_not_tract_1(folder, today):
    problem = folder.read(SPEED, places="id,lat,lon / 1,0.3,0 / 2,0.4,0", today=today)
    assert problem.current.tolist() == [False, False, True, True]
    assert set(problem.sites.ids[2:]) == {"station 1", "station 2"}


def test_a_station_at_the_centre_of_a_cell_keeps_its_own_id(folder):
    keys = f'{SPEED}\nplaces = {{ file = "places.csv", grid_km = 1 }}'
    problem = folder.read(keys, places="lat,lon / 0.001,0.001 / 0.001,0.1", today="id,lat,lon / 15,0.0045,0.0045")
    assert (problem.sites.ids[0], problem.current.tolist()) == ("15", [True, False])


def test_today_with_a_table_of_times_and_its_faults(folder):
    tables = {"places": "id / x / y", "sites": "id / A / B", "times": "site,x,y / A,1,2 / B,3,4"}
    assert folder.read(today="id / B", **tables).current.tolist() == [False, True]
    has(folder.error(today="id / Z", **tables), "'Z'")
    has(folder.error(SPEED, places=TOWNS, today="id / Z"), "'Z'")
    has(folder.error(SPEED, places="id,lat,lon / A,49,18", today="id,lat,lon / S,18,49"), "swapped in today.csv")


def test_unused_columns_that_look_as_if_they_matter_are_named(folder):
    sites = two("id,Is Existing,Closed,Mandatory,Capacity,Phone", "P,1,0,1,5,12", "Q,0,1,0,5,13")
    problem = folder.read(SPEED, places=TOWNS, sites=sites)
    has(warnings(problem), 'current = "Is Existing"', "'Closed' may give which are in use", "'Mandatory' may give")
    has(notes(problem), "'Capacity' may give")
    assert "Phone" not in notes(problem)
    keys = f'{SPEED}\nsites = {{ file = "sites.csv", current = "", status = "" }}'
    assert not warnings(folder.read(keys, places=TOWNS, sites=sites))


def test_a_stations_number_that_is_another_sites_id_gets_a_warning(folder):
    towns = "id,population,lat,lon / 1,9,0,0 / 2,1,0,0.1"
    problem = folder.read(f'{SPEED}\ntoday = "today.csv"', places=towns, today="id,lat,lon / 1,0,0.1")
    has(warnings(problem), "station '1' is the site '2'")
