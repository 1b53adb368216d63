"""Speed, flow and storage of a link, from Weidmann's relation between speed and density."""

import math
from typing import Any

from geoevac._compiled import kernel_step

JAM_DENSITY = 5.4  # people per m2
CRITICAL_DENSITY = 1.75  # where flow peaks
_SHAPE = 1.913
_FREE_DENSITY = 0.2  # below this the relation is within 0.01 % of free speed
_SHORTEST_M = 5.0  # a shorter link borrows standing room from the junctions at its ends
_LEAST_SHARE = 0.25  # of a street that people keep against a crowd coming the other way
_SHUFFLE = 0.02  # the least share of free speed at which a packed crowd admits people


@kernel_step
def speed_share(density: float) -> float:
    """v / v0 = 1 - exp(-1.913 (1 / density - 1 / 5.4))."""
    if density < _FREE_DENSITY:
        return 1.0
    return 1.0 - math.exp(-_SHAPE * (1.0 / density - 1.0 / JAM_DENSITY))


@kernel_step
def area_m2(link: Any) -> float:
    return float(max(link.length_m, _SHORTEST_M) * link.width_m)


@kernel_step
def own_width_share(link: Any, opposite: Any) -> float:
    """The two directions share a street's width in proportion to their numbers."""
    return float(max((link.people + 1) / (link.people + opposite.people + 1), _LEAST_SHARE))


@kernel_step
def admission_per_m_s(density: float, speed_m_s: float) -> float:
    """What a link takes in: the peak flow, or beyond the critical density the flow at its own."""
    density = max(density, CRITICAL_DENSITY)
    return speed_m_s * density * max(speed_share(density), _SHUFFLE)
