"""What the commands `plan`, `simulate` and `demo` do."""

import os
from pathlib import Path

from geoevac._errors import InputError
from geoevac._folder import finish_writing
from geoevac.damage import Earthquake
from geoevac.inputs._osm import Bbox
from geoevac.job._results import SCENARIO, write_results
from geoevac.job._scenario import ASSUMED_PGA_G, Scenario, read_scenario
from geoevac.street import Simulation

_ASSUMED_NOTE = f"No earthquake was given, so {ASSUMED_PGA_G} g is assumed."


def plan_folder(
    source: str | os.PathLike[str],
    folder: str | os.PathLike[str],
    *,
    pga_g: float | None = None,
    population: int | None = None,
    bbox: Bbox | None = None,
    objective: str | None = None,
    seed: int | None = None,
) -> Simulation:
    """Plan and simulate an OSM file or a scenario file, and write a result folder.

    Arguments that are given override the scenario's.
    """
    path = Path(source)
    is_scenario = path.suffix.lower() == ".toml"
    scenario = read_scenario(path) if is_scenario else Scenario(source=str(path))
    earthquake = None if pga_g is None else Earthquake(pga_g=pga_g)
    scenario = scenario.changed(
        earthquake=earthquake, population=population, bbox=bbox, objective=objective
    )
    return _run_into(scenario.sampled(seed=seed), folder)


def simulate_folder(
    folder: str | os.PathLike[str],
    *,
    model: str | None = None,
    runs: int | None = None,
    seed: int | None = None,
) -> Simulation:
    """Simulate a result folder's scenario again, and refresh the folder."""
    path = Path(folder)
    finish_writing(path)
    if not (path / SCENARIO).is_file():
        raise InputError(f"{path}: holds no {SCENARIO}. Name a folder that `geoevac plan` wrote.")
    scenario = read_scenario(path / SCENARIO)
    return _run_into(scenario.sampled(model=model, runs=runs, seed=seed), path)


def run_demo(folder: str | os.PathLike[str]) -> Simulation:
    """The whole job on central Helsinki, under a made-up earthquake."""
    return plan_folder(Path(__file__).with_name("demo.toml"), folder)


def _run_into(scenario: Scenario, folder: str | os.PathLike[str]) -> Simulation:
    simulation = scenario.run()
    note = scenario.note
    if scenario.earthquake is None:
        note = f"{note} {_ASSUMED_NOTE}"
    elif scenario.earthquake.pga_g != ASSUMED_PGA_G:
        note = note.replace(_ASSUMED_NOTE, "")
    write_results(simulation, folder, note=note.strip())
    return simulation
