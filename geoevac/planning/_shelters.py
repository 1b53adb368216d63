"""Which open spaces are shelters, and how many people each holds."""

import geopandas as gpd
import numpy as np
import shapely

from geoevac._geometry import offset, repaired, without
from geoevac.damage._damage import Damage
from geoevac.district import District
from geoevac.planning._parameters import PlanningParameters

_SLIVER_M = 2.0  # a narrower strip holds nobody
_SCRAP_M2 = 25.0
_GRID_M = 0.001  # outlines that all but coincide can be overlaid only on a grid


def find_shelters(
    district: District, damage: Damage, parameters: PlanningParameters
) -> gpd.GeoDataFrame:
    """Open spaces that have an entrance and enough ground out of the reach of debris."""
    spaces = district.open_spaces
    ground = spaces.ground.to_numpy()
    footprints, reach_m = district.buildings.geometry.to_numpy(), damage.debris.reach_m[:, -1]
    near = shapely.STRtree(ground).query(footprints, predicate="dwithin", distance=reach_m)[0]
    near = np.unique(near)
    near = near[damage.collapse_probability[near] > parameters.negligible_collapse_probability]
    safe = without(ground, shapely.buffer(footprints[near], reach_m[near]))
    broad = offset(offset(safe, -_SLIVER_M / 2), _SLIVER_M / 2)
    safe = shapely.intersection(repaired(safe), broad, grid_size=_GRID_M)
    pieces, owner = shapely.get_parts(safe, return_index=True)
    piece_m2 = shapely.area(pieces)
    safe_m2 = np.bincount(owner, piece_m2 * (piece_m2 >= _SCRAP_M2), len(spaces)).round(1)

    width_m = district._entrances.groupby("shelter_id").width_m.sum()
    shelters = spaces.drop(columns="ground").assign(
        name=[one.name or f"Unnamed {one.kind} ({one.shelter_id})" for one in spaces.itertuples()],
        safe_area_m2=safe_m2,
        capacity=(safe_m2 / parameters.area_per_person_m2).astype(np.int64),
        entrance_width_m=width_m.reindex(spaces.shelter_id, fill_value=0.0).to_numpy(),
    )
    usable = (safe_m2 >= parameters.smallest_shelter_m2) & (shelters.capacity > 0)
    return shelters[usable & (shelters.entrance_width_m > 0)].reset_index(drop=True)
