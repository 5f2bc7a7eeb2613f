"""The tables of places and of sites."""

import re
from contextlib import suppress
from dataclasses import replace

import numpy as np
import polars as pl

from robust_design import limits
from robust_design.choices import MAX_VEHICLES
from robust_design.errors import InputError
from robust_design.inputs.calls.log import one_row_a_call
from robust_design.inputs.calls.positions import positions_of
from robust_design.inputs.faults import Faults
from robust_design.inputs.formats.coordinates import POSITION_NAMES, read_lat_lon
from robust_design.inputs.formats.labels import Labels
from robust_design.inputs.formats.layers.raster import is_raster
from robust_design.inputs.formats.tables import Table
from robust_design.inputs.formats.tables.cells import header_key, tidy
from robust_design.inputs.places.cells import summed_on_grid
from robust_design.inputs.places.ids import CODES, IDS, NAMES, ROW_NUMBERS, id_header, other_ids
from robust_design.inputs.places.point_table import PointTable, Roles
from robust_design.inputs.places.population import read_population
from robust_design.inputs.places.positions import look_swapped, position_doubts, sites_at_places
from robust_design.inputs.places.spellings import group_spellings, warn_of_garbled
from robust_design.inputs.places.today import with_today
from robust_design.inputs.places.unused import note_unused_columns
from robust_design.inputs.reading import Reading
from robust_design.inputs.spec.problem_file import PlacesSpec, ProblemFile, SitesSpec
from robust_design.inputs.spec.source import TableSpec
from robust_design.model.arrays import Floats, Indices
from robust_design.model.points import Points
from robust_design.wording import counted, listed

_WEIGHTS = (
    *("population", "pop", "demand", "inhabitants", "residents", "people", "calls", "incidents", "weights"),
    *("total_population", "total_pop", "počet obyvateľov", "obyvatelia", "počet obyvatel", "einwohner"),
)
CURRENT = ("existing", "is_current", "current_station")
_STATUSES = ["candidate", "required", "forbidden"]
EXPECTED = ("id", "name", "weight", "status", "current", *CODES, *NAMES, *_WEIGHTS, *POSITION_NAMES)
ID_NAMES = ("id", "name", *IDS["place"], *IDS["site"], *CODES, *NAMES)


def read_places_and_sites(
    spec: ProblemFile, wrong: set[str], reading: Reading
) -> tuple[PointTable | None, PointTable | None, Indices | None]:
    """The places, the sites, and the place at which each site stands. `wrong` names keys not to rely on."""
    places, sites, site_places = _places_and_sites(spec, wrong, reading)
    if spec.today or "today" in wrong:
        sites = _with_today(spec, sites, reading)
        if sites is None or site_places is None or len(sites.labels) > len(site_places):
            site_places = None
    written = (name for table in (sites, places) if table for name in table.groups or () if name)
    spelling = group_spellings([*map(tidy, spec.groups)], written, reading)

    def respelt(table: PointTable | None) -> PointTable | None:
        if table is None or table.groups is None:
            return table
        return replace(table, groups=[spelling.get(name or "") for name in table.groups])

    return respelt(places), respelt(sites), site_places


def _with_today(spec: ProblemFile, sites: PointTable | None, reading: Reading) -> PointTable | None:
    """None if either has a fault, since the sites are then not known."""
    attempt = reading.faults.attempt
    today = attempt(_read_points, spec.today, reading, spec, as_sites=True) if spec.today else None
    if not (today and today.points and today.roles and sites and sites.points and sites.roles):
        return None
    reading.notes += position_doubts(today.points, "station")
    if joined := attempt(with_today, sites, today, reading):
        reading.sites = joined.points
    return joined


def _places_and_sites(
    spec: ProblemFile, wrong: set[str], reading: Reading
) -> tuple[PointTable | None, PointTable | None, Indices | None]:
    attempt, alone = reading.faults.attempt, spec.sites is None and "sites" not in wrong
    places = attempt(_read_points, spec.places, reading, spec, as_sites=alone) if spec.places else None
    sites = attempt(_read_points, spec.sites, reading, spec, as_sites=True) if spec.sites else None
    reading.places = places.points if places else None
    reading.sites = sites.points if sites else reading.places if alone else None
    for table in (places, sites):
        if table and table.points:
            reading.notes += position_doubts(table.points, table.labels.kind)
    if places and alone:
        return (places, replace(places, labels=Labels(places.labels.ids, "site")), np.arange(len(places.labels)))
    if not (places and places.points and sites and sites.points):
        return places, sites, None
    if look_swapped(sites.points, places.points):
        report = reading.warn if spec.times else reading.faults.add
        report(f"The sites are far from the places. Are lat and lon swapped in {sites.label} or {places.label}?")
    points, site_places = sites_at_places(sites.points, places.points, places.labels)
    if site_places is not None:
        reading.inform(f"{sites.label}: every site has a place's id, and is taken to stand at that place.")
    return places, replace(sites, points=points), site_places


