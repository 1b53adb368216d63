"""The ways to each shelter, as planned and as this run's debris leaves them."""

import heapq
from typing import NamedTuple

import numpy as np

from geoevac._arrays import Floats, Ints, Records
from geoevac._compiled import compiled
from geoevac.street._state import NONE, Lists, Ways


class _Graph(NamedTuple):
    start: Ints
    links: Ints
    head: Records
    open_s: Floats
    """The cost of each gate; infinite if it is blocked."""


@compiled()
def find_links(
    next_node: Ints, links_from: Lists, gates: Records, gate_s: Floats, found: Records
) -> None:
    """Fill `found` with the quickest link to the next node, for each shelter and node."""
    start, items = links_from
    for shelter in range(next_node.shape[0]):
        for node in range(next_node.shape[1]):
            best_s = np.inf
            for at in range(start[node], start[node + 1]):
                link = items[at]
                if gates[link].head == next_node[shelter, node] and gate_s[link] < best_s:
                    found[shelter, node], best_s = link, gate_s[link]


@compiled()
def find_detours(ways: Ways, links_from: Lists, gates: Records, gate_s: Floats) -> None:
    """Mend layer 1, a copy of the plan, searching only from nodes whose way is blocked."""
    links = len(links_from.items)
    open_s = np.where(gates["width_m"] > 0, gate_s, np.inf)
    graph = _Graph(links_from.start, links_from.items, gates["head"].copy(), open_s)
    blocked = np.flatnonzero(open_s[:links] == np.inf)
    nodes = np.empty(ways.gate.shape[2], np.int64)
    for shelter in range(ways.gate.shape[1]):
        gate, time_s = ways.gate[1, shelter], ways.time_s[1, shelter]
        for node in nodes[: _list_upstream(blocked, gate, graph, nodes)]:
            gate[node], time_s[node] = NONE, np.inf
        lost = np.flatnonzero(gate == NONE)
        for entrance in links + np.flatnonzero(graph.head[links:] == shelter):
            node = gates[entrance].tail
            if gate[node] == NONE:
                gate[node], time_s[node] = entrance, open_s[entrance]
        _spread(lost, gate, time_s, graph)


@compiled()
def _list_upstream(blocked: Ints, gate: Records, graph: _Graph, nodes: Ints) -> int:
    """Put the nodes whose way runs through a blocked link in `nodes`, and return how many."""
    count = done = 0
    for link in blocked:
        if gate[graph.head[link ^ 1]] == link:
            nodes[count] = graph.head[link ^ 1]
            count += 1
    while done < count:
        for at in range(graph.start[nodes[done]], graph.start[nodes[done] + 1]):
            link = graph.links[at]
            if gate[graph.head[link]] == link ^ 1 and graph.open_s[link] < np.inf:
                nodes[count] = graph.head[link]
                count += 1
        done += 1
    return count


@compiled()
def _spread(lost: Ints, gate: Records, time_s: Records, graph: _Graph) -> None:
    """Dijkstra's search, from the nodes that have a way into the `lost` ones.

    A node part way along a street passes its time on at once: only junctions need the heap.
    """
    start, links, head, open_s = graph
    is_lost = np.zeros(len(gate), np.bool_)
    is_lost[lost] = True
    frontier = [(time_s[0], np.int64(0))][:0]  # empty, with a type that numba can see
    for node in lost:
        for at in range(start[node], start[node + 1]):
            link = links[at]
            if not is_lost[head[link]] and time_s[head[link]] + open_s[link] < time_s[node]:
                gate[node], time_s[node] = link, time_s[head[link]] + open_s[link]
        if gate[node] != NONE:
            frontier.append((time_s[node], node))
    heapq.heapify(frontier)
    while frontier:
        reached_s, node = heapq.heappop(frontier)
        if reached_s > time_s[node]:
            continue
        for at in range(start[node], start[node + 1]):
            link, total_s = links[at], np.float64(reached_s)
            while is_lost[head[link]] and np.float32(total_s + open_s[link]) < time_s[head[link]]:
                total_s += open_s[link]
                onward = np.int64(head[link])
                gate[onward], time_s[onward] = link ^ 1, total_s
                if start[onward + 1] - start[onward] != 2:
                    heapq.heappush(frontier, (time_s[onward], onward))
                    break
                link = links[start[onward]] + links[start[onward] + 1] - (link ^ 1)
