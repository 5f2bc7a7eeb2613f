"""Run the benchmarks, check every objective that is known, and write the tables into docs/benchmarks.md."""

import argparse

from benchmarks import (
    accelerators,
    at_scale,
    generated,
    hazards,
    history,
    libraries,
    maps,
    reading,
    regions,
    released,
    scaling,
    service,
    standards,
    vehicles,
    whole_runs,
    workbench,
)
from benchmarks.cases import FOLDER
from benchmarks.families import generate
from benchmarks.pages import write
from robust_design import solve

SECTIONS = {
    "regions": regions.regions,
    "default": regions.default_against_exact,
    "paper": regions.paper,
    "orlib": libraries.orlib,
    "fasterpam": libraries.against_fasterpam,
    "families": generated.families,
    "growth": generated.growth,
    "city": at_scale.city,
    "many": whole_runs.many,
    "draws": hazards.many_draws,
    "backup": vehicles.backup,
    "history": history.history,
    "simulator": vehicles.simulator,
    "fleets": vehicles.fleets,
    "centers": standards.centers,
    "standards": standards.standards,
    "country-within": standards.country_within,
    "simulated": scaling.simulated,
    "reading": reading.reading,
    "large-networks": maps.large_networks,
    "osmnx": maps.against_osmnx,
    "workbench": workbench.workbench,
    "start-up": whole_runs.start_up,
}
LONG = {
    "accelerators": accelerators.accelerators,
    "released": released.against_release,
    "rivals": regions.rivals,
    "tsplib": libraries.tsp,
    "largest": libraries.largest,
    "country": at_scale.country,
    "hazards": hazards.hazards,
    "losses": hazards.losses,
    "two-workers": scaling.two_workers,
    "fair-share": service.fair_share,
    "soak": service.soak,
}
"""Run only when they are named."""
GENERATED = {"families", "growth", "reading", "large-networks"}
ON_SCALING = {"two-workers", "simulated"}


def main():
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument(
        "sections", nargs="*", help=f"any of {', '.join(SECTIONS | LONG)}; by default all but the last {len(LONG)}"
    )
    wanted = parser.parse_args().sections or list(SECTIONS)
    if unknown := set(wanted) - set(SECTIONS | LONG):
        parser.error(f"no such section: {', '.join(unknown)}")
    # Loads the kernels, Pyomo and HiGHS, so that no timed run pays for that.
    solve(generate(40))
    for name in wanted:
        if name not in GENERATED and not FOLDER.is_dir():
            print(f"{name}: skipped. Set ROBUST_DESIGN_CASES to the folder of the public cases.")
            continue
        text = (SECTIONS | LONG)[name]()
        print(f"## {name}\n\n{text}\n", flush=True)
        if name != "released":
            write("scaling.md" if name in ON_SCALING else "benchmarks.md", name, text)


if __name__ == "__main__":
    main()
