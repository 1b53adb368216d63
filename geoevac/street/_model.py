"""A plan turned into the arrays of the network simulation, and one run on them."""

from typing import NamedTuple

import numpy as np
import shapely
from scipy.spatial import KDTree

from geoevac._arrays import Records
from geoevac._geometry import crosses_any, least_per_group, straight_lines
from geoevac.behaviour import BehaviourParameters
from geoevac.behaviour._choice import empty_options
from geoevac.damage._damage import DamageSample
from geoevac.planning import Plan
from geoevac.street._detours import find_detours, find_links
from geoevac.street._parameters import StreetParameters
from geoevac.street._people import list_people, sample_people
from geoevac.street._state import (
    BANDS,
    GATE,
    NONE,
    WHEEL,
    Lists,
    Rules,
    Shelters,
    Ways,
    World,
    lists_of,
)
from geoevac.street._walking import Agenda, walk
from geoevac.street._wayfinding import Scratch

_BOUNDARY_LAYER_M = 0.15  # unused at each side of an entrance (SFPE)
_NARROWEST_M = 0.3  # one file of people


class Run(NamedTuple):
    people: Records
    gates: Records
    damage: DamageSample


class NetworkModel:
    """What all runs of one plan share."""

    def __init__(
        self, plan: Plan, behaviour: BehaviourParameters, parameters: StreetParameters
    ) -> None:
        self.plan, self.behaviour, self.parameters = plan, behaviour, parameters
        self.roster = list_people(plan)
        network, entrances = plan.district._network, plan._entrances
        self._links, nodes = 2 * len(network.ends), len(network.node_xy)
        self._gates = _gates(plan, parameters)
        self._links_from = lists_of(network.ends.ravel(), np.arange(self._links), nodes)
        self._seen_from = _shelters_in_sight(plan, behaviour.sight_m)
        entrance_s = entrances.length_m / plan.parameters.speed_m_s
        self._gate_s = np.r_[np.repeat(plan._segment_s, 2), entrance_s]
        self._ways = self._planned_ways()
        width_m = np.bincount(entrances.shelter, self._gates["width_m"][self._links :])
        self._flow_per_s = parameters.entrance_flow_per_m_s * width_m.astype(float)

    def run(self, random: np.random.Generator) -> Run:
        """Sample the damage and the people, and let them walk."""
        plan, behaviour, parameters = self.plan, self.behaviour, self.parameters
        damage = plan._damage.sample(random)
        people = sample_people(plan, self.roster, damage.collapsed, behaviour, parameters, random)
        gates = self._gates.copy()
        width_m = gates["width_m"][: self._links]
        np.minimum(width_m, np.repeat(damage.clear_width_m, 2), out=width_m, casting="same_kind")

        room = plan.shelters.capacity.to_numpy(np.int64, copy=True)
        shelters = Shelters(room, self._flow_per_s, np.zeros(len(room) * BANDS, np.int64))
        rules = Rules(
            plan.parameters.speed_m_s,
            parameters.entrance_flow_per_m_s,
            behaviour.learning_probability,
            behaviour.longest_search_s,
            parameters.time_limit_s,
        )
        ways = self._ways
        ways.gate[1], ways.time_s[1] = ways.gate[0], ways.time_s[0]
        find_detours(ways, self._links_from, gates, self._gate_s)
        world = World(self._links, self._links_from, self._seen_from, ways, shelters, rules)
        most = max(len(room), np.diff(self._links_from.start).max())
        scratch = Scratch(empty_options(most), np.zeros(most, np.int64), np.zeros(most))
        agenda = Agenda(np.full(WHEEL, NONE), np.zeros(len(gates), np.int64))
        walk(people, gates, world, agenda, scratch)
        return Run(people, gates, damage)

    def _planned_ways(self) -> Ways:
        fields = self.plan._fields
        gate = np.full(fields.next_node.shape, NONE, np.int32)
        next_node = np.ascontiguousarray(fields.next_node)
        find_links(next_node, self._links_from, self._gates, self._gate_s, gate)
        shelter, node = self.plan._entrances[:2]
        used = np.flatnonzero(next_node[shelter, node] >= len(self._links_from.start) - 1)
        gate[shelter[used], node[used]] = self._links + used
        return Ways(np.stack([gate, gate]), np.stack([fields.time_s] * 2, dtype=np.float32))


def _gates(plan: Plan, parameters: StreetParameters) -> Records:
    network, entrances = plan.district._network, plan._entrances
    street = np.repeat(network.street, 2)
    gates = np.zeros(len(street) + len(entrances.node), GATE)
    gates["length_m"] = np.r_[np.repeat(network.length_m, 2), entrances.length_m]
    effective_m = entrances.width_m - 2 * _BOUNDARY_LAYER_M
    gates["width_m"] = np.r_[plan.streets.width_m.to_numpy()[street], effective_m].clip(
        _NARROWEST_M
    )
    gates["tail"] = np.r_[network.ends.ravel(), entrances.node]
    gates["head"] = np.r_[network.ends[:, ::-1].ravel(), entrances.shelter]
    steps = (plan.streets.kind == "steps").to_numpy()[street]
    gates["pace"][: len(street)] = np.where(steps, parameters.steps_speed_share, 1)
    gates["first"] = NONE
    return gates


def _shelters_in_sight(plan: Plan, sight_m: float) -> Lists:
    """A shelter is in sight if its nearest entrance is, with no building in between."""
    network, entrances = plan.district._network, plan._entrances
    pairs = KDTree(network.node_xy).sparse_distance_matrix(
        KDTree(network.node_xy[entrances.node]), sight_m, output_type="ndarray"
    )
    pairs = pairs[network.on_ground[pairs["i"]]]
    node_and_shelter = pairs["i"] * len(plan.shelters) + entrances.shelter[pairs["j"]]
    pairs = pairs[least_per_group(node_and_shelter, pairs["v"])]
    node, entrance = pairs["i"], pairs["j"]
    lines = straight_lines(network.node_xy[node], network.node_xy[entrances.node[entrance]])
    footprints = plan.buildings.geometry.to_numpy()
    clear = ~crosses_any(lines, footprints) | (shapely.length(lines) == 0)
    return lists_of(node[clear], entrances.shelter[entrance[clear]], len(network.node_xy))
