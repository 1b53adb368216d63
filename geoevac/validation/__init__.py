"""Standard tests and published studies, behind `geoevac validate`."""

from geoevac.validation._check import Check
from geoevac.validation._studies import validate

__all__ = ["Check", "validate"]
