"""The table of changes: `scenario,change,id,to,factor`."""

from itertools import pairwise
from typing import TYPE_CHECKING

import numpy as np

from robust_design import limits
from robust_design.inputs.faults import Faults
from robust_design.inputs.formats.labels import Labels
from robust_design.inputs.formats.tables import Table
from robust_design.inputs.formats.tables.unused import Hint, note_unused
from robust_design.inputs.reading import Reading
from robust_design.inputs.roads.naming import factors_by_arc
from robust_design.inputs.scenarios.road_rows import named_parts
from robust_design.inputs.spec.problem_file import ScenariosSpec
from robust_design.model.arrays import Flags, Floats, Indices
from robust_design.model.scenario import BASE, NO_CHANGES, Changes, Scenario
from robust_design.wording import listed

if TYPE_CHECKING:
    from robust_design.model.network import RoadNetwork

_FIELDS = {"site": "sites", "place": "places", "road": "roads", "demand": "demand"}
_EXPECTED = ("scenario", "change", "id", "to", "factor")
_MAX_FACTOR = 1e9
_HINTS = (Hint(r"\b(prob\w*|chance|likelihood|return period)\b", "probabilities", "Write them under [probabilities]."),)


def read_scenario_table(
    spec: ScenariosSpec,
    reading: Reading,
    sites: Labels,
    places: Labels,
    network: "RoadNetwork | None",
    *,
    roads_unread: bool = False,
) -> list[Scenario]:
    """The scenarios in order of first mention. With `roads_unread`, road rows cannot be checked."""
    with reading.table(spec, _EXPECTED, "scenarios") as table:
        faults = Faults()
        name = faults.attempt(table.require, "scenario", ("scenario_id", "scenario_name", "name"), spec.scenario)
        change = faults.attempt(table.require, "change", ("type", "kind"), spec.change)
        id_ = faults.attempt(table.require, "id", ("from",), spec.id)
        factor = faults.attempt(table.require, "factor", ("multiplier",), spec.factor)
        to = faults.attempt(table.find, "to", (), spec.to)
        faults.raise_any()
        assert name and change and id_ and factor
        note_unused(table, _HINTS)
        known = {*sites.ids, *places.ids, *(network.node_ids if network else ())}
        table.unguard(name)
        for header in filter(None, (id_, to)):
            table.unguard(header, known)

        names = faults.attempt(_names, table, name)
        kinds = table.text(change).str.to_lowercase().fill_null("")
        rows = {kind: (kinds == kind).to_numpy() for kind in _FIELDS}
        unknown = ~kinds.is_in(list(_FIELDS)).to_numpy()
        faults.attempt(table.refuse, unknown, change, "is not known", "Write site, place, road or demand.")
        factors = faults.attempt(_factors, table, factor, rows["demand"])
        if to:
            stray = table.text(to).is_not_null().to_numpy() & ~rows["road"] & ~unknown
            faults.attempt(table.refuse, stray, to, "is only for a road", "Leave it empty.")
        targets = {
            kind: faults.attempt(_targets, table, id_, labels, rows[kind])
            for kind, labels in (("site", sites), ("place", places), ("demand", places))
        }
        parts = None
        if rows["road"].any() and network:
            parts = faults.attempt(named_parts, table, id_, to, rows["road"], network)
        elif not roads_unread:
            remedy = "Give `roads` in the problem file, or delete the row."
            faults.attempt(table.refuse, rows["road"], change, "needs a road network", remedy)
        faults.raise_any()
        assert names is not None and factors is not None

        numbers = names.positions(table.text(name))
        changes = {
            _FIELDS[kind]: _by_scenario(numbers[found[0]], found[1], factors[found[0]], len(names))
            for kind, found in targets.items()
            if found is not None
        }
        if parts and (parts.spans == (0, 1)).all():
            changes["roads"] = _by_scenario(numbers[parts.rows], parts.arcs, factors[parts.rows], len(names))
        elif parts:
            changes["roads"] = _by_scenario(*factors_by_arc(parts, numbers, factors), len(names))
        return [
            Scenario(scenario, **{field: each[number] for field, each in changes.items()})
            for number, scenario in enumerate(names.ids)
        ]


def _names(table: Table, header: str) -> Labels:
    names = table.ids(header)
    remedy = "Give the scenario another name; the base scenario is always there."
    table.refuse((names == BASE).to_numpy(), header, "is the undisturbed scenario, and has no changes", remedy)
    distinct = names.unique(maintain_order=True)
    limits.check_count(len(distinct), limits.MAX_SCENARIOS, "scenarios")
    alike = distinct.filter(distinct.str.normalize("NFKC").str.to_lowercase().str.strip_chars_end(".").is_duplicated())
    if len(alike):
        table.warn(f"{listed(alike)} look alike, but are read as separate scenarios.")
    return Labels(distinct, "scenario")


def _factors(table: Table, header: str, demand: Flags) -> Floats:
    factors = table.amounts(header, _MAX_FACTOR, "Write a number from 0 up, or closed.", infinite="closed")
    table.refuse(np.isinf(factors) & demand, header, "is not for demand", "Write 0 for no demand.")
    return factors


def _targets(table: Table, header: str, labels: Labels, rows: Flags) -> tuple[Indices, Indices]:
    """The rows, and the position of the site or place that each changes."""
    return np.flatnonzero(rows), labels.locate(table, header, rows)[rows]


def _by_scenario(scenario: Indices, target: Indices, factor: Floats, count: int) -> list[Changes]:
    """Each scenario's changes, with the factors on one thing multiplied. A closure outweighs a zero."""
    if not len(scenario):
        return [NO_CHANGES] * count
    order = np.lexsort((target, scenario))
    scenario, target = scenario[order], target[order].astype(np.int64)
    firsts = np.flatnonzero(np.r_[True, (np.diff(scenario) != 0) | (np.diff(target) != 0)])
    closed = np.logical_or.reduceat(np.isinf(factor[order]), firsts)
    with np.errstate(invalid="ignore", over="ignore"):
        product = np.nan_to_num(np.multiply.reduceat(factor[order], firsts))
    index, value = target[firsts], np.where(closed, np.inf, product)
    bounds = np.searchsorted(scenario[firsts], np.arange(count + 1)).tolist()
    return [Changes(index[a:b], value[a:b]) if a < b else NO_CHANGES for a, b in pairwise(bounds)]
