"""Collapse, debris and street reliability."""

from geoevac.damage._parameters import DamageParameters, Earthquake

__all__ = ["DamageParameters", "Earthquake"]
