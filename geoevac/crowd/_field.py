"""Distance fields by fast marching (Sethian 1996): how far the exit is, and which way."""

import heapq
import math
from typing import Any

import numpy as np

from geoevac._arrays import Floats, Ints
from geoevac._compiled import compiled
from geoevac.crowd._grid import EAST, NORTH, TILE, TILE_CELLS, Grid, cell_in
from geoevac.crowd._kernels import inlined
from geoevac.crowd._segments import Records, length

# The distance is infinite where there is no route. The direction is zero there and at the exit.
WAY = np.dtype([("distance_m", "f4"), ("x", "f4"), ("y", "f4")])


@inlined
def _neighbours(tiles: Any, corners: Ints, closed: Any, cell: int) -> tuple[int, int, int, int]:
    """West, east, south and north of a cell; cell 0, which is never reached, behind a wall."""
    row = corners[cell // TILE_CELLS, 0] + cell % TILE_CELLS // TILE
    column = corners[cell // TILE_CELLS, 1] + cell % TILE
    west, south = cell_in(tiles, row, column - 1), cell_in(tiles, row - 1, column)
    return (
        0 if closed[west] & EAST else west,
        0 if closed[cell] & EAST else cell_in(tiles, row, column + 1),
        0 if closed[south] & NORTH else south,
        0 if closed[cell] & NORTH else cell_in(tiles, row + 1, column),
    )


@inlined
def _solve(along_x: float, along_y: float, cost: float) -> float:
    """The upwind solution of |grad d| = cost, given the nearer neighbour on each axis."""
    if abs(along_x - along_y) >= cost:
        return min(along_x, along_y) + cost
    return (along_x + along_y + math.sqrt(2 * cost**2 - (along_x - along_y) ** 2)) / 2


@inlined
def _downhill(here: float, before: float, after: float) -> float:
    drop = max(here - min(before, after), 0.0)
    return drop if after < before else -drop


@compiled()
def march(grid: Grid, closed: Any, costs_m: Floats, seeds: Ints, seeds_m: Floats) -> Records:
    """The way from every cell to the nearest seed, when crossing a cell costs `costs_m`."""
    tiles, corners = grid.tiles, grid.corners
    ways = np.zeros(len(closed), WAY)
    settled = np.full(len(closed), np.inf)
    best = np.full(len(closed), np.inf)
    at_exit = np.zeros(len(closed), np.bool_)
    front = [(seeds_m[index], seeds[index]) for index in range(len(seeds))]
    heapq.heapify(front)
    for seed in seeds:
        at_exit[seed] = True
    while front:
        here, cell = heapq.heappop(front)
        if settled[cell] < np.inf:
            continue
        settled[cell] = here
        west, east, south, north = _neighbours(tiles, corners, closed, cell)
        if not at_exit[cell]:
            x = _downhill(here, settled[west], settled[east])
            y = _downhill(here, settled[south], settled[north])
            ways[cell].x, ways[cell].y = x / length(x, y), y / length(x, y)
        for beside in (west, east, south, north):
            if beside < TILE_CELLS or at_exit[beside] or settled[beside] < np.inf:
                continue
            west, east, south, north = _neighbours(tiles, corners, closed, beside)
            along_x, along_y = (
                min(settled[west], settled[east]),
                min(settled[south], settled[north]),
            )
            there = _solve(along_x, along_y, costs_m[beside])
            if there < best[beside]:
                best[beside] = there
                heapq.heappush(front, (there, beside))
    for cell in range(len(ways)):
        ways[cell].distance_m = settled[cell]
    return ways
