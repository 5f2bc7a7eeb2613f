"""`robust-design scenarios`"""

import json
import os
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

from robust_design.hazards.kinds import Kind, Recipe, parse_factors
from robust_design_cli import terminal
from robust_design_cli.options import Json, ProblemFile
from robust_design_cli.ranges import numbers

if TYPE_CHECKING:
    from robust_design.model.scenario import Scenario


def scenarios(
    problem_file: ProblemFile,
    out: Annotated[Path, Option("--out", metavar="FILE", help="The CSV file to write.", show_default=False)],
    kinds: Annotated[
        list[Kind] | None,
        Option(
            "--kind",
            metavar="KIND",
            help="slowdowns: large towns slowed. outages: each site closed in turn. roads: random roads closed. "
            "busiest: the most used roads closed. areas: a flood or storm. surges: more demand. "
            "floods: from rasters of depths. "
            "Repeat it to mix kinds.  [default: slowdowns]",
        ),
    ] = None,
    count: Annotated[
        int | None,
        Option("--count", metavar="N", min=1, help="How many of each kind.  [default: 10, or every site or polygon]"),
    ] = None,
    seed: Annotated[int, Option("--seed", metavar="S", min=0, help="The same seed gives the same table.")] = 0,
    size: Annotated[
        int | None, Option("--size", metavar="K", min=1, help="How many towns or roads a scenario strikes.")
    ] = None,
    factor: Annotated[
        str | None,
        Option(
            "--factor",
            metavar="F",
            help="What times or demand are multiplied by: a number, a list to draw from, or `closed`.  "
            "[default: closed for outages and roads, else 2,3,4]",
        ),
    ] = None,
    radius: Annotated[
        float | None, Option("--radius", metavar="KM", help="The radius of an area.  [default: scaled to the region]")
    ] = None,
    polygons: Annotated[
        Path | None, Option("--polygons", metavar="FILE", help="A layer of areas. Those of one name are a scenario.")
    ] = None,
    keep_sites: Annotated[bool, Option("--keep-sites", help="Sites inside an area stay open.")] = False,
    depths: Annotated[
        list[Path] | None, Option("--depths", metavar="FILE", help="A GeoTIFF of a flood's depths. Repeat it for more.")
    ] = None,
    depth_unit: Annotated[
        str | None,
        Option("--depth-unit", metavar="UNIT", help="m, dm, cm, mm, ft or in.  [default: the file's own, or m]"),
    ] = None,
    closed_from: Annotated[
        float | None,
        Option("--closed-from", metavar="M", help="The metres of water that close a road.  [default: 0.3]"),
    ] = None,
    return_periods: Annotated[
        str | None,
        Option(
            "--return-periods", metavar="LIST", help="The years of each flood, from which its probability is given."
        ),
    ] = None,
    close_bridges: Annotated[bool, Option("--close-bridges", help="Bridges in the water close too.")] = False,
    as_json: Json = False,
) -> None:
    """Write a table of scenarios for a problem."""
    from robust_design.hazards.generate import generate
    from robust_design.inputs.scenarios.depths import flood_readers
    from robust_design.inputs.scenarios.polygons import read_polygons
    from robust_design.inputs.scenarios.writer import check_target, scenario_table, write_table
    from robust_design.inputs.spec.hazards import PolygonsSpec
    from robust_design.problem import read_problem
    from robust_design.wording import counted

    recipe = Recipe(
        kinds=tuple(kinds or [Kind.FLOODS if depths else Kind.AREAS if radius or polygons else Kind.SLOWDOWNS]),
        count=count,
        seed=seed,
        size=size,
        factors=() if factor is None else parse_factors(factor),
        radius_km=radius,
        polygons=read_polygons(PolygonsSpec(file=polygons), Path.cwd()) if polygons else None,
        keep_sites=keep_sites,
        close_bridges=close_bridges,
        floods=flood_readers(depths or [], depth_unit),
        deep_from=closed_from,
        return_periods=tuple(numbers("--return-periods", return_periods) or ()),
    )
    problem = read_problem(problem_file, scenarios=False)
    check_target(out, [*problem.files, *(recipe.polygons.files if recipe.polygons else ()), *(depths or ())])
    terminal.show_notes(problem.notes)
    made, notes = generate(problem, recipe)
    terminal.show_notes(notes)
    table = scenario_table(problem, made)
    write_table(table, out)
    chances = _yearly_chances(recipe, made)
    if as_json:
        summary = {"file": str(out), "scenarios": len(made), "rows": len(table), "seed": seed}
        terminal.print_json(summary | ({"probabilities": chances} if chances else {}))
        return
    terminal.say(f"Wrote {counted(len(made), 'scenario')} in {counted(len(table), 'row')} to {out}.")
    terminal.say(f"The first is {made[0].name!r}.")
    beside = Path(os.path.relpath(out, problem_file.parent)).as_posix()
    terminal.say(f'To use them, {problem_file.name} needs the line: scenarios = "{beside}"')
    if chances:
        terminal.say("For their chances in a year, end it with:\n\n[probabilities]")
        for name, chance in chances.items():
            terminal.say(f"{json.dumps(name, ensure_ascii=False)} = {chance:.6g}")


def _yearly_chances(recipe: Recipe, made: "list[Scenario]") -> dict[str, float]:
    from robust_design.hazards.floods import Floods, chances_of

    chances = chances_of(recipe.return_periods).tolist() if recipe.return_periods else []
    titles = {f"{Floods.title} {number}": chance for number, chance in enumerate(chances, 1)}
    return {each.name: titles[title] for each in made if (title := each.name.partition(":")[0]) in titles}
