"""Routes drawn from door to shelter."""

import geopandas as gpd
import numpy as np
import shapely

from geoevac._arrays import Geometries, Ints
from geoevac.district import District
from geoevac.planning._routing import Fields, Graph, trace


def draw_routes(
    district: District,
    graph: Graph,
    fields: Fields,
    shelters: gpd.GeoDataFrame,
    pairs: tuple[Ints, Ints],
) -> Geometries:
    """A line for each pair of a building and a shelter that it can reach, by row number."""
    network, entrances = district._network, district._entrances
    xy, owner = shapely.get_coordinates(network.lines, return_index=True)
    first = np.searchsorted(owner, np.arange(len(network.lines) + 1))
    ends_xy = shapely.get_coordinates(shapely.get_point(entrances.geometry.to_numpy(), -1))
    way_in = dict(zip(zip(entrances.shelter_id, entrances.node, strict=True), ends_xy, strict=True))
    door_node, links = district._doors.node.to_numpy(), district._doors.link.to_numpy()
    shelter_ids = shelters.shelter_id.to_numpy()

    lines = []
    for building, shelter in zip(*pairs, strict=True):
        nodes, segments = trace(graph, fields, shelter, door_node[building])
        counts = first[segments + 1] - first[segments]
        step = np.arange(counts.sum()) - np.repeat(counts.cumsum() - counts, counts)
        forward = network.ends[segments, 0] == nodes[:-1]
        start = np.where(forward, first[segments], first[segments + 1] - 1)
        vertices = np.repeat(start, counts) + np.repeat(np.where(forward, 1, -1), counts) * step
        door_xy = shapely.get_coordinates(links[building])
        entrance_xy = way_in[shelter_ids[shelter], nodes[-1]]
        lines.append(shapely.linestrings(np.vstack([door_xy, xy[vertices], entrance_xy])))
    return np.asarray(
        shapely.simplify(np.array(lines, dtype=object), 0.01, preserve_topology=False)
    )
