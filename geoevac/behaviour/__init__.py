"""How people choose where to go. Each rule is written once, for every simulator."""

from geoevac.behaviour._parameters import BehaviourParameters

__all__ = ["BehaviourParameters"]
