"""An audit of trajectories that shares no code with the engine."""

from typing import Any

import numpy as np
import pandas as pd
import shapely


def wall_crossings(trajectories: pd.DataFrame, walkable: Any) -> int:
    """How many steps between consecutive frames leave the floor, even in part."""
    tracks = trajectories.sort_values(["id", "frame"])
    points = tracks[["x", "y"]].to_numpy()
    steps = np.stack([points[:-1], points[1:]], axis=1)[np.diff(tracks["id"]) == 0]
    floor = walkable.buffer(1e-6)
    # A step that starts farther from the walls than it is long needs no closer look.
    core = floor.buffer(-0.16)
    shapely.prepare([floor, core])
    short = np.linalg.norm(steps[:, 1] - steps[:, 0], axis=1) < 0.15
    doubtful = steps[~(short & shapely.contains_xy(core, steps[:, 0]))]
    return int((~shapely.covers(floor, shapely.linestrings(doubtful))).sum())
