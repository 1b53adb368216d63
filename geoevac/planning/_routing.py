"""Quickest ways from every node to every shelter."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from geoevac._arrays import Floats, Ints
from geoevac._geometry import least_per_group
from geoevac.district._network import Network

_INSTANT_S = 1e-9  # a sparse graph takes a zero for no edge


class Entrances(NamedTuple):
    """The entrances of the shelters, by row number."""

    shelter: Ints
    node: Ints
    length_m: Floats
    width_m: Floats


class Fields(NamedTuple):
    """Arrays of shelters by nodes."""

    time_s: Floats
    """Infinite where the shelter cannot be reached."""
    next_node: Ints
    """The node to walk to; past the last node at an entrance; negative with no way."""


class Graph(NamedTuple):
    """The network's costs, with one further node per shelter that leads out by its entrances."""

    matrix: csr_array
    segments: csr_array
    """For each pair of nodes, one more than the number of the quickest segment between them."""
    nodes: int


def build_graph(
    network: Network, segment_s: Floats, entrances: Entrances, speed_m_s: float
) -> Graph:
    """A graph of the segments whose cost is finite."""
    nodes = len(network.node_xy)
    size = nodes + entrances.shelter.max(initial=-1) + 1
    open_segments = np.flatnonzero(np.isfinite(segment_s))
    first, second = network.ends[open_segments].T
    tails = np.concatenate([first, second, nodes + entrances.shelter])
    heads = np.concatenate([second, first, entrances.node])
    cost_s = np.concatenate([np.tile(segment_s[open_segments], 2), entrances.length_m / speed_m_s])
    numbers = np.concatenate([np.tile(open_segments + 1, 2), np.zeros_like(entrances.node)])
    # A sparse matrix would add up the costs of parallel segments.
    keep = least_per_group(tails * size + heads, cost_s)
    at = tails[keep].astype(np.int32), heads[keep].astype(np.int32)
    matrix = csr_array((np.maximum(cost_s[keep], _INSTANT_S), at), shape=(size, size))
    return Graph(matrix, csr_array((numbers[keep], at), shape=(size, size)), nodes)


def shelter_fields(graph: Graph) -> Fields:
    """Search outward from each shelter."""
    shelters = np.arange(graph.nodes, graph.matrix.shape[0])
    time_s, next_node = dijkstra(graph.matrix, indices=shelters, return_predecessors=True)
    return Fields(time_s[:, : graph.nodes], next_node[:, : graph.nodes])


def trace(graph: Graph, fields: Fields, shelter: int, node: int) -> tuple[Ints, Ints]:
    """The nodes and the segments from `node` to an entrance of `shelter`."""
    next_node, nodes = fields.next_node[shelter], [node]
    while (node := next_node[node]) < graph.nodes:
        nodes.append(node)
    path = np.array(nodes)
    return path, graph.segments[path[:-1], path[1:]] - 1 if len(path) > 1 else path[:0]
