"""Layouts, and egress from a room, platform or square."""

from geoevac.building._egress import Egress, simulate_egress
from geoevac.building._layout import Layout, load_layout

__all__ = ["Egress", "Layout", "load_layout", "simulate_egress"]
