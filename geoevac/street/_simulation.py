"""Simulating a plan, and what the runs show."""

import time
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

import geopandas as gpd
import numpy as np
import pandas as pd
from pydantic import Field

from geoevac._arrays import Floats
from geoevac._progress import report_progress
from geoevac._settings import Settings
from geoevac._timing import arrival_times
from geoevac.behaviour import BehaviourParameters
from geoevac.planning import Plan
from geoevac.street._flow import JAM_DENSITY
from geoevac.street._model import NetworkModel, Run
from geoevac.street._parameters import StreetParameters
from geoevac.street._state import ARRIVED, OUTCOMES
from geoevac.street._walking import walk

CRUSH_DENSITY = 5.0  # people per m2: the congestion line of Sensors 21, 1353


class Sampling(Settings):
    """Which runs are made."""

    model: Literal["network"] = "network"
    """The simulation model."""
    runs: int = Field(1, ge=1, le=100_000)
    """How many earthquakes are sampled."""
    seed: int = Field(0, ge=0, lt=2**63)
    """The same seed gives the same result."""


@dataclass(frozen=True, eq=False, repr=False)
class Simulation:
    """One or more simulated evacuations. Figures are means over the runs. Made by `simulate`."""

    plan: Plan
    behaviour: BehaviourParameters
    parameters: StreetParameters
    runs: pd.DataFrame
    """One row per run."""
    buildings: gpd.GeoDataFrame
    streets: gpd.GeoDataFrame
    shelters: gpd.GeoDataFrame
    _sampling: Sampling
    _arrivals_s: tuple[Floats, ...]
    _peak_density: Floats
    """Per segment."""
    _compute_s: float

    @property
    def outcomes(self) -> dict[str, float]:
        """People who `arrived`, found `no_place`, were `cut_off`, `trapped` or `stuck`."""
        return {outcome: float(self.runs[outcome].mean()) for outcome in OUTCOMES}

    @property
    def clearance_s(self) -> float:
        """Seconds from the earthquake until the last arrival at a shelter."""
        return float(self.runs.clearance_s.mean())

    @property
    def t95_s(self) -> float:
        """Seconds until 95 % of those who arrive have done so."""
        return float(self.runs.t95_s.mean())

    @property
    def mean_s(self) -> float:
        """The mean time of arrival."""
        return float(self.runs.mean_s.mean())

    @property
    def warnings(self) -> tuple[str, ...]:
        """What a reader should know before acting on the figures, the plan's warnings included."""
        return (*self._own_warnings(), *self.plan.warnings)

    def _own_warnings(self) -> Iterator[str]:
        if stuck := self.runs.stuck.max():
            yield f"{stuck:,} people were still walking when a run stopped. Raise time_limit_s."
        if crushes := int((self.streets.peak_density_per_m2 >= CRUSH_DENSITY).sum()):
            yield f"Crowding reaches {CRUSH_DENSITY:g} people per m² on {crushes:,} of the streets."

    def __repr__(self) -> str:
        arrived = self.outcomes["arrived"]
        return (
            f"<Simulation {self.plan.district.name}: {arrived:,.0f} in {self.clearance_s:,.0f} s>"
        )


def simulate(
    plan: Plan,
    *,
    seed: int = 0,
    runs: int = 1,
    behaviour: BehaviourParameters | None = None,
    parameters: StreetParameters | None = None,
) -> Simulation:
    """Walk every person through the streets, under collapses sampled anew for each run.

    Run k depends only on `seed` and k, so more runs extend fewer.
    """
    sampling = Sampling(seed=seed, runs=runs)
    behaviour, parameters = behaviour or BehaviourParameters(), parameters or StreetParameters()
    step = "Simulating" if _is_compiled() else "Simulating (the first run compiles the model)"
    report_progress(step, 0, runs)
    started = time.perf_counter()
    model = NetworkModel(plan, behaviour, parameters)
    rows, arrivals_s = [], []
    means: dict[str, Floats] = {}
    for number in range(runs):
        run = model.run(np.random.default_rng([seed, number]))
        arrivals_s.append(run.people["due_s"][run.people["outcome"] == ARRIVED])
        rows.append({"run": number + 1, **_totals(run, arrivals_s[-1])})
        for name, values in _per_place(model, run).items():
            means[name] = means.get(name, 0) + values
        report_progress(step, number + 1, runs)
    means = {name: total / runs for name, total in means.items()}
    return Simulation(
        plan=plan,
        behaviour=behaviour,
        parameters=parameters,
        runs=pd.DataFrame(rows),
        buildings=plan.buildings.assign(arrived=means["left_safely"]),
        streets=plan.streets.assign(
            walkers=means["walkers"],
            peak_density_per_m2=means["street_density"],
            blocked_share=means["blocked"],
        ),
        shelters=plan.shelters.assign(arrived=means["arrived"], last_arrival_s=means["last_s"]),
        _sampling=sampling,
        _arrivals_s=tuple(arrivals_s),
        _peak_density=means["segment_density"],
        _compute_s=time.perf_counter() - started,
    )


def _is_compiled() -> bool:
    dispatcher: Any = walk
    return bool(dispatcher.signatures) or any(
        Path(dispatcher.stats.cache_path).glob("*.walk-*.nbi")
    )


def _totals(run: Run, arrivals_s: Floats) -> dict[str, float]:
    people = run.people
    counts = np.bincount(people["outcome"], minlength=len(OUTCOMES))
    return {
        **dict(zip(OUTCOMES, counts, strict=True)),
        **arrival_times(arrivals_s)._asdict(),
        "person_seconds": (people["due_s"] - people["start_s"]).sum(),
        "collapsed_buildings": run.damage.collapsed.sum(),
        "rerouted": people["rerouted"].sum(),
        "turned_away": (people["turned_away"] > 0).sum(),
        "changes_of_mind": people["changes_of_mind"].sum(),
    }


def _per_place(model: NetworkModel, run: Run) -> dict[str, Floats]:
    """One run's figures per building, shelter, street and segment."""
    plan, arrived = model.plan, run.people["outcome"] == ARRIVED
    street = plan.district._network.street
    first = np.searchsorted(street, np.arange(len(plan.streets)))
    links = run.gates[: 2 * len(street)].reshape(-1, 2)
    density = links["peak_density"].max(axis=1).astype(float).clip(max=JAM_DENSITY)
    goal, last_s = run.people["goal"][arrived], np.zeros(len(plan.shelters))
    np.maximum.at(last_s, goal, run.people["due_s"][arrived])
    return {
        "left_safely": np.bincount(model.roster.building, arrived, len(plan.buildings)).astype(
            float
        ),
        "arrived": np.bincount(goal, minlength=len(plan.shelters)).astype(float),
        "last_s": last_s,
        "walkers": np.maximum.reduceat(links["passed"].sum(axis=1), first),
        "blocked": np.maximum.reduceat(run.damage.clear_width_m == 0, first).astype(float),
        "street_density": np.maximum.reduceat(density, first),
        "segment_density": density,
    }
