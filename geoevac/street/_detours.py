"""The ways to each shelter, as planned and as this run's debris leaves them."""

import heapq

import numpy as np

from geoevac._arrays import Floats, Ints
from geoevac._compiled import compiled
from geoevac.street._state import NONE, Lists, Records, Ways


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
    blocked = np.flatnonzero(gates["width_m"][:links] == 0)
    for shelter in range(ways.gate.shape[1]):
        gate, time_s = ways.gate[1, shelter], ways.time_s[1, shelter]
        for node in _upstream(blocked, gate, links_from, gates):
            gate[node], time_s[node] = NONE, np.inf
        entrances = links + np.flatnonzero(gates["head"][links:] == shelter)
        _spread(gate, time_s, entrances, links_from, gates, gate_s)


@compiled()
def _upstream(blocked: Ints, gate: Records, links_from: Lists, gates: Records) -> list[int]:
    """The nodes whose way runs through a blocked link, each once."""
    start, items = links_from
    nodes = [gates[link].tail for link in blocked if gate[gates[link].tail] == link]
    done = 0
    while done < len(nodes):
        for at in range(start[nodes[done]], start[nodes[done] + 1]):
            link = items[at]
            if gate[gates[link].head] == link ^ 1 and gates[link].width_m > 0:
                nodes.append(gates[link].head)
        done += 1
    return nodes


@compiled()
def _spread(
    gate: Records,
    time_s: Records,
    entrances: Ints,
    links_from: Lists,
    gates: Records,
    gate_s: Floats,
) -> None:
    """Dijkstra's search, from the nodes that have a way into those that have none."""
    start, items = links_from
    frontier = [(gate_s[entrance], entrance) for entrance in entrances]
    for node in np.flatnonzero(gate == NONE):
        for at in range(start[node], start[node + 1]):
            link = items[at]
            if gates[link].width_m > 0 and gate[gates[link].head] != NONE:
                frontier.append((time_s[gates[link].head] + gate_s[link], link))
    heapq.heapify(frontier)
    while frontier:
        total_s, link = heapq.heappop(frontier)
        node = gates[link].tail
        if gate[node] != NONE:
            continue
        gate[node], time_s[node] = link, total_s
        for at in range(start[node], start[node + 1]):
            back = items[at] ^ 1
            if gates[back].width_m > 0 and gate[gates[back].tail] == NONE:
                heapq.heappush(frontier, (total_s + gate_s[back], back))
