"""Who is near whom. Memory and time go with the number of people, whatever the area."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from geoevac._arrays import Floats
from geoevac._compiled import compiled
from geoevac.crowd._grid import WALL_REACH_M, Grid
from geoevac.crowd._segments import WALL, Records, crossing

Pairs = NDArray[np.uint32]  # shaped (pair, 2)

# No wall between two people this far apart can be out of both their tiles' lists.
FARTHEST_REACH_M = 2 * WALL_REACH_M
_ROW_M = 32_768.0  # wider than any floor


@compiled()
def reading_order(people: Records, grid: Grid, reach_m: float) -> Floats:
    """A key that sorts people into rows `reach_m` deep, and each row from west to east."""
    keys = np.empty(len(people))
    for index, person in enumerate(people):
        keys[index] = int((person.y - grid.y) / reach_m) * _ROW_M + (person.x - grid.x)
    return keys


@compiled()
def find_pairs(people: Records, grid: Grid, reach_m: float) -> Pairs:
    """Each pair within `reach_m` of each other with no wall between them, once."""
    keys = reading_order(people, grid, reach_m)
    order = np.argsort(keys, kind="mergesort")
    count = len(people)
    keys = np.append(keys[order], np.inf)
    xs, ys = np.empty(count), np.empty(count)
    # For each person: where their candidates end in their row, and begin and end in the next.
    spans = np.empty((count, 3), np.int64)
    beside = above = beyond = candidates = 0
    for one in range(count):
        xs[one], ys[one] = people[order[one]].x, people[order[one]].y
        while keys[beside] < keys[one] + reach_m:
            beside += 1
        while keys[above] < keys[one] + _ROW_M - reach_m:
            above += 1
        while keys[beyond] < keys[one] + _ROW_M + reach_m:
            beyond += 1
        spans[one, 0], spans[one, 1], spans[one, 2] = beside, above, beyond
        candidates += beside - one - 1 + beyond - above

    pairs = np.empty((candidates + 1, 2), np.uint32)
    found = 0
    for one in range(count):
        for first, last in ((one + 1, spans[one, 0]), (spans[one, 1], spans[one, 2])):
            for other in range(first, last):
                # Written always and kept only if near: a branch here would be mispredicted.
                pairs[found, 0], pairs[found, 1] = order[one], order[other]
                found += (xs[one] - xs[other]) ** 2 + (ys[one] - ys[other]) ** 2 < reach_m**2
    return _in_sight(people, grid, pairs[:found])


@compiled()
def _in_sight(people: Records, grid: Grid, pairs: Pairs) -> Pairs:
    segments, first_segment = grid.segments, grid.first_segment
    kept = 0
    for pair in range(len(pairs)):
        one: Any = people[pairs[pair, 0]]
        other: Any = people[pairs[pair, 1]]
        dx, dy = other.x - one.x, other.y - one.y
        seen = True
        if (one.clearance_m + other.clearance_m) ** 2 < dx * dx + dy * dy:
            for tile in (one.tile, other.tile):
                for index in range(first_segment[tile], first_segment[tile + 1]):
                    segment = segments[index]
                    if segment.exit == WALL and crossing(segment, one.x, one.y, dx, dy) >= 0:
                        seen = False
        pairs[kept, 0], pairs[kept, 1] = pairs[pair, 0], pairs[pair, 1]
        kept += seen
    return pairs[:kept]
