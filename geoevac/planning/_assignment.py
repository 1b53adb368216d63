"""Who goes to which shelter."""

import numpy as np
from ortools.graph.python.min_cost_flow import SimpleMinCostFlow

from geoevac._arrays import Floats, Ints
from geoevac._errors import GeoevacError

TOGETHER_SHARE = 0.009
"""The share by which total walking time may grow to keep buildings' people together."""

_TICKS_PER_S = 100


def assign(time_s: Floats, people: Ints, capacity: Ints) -> Ints:
    """People from each building (rows) to each shelter (columns); infinity bars a pair.

    Shelters the most people, then takes the least total time, then reunites split buildings.
    """
    placed = least_time_flow(time_s, people, capacity)
    _reunite(placed, time_s, capacity)
    return placed


def least_time_flow(time_s: Floats, people: Ints, capacity: Ints) -> Ints:
    """The optimum if buildings may be split, as a min-cost flow."""
    building, shelter = np.nonzero(np.isfinite(time_s))
    placed = np.zeros(time_s.shape, dtype=np.int64)
    if not building.size:
        return placed
    flow = SimpleMinCostFlow()
    ticks = np.round(time_s[building, shelter] * _TICKS_PER_S).astype(np.int64)
    arcs = flow.add_arcs_with_capacity_and_unit_cost(
        building, shelter + len(people), people[building], ticks
    )
    supplies = np.concatenate([people, -capacity])
    flow.set_nodes_supplies(np.arange(len(supplies)), supplies)
    if (status := flow.solve_max_flow_with_min_cost()) != flow.OPTIMAL:
        raise GeoevacError(f"The assignment could not be solved ({status}).")
    placed[building, shelter] = flow.flows(arcs)
    return placed


def _reunite(placed: Ints, time_s: Floats, capacity: Ints) -> None:
    """Move split buildings whole to a shelter with room, cheapest first, within the allowance."""
    spent_s = (placed * np.where(placed > 0, time_s, 0)).sum(axis=1)
    allowance_s = TOGETHER_SHARE * spent_s.sum()
    while (split := np.flatnonzero((placed > 0).sum(axis=1) > 1)).size:
        people = placed[split].sum(axis=1, keepdims=True)
        fits = capacity - placed.sum(axis=0) + placed[split] >= people
        extra_s = np.where(fits, people * time_s[split] - spent_s[split, None], np.inf)
        row, shelter = np.unravel_index(extra_s.argmin(), extra_s.shape)
        if extra_s[row, shelter] > allowance_s:
            return
        allowance_s -= extra_s[row, shelter]
        placed[split[row]] = 0
        placed[split[row], shelter] = people[row, 0]