def _read_points(spec: SitesSpec, reading: Reading, keys: ProblemFile, *, as_sites: bool) -> PointTable:
    crs = keys.crs
    kind, attempt = "place" if isinstance(spec, PlacesSpec) else "site", reading.faults.attempt
    if isinstance(spec, PlacesSpec) and (path := spec.path(reading.folder)) and is_raster(path, spec.file):
        return _of_cells(spec.file, *read_population(spec, path, reading))
    with reading.table(spec, (*EXPECTED, *IDS[kind]), f"{kind}s") as table:
        if isinstance(spec, PlacesSpec) and spec.grid_km:
            log = keys.calls.log if keys.calls else None
            if log and _is_same_table(log, spec, reading):
                # Its faults are reported when the log itself is read.
                with suppress(InputError):
                    one_row_a_call(table, log)
            return _on_grid(table, spec, spec.grid_km, crs)
        limits.check_count(len(table), limits.MAX_PLACES, f"{kind}s")
        header = id_header(table, spec, kind, may_be_numbered=keys.times is None)
        labels = Labels(_ids(table, header).drop_nulls().unique(maintain_order=True), kind)
        points = attempt(_points, table, spec, header, crs)
        with_vehicles = bool(keys.calls or spec.vehicles)
        roles = attempt(_roles, table, spec, with_vehicles, is_today=spec is keys.today) if as_sites else None
        if not as_sites and (ignored := table.matching([spec.status or "status", spec.current or "current"])):
            table.warn(f"{listed(ignored)} is not used, since there is a table of sites. Put it there.")
        weights = attempt(_weights, table, spec) if isinstance(spec, PlacesSpec) else None
        groups = attempt(_groups, table, spec, bool(keys.groups))
        note_unused_columns(table, spec, as_sites)
        is_numbered = header is None or header in table.matching(ROW_NUMBERS)
        return PointTable(table.label, labels, points, weights, roles, groups, is_numbered)


def _is_same_table(one: TableSpec, other: TableSpec, reading: Reading) -> bool:
    is_same_file = (
        one.path(reading.folder) == other.path(reading.folder) if isinstance(one.file, str) else one.file is other.file
    )
    return is_same_file and (one.sheet, one.layer) == (other.sheet, other.layer)


def _groups(table: Table, spec: SitesSpec, has_limits: bool) -> list[str | None] | None:
    # Without limits the column only feeds a report, and two of that name are no reason to refuse an older file.
    if not (has_limits or spec.group) and len(table.matching(["group"])) != 1:
        return None
    header = table.find("group", ("district",), spec.group)
    return table.text(header).to_list() if header else None


def _on_grid(table: Table, spec: PlacesSpec, km: float, crs: str | None) -> PointTable:
    """No id or name is read, so nothing of a single row is left but its weight in a cell."""
    lat_lon = positions_of(table, spec, crs)
    if lat_lon is None:
        raise InputError(
            f"{table.label} has no positions to sum on a grid. Give it `lat` and `lon`, or delete grid_km."
        )
    weights = _weights(table, spec)
    placed = np.isfinite(lat_lon).all(axis=1)
    if not weights[placed].any():
        raise InputError(f"{table.label}: no row has both a position and a weight. Check its columns.")
    if not placed.all():
        table.warn(f"left out of the grid, without a position: {counted(int((~placed).sum()), 'row')}.")
    points, weights = summed_on_grid(lat_lon[placed], weights[placed], km)
    table.inform(f"summed into {counted(len(points), 'cell')} of {km:g} km, each of which stands at its centre.")
    return _of_cells(table.label, points, weights)


def _of_cells(label: str, points: Points, weights: Floats) -> PointTable:
    limits.check_count(len(points), limits.MAX_PLACES, "places")
    nowhere = np.zeros(len(points), bool)
    return PointTable(
        label, Labels(points.ids, "place"), points, weights, Roles(nowhere, nowhere, nowhere), are_cells=True
    )


