"""What is assumed where the map is silent."""

from typing import Literal

from pydantic import Field

from geoevac._settings import Settings

Structure = Literal[
    "W1", "W2", "S1", "S2", "S3", "S4", "S5", "C1", "C2", "C3", "PC1", "PC2", "RM1", "RM2", "URM",
    "MH",
]  # fmt: skip


class DistrictParameters(Settings):
    """How gaps in the map are filled."""

    time_of_day: Literal["night", "day"] = "night"
    """Decides which buildings are occupied (assumed)."""
    default_storeys: int = Field(3, ge=1, le=100)
    """Storeys of a building when too few of its neighbours have theirs mapped (assumed)."""
    storey_height_m: float = Field(3.0, ge=2, le=10)
    """Height of one storey (assumed)."""
    default_structure: Structure = "C3"
    """Hazus type of a building with none mapped; C3 is a concrete frame with infill (assumed)."""
    design_level: Literal["pre", "low", "moderate", "high"] = "low"
    """Hazus seismic design level of buildings not mapped as older than 1941 (assumed)."""
