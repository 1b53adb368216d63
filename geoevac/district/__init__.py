"""Walkable streets, buildings, people and open spaces, in a metric CRS."""

from geoevac.district._district import District, load_district
from geoevac.district._parameters import DistrictParameters

__all__ = ["District", "DistrictParameters", "load_district"]
