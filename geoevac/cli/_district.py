"""The commands that work on a district."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from geoevac._errors import InputError
from geoevac._folder import REPORT
from geoevac.cli._console import Output, warn, working

if TYPE_CHECKING:
    from geoevac.street import Simulation

Seed = Annotated[int | None, typer.Option(metavar="N", help="The same seed gives the same result.")]


def demo(output: Output = Path("geoevac-demo")) -> None:
    """Run the whole job on central Helsinki, under a made-up earthquake."""
    with working():
        from geoevac.job import run_demo

        simulation = run_demo(output)
    _print_headline(simulation, output)


def plan(
    source: Annotated[Path, typer.Argument(help="An OpenStreetMap file or a scenario file.")],
    output: Output,
    pga: Annotated[
        float | None,
        typer.Option(metavar="G", help="Peak ground acceleration in g; 0.3 if not given."),
    ] = None,
    population: Annotated[
        int | None,
        typer.Option(metavar="N", help="People in the district; else guessed from floor area."),
    ] = None,
    bbox: Annotated[
        str | None, typer.Option(metavar="W,S,E,N", help="Use this part of the map, in degrees.")
    ] = None,
    objective: Annotated[
        str | None, typer.Option(metavar="travel_time", help="What the plan minimises.")
    ] = None,
    seed: Seed = None,
) -> None:
    """Route every building to a shelter, simulate the evacuation and write a report."""
    with working():
        box = None if bbox is None else _parse_bbox(bbox)
        from geoevac.job import plan_folder

        simulation = plan_folder(
            source,
            output,
            pga_g=pga,
            population=population,
            bbox=box,
            objective=objective,
            seed=seed,
        )
    _print_headline(simulation, output)


def simulate(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="A folder that `plan` wrote.")],
    model: Annotated[
        str | None, typer.Option(metavar="network", help="The simulation model.")
    ] = None,
    runs: Annotated[
        int | None, typer.Option(metavar="N", help="How many earthquakes to sample.")
    ] = None,
    seed: Seed = None,
) -> None:
    """Simulate a plan again and refresh its report."""
    with working():
        from geoevac.job import simulate_folder

        simulation = simulate_folder(folder, model=model, runs=runs, seed=seed)
    _print_headline(simulation, folder)


def _parse_bbox(text: str) -> tuple[float, float, float, float]:
    try:
        west, south, east, north = map(float, text.split(","))
    except ValueError:
        raise InputError(
            f"--bbox {text}: give west,south,east,north in degrees, as in 29.02,40.98,29.04,40.99."
        ) from None
    return west, south, east, north


def _print_headline(simulation: "Simulation", folder: Path) -> None:
    from geoevac.report._page import format_duration
    from geoevac.report._plan_report import describe_earthquake

    warn(simulation.warnings)
    plan, outcomes = simulation.plan, simulation.outcomes
    typer.echo(f"{plan.district.name}: {describe_earthquake(plan.earthquake)}")
    typer.echo("Plan: a place for {sheltered:,} of {total:,} people".format(**plan.people))
    counts = (f"{count:,.0f} {kind.replace('_', ' ')}" for kind, count in outcomes.items() if count)
    typer.echo(f"Simulation: {', '.join(counts)}")
    if outcomes["arrived"]:
        t95, clearance = format_duration(simulation.t95_s), format_duration(simulation.clearance_s)
        typer.echo(f"Arrivals: 95 % within {t95}, the last at {clearance}")
    typer.echo(f"Report: {folder / REPORT}")