def _points(table: Table, spec: SitesSpec, header: str | None, crs: str | None) -> Points:
    faults = Faults()
    if header and faults.attempt(table.unique_ids, header) is None and (others := other_ids(table)):
        faults.add(f"{table.label}: or take a column that is different in every row: {table.mapping('id', others[0])}.")
    usual = (*NAMES, "place_name", "site_name", "station_name")
    name_header = faults.attempt(table.find, "name", usual, spec.name)
    lat_lon = faults.attempt(read_lat_lon, table, spec, crs)
    faults.raise_any()
    if header is None and lat_lon is None:
        table.require("id")
    ids = _ids(table, header)
    names = _ids(table, name_header or header).str.replace_all(r"\s*\p{Cc}\s*", " ").str.strip_chars().fill_null(ids)
    warn_of_garbled(table, pl.concat([names, ids]))
    return Points(tuple(ids), tuple(names), lat_lon)


def _ids(table: Table, header: str | None) -> pl.Series:
    return table.text(header) if header else pl.Series(np.arange(1, len(table) + 1)).cast(pl.String)


def has_statuses(table: Table) -> bool:
    """Whether a column `status` is in our words. In a city's own list it says such things as Active."""
    columns = (table.text(header).str.to_lowercase() for header in table.matching(["status"]))
    return any(column.is_in(_STATUSES).any() for column in columns)


def _roles(table: Table, spec: SitesSpec, with_vehicles: bool, is_today: bool) -> Roles:
    """A column `vehicles` is read only where it can matter, since in an older file it may mean something else."""
    faults, status = Faults(), pl.repeat("candidate", len(table), eager=True)
    is_foreign = is_today and spec.status is None and not has_statuses(table)
    if not is_foreign and (header := table.find("status", (), spec.status)):
        status = table.text(header).str.to_lowercase().fill_null("candidate")
        remedy = 'Write candidate, required or forbidden, or leave the column out with status = "".'
        faults.attempt(table.refuse, ~status.is_in(_STATUSES).to_numpy(), header, "is not known", remedy)
    header = table.find("current", CURRENT, spec.current)
    current = faults.attempt(table.flags, header) if header else np.full(len(table), is_today)
    fleet = table.find("vehicles", ("ambulances",), spec.vehicles) if with_vehicles else None
    vehicles = faults.attempt(read_vehicles, table, fleet) if fleet else None
    faults.raise_any()
    assert current is not None
    if vehicles is not None and fleet:
        if header:
            remedy = f"Mark the site in {header}, or write 0."
            table.refuse((vehicles > 0) & ~current, fleet, "is at a site that is no station today", remedy)
        current = current | (vehicles > 0)
    return Roles((status == "required").to_numpy(), (status == "forbidden").to_numpy(), current, vehicles)


def read_vehicles(table: Table, header: str) -> Indices:
    counts = np.nan_to_num(table.numbers(header), nan=0, posinf=-1)
    is_bad = (counts < 0) | (counts % 1 != 0) | (counts > MAX_VEHICLES)
    table.refuse(
        is_bad, header, "is not a number of vehicles", f"Write a whole number up to {MAX_VEHICLES}, or nothing."
    )
    return counts.astype(np.int64)


def weight_headers(table: Table) -> list[str]:
    dated = [name for name in table.headers if re.fullmatch(r"pop(ulation)?\d{2,4}", header_key(name))]
    return table.matching(["weight", *_WEIGHTS, *dated])


def _numeric(table: Table) -> list[str]:
    return [name for name in table.unused if table.has_numbers(name) and name not in table.matching(ROW_NUMBERS)]


def _weights(table: Table, spec: PlacesSpec) -> Floats:
    fitting = weight_headers(table)
    if spec.weight is None and len(fitting) > 1 and not table.matching(["weight"]):
        raise InputError(
            f"{table.label} has {len(fitting)} columns that could be the weight: {listed(fitting)}. "
            f"Choose one: places = {table.mapping('weight', fitting[0])}."
        )
    if (header := table.find("weight", fitting, spec.weight)) is None:
        if spec.grid_km:
            table.inform("no column is the weight, so each row counts as 1.")
        elif spec.weight is None and (numeric := _numeric(table)):
            table.warn(
                f"no column is called weight or population, so every place has weight 1. To use one of "
                f"{listed(numeric, 10)}, write places = {table.mapping('weight', numeric[0])}."
            )
        return np.ones(len(table))
    weights = table.amounts(header, limits.MAX_WEIGHT, "Write a number, or 0 for a place without demand.")
    if not weights.any():
        raise InputError(f"{table.label}: every {header} is 0. Give at least one place a positive weight.")
    if len(weights) > 5 and np.count_nonzero(weights) > 5 and np.isclose(weights[:-1].sum(), weights[-1]):
        table.warn(f"the {header} in row {table.rows[-1]} is the sum of all above. If it is a total, delete it.")
    return weights
