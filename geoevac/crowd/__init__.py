"""The 2-D pedestrian engine and its movement models. It knows metres and walls, nothing of GIS."""

from geoevac.crowd._calibration import Calibration, calibrate
from geoevac.crowd._experiments import BottleneckFlow, CorridorSpeed
from geoevac.crowd._headway import Headway
from geoevac.crowd._model import MovementModel
from geoevac.crowd._parameter_sets import movement_model
from geoevac.crowd._potential_field import PotentialField
from geoevac.crowd._scene import Exit, Group, Obstacle, Scene, Source, Zone
from geoevac.crowd._simulation import CrowdRun, Simulator
from geoevac.crowd._social_force import SocialForce

__all__ = [
    "BottleneckFlow", "Calibration", "CorridorSpeed", "CrowdRun", "Exit", "Group", "Headway",
    "MovementModel", "Obstacle", "PotentialField", "Scene", "Simulator", "SocialForce", "Source",
    "Zone", "calibrate", "movement_model",
]  # fmt: skip
