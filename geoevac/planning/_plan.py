"""An evacuation plan: who goes where, by which streets, and who is left out."""

from collections.abc import Iterator
from dataclasses import dataclass

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from geoevac._arrays import Bools, Floats, Ints
from geoevac._geometry import connected_groups
from geoevac._progress import report_progress
from geoevac.damage import DamageParameters, Earthquake
from geoevac.damage._damage import Damage, assess_damage
from geoevac.damage._reliability import binomial_reliability, passable_probability
from geoevac.district import District
from geoevac.district._doors import FARTHEST_STREET_M
from geoevac.planning._assignment import assign
from geoevac.planning._parameters import PlanningParameters
from geoevac.planning._routes import draw_routes
from geoevac.planning._routing import Entrances, Fields, build_graph, shelter_fields
from geoevac.planning._shelters import find_shelters

REASONS = {
    "no_shelter": "the district has no open space large and safe enough",
    "no_street": f"no mapped street within {FARTHEST_STREET_M:.0f} m of the building",
    "no_route": "no mapped street leads to a shelter",
    "blocked": "every way to a shelter is all but certain to be blocked",
    "no_room": "every shelter within reach is full",
}
_HOPELESS = 1e-3  # no route uses a street less reliable than this


@dataclass(frozen=True, eq=False, repr=False)
class Plan:
    """Shelters and routes for a district under one earthquake. Made by `plan_evacuation`."""

    district: District
    earthquake: Earthquake
    damage_parameters: DamageParameters
    parameters: PlanningParameters
    buildings: gpd.GeoDataFrame
    streets: gpd.GeoDataFrame
    shelters: gpd.GeoDataFrame
    routes: gpd.GeoDataFrame
    unserved: gpd.GeoDataFrame
    od_costs: pd.DataFrame
    _damage: Damage
    _entrances: Entrances
    _segment_s: Floats
    _fields: Fields
    _connected: Bools
    """Per building: whether the streets would lead to a shelter if none were blocked."""

    @property
    def people(self) -> dict[str, int]:
        """`total`, and how many of them are `sheltered` and `unserved`."""
        total, sheltered = self.district.people, int(self.routes.people.sum())
        return {"total": total, "sheltered": sheltered, "unserved": total - sheltered}

    @property
    def shortfall_m2(self) -> float:
        """Safe ground that is lacking for those who are unserved for want of room."""
        lacking = self.unserved.people[self.unserved.reason.isin(["no_room", "no_shelter"])]
        return float(lacking.sum() * self.parameters.area_per_person_m2)

    @property
    def inferred(self) -> dict[str, float]:
        """For each kind of input, the share that the map does not give and was inferred."""
        sources = {
            "storeys": self.buildings.storeys_source,
            "use": self.buildings.use_source,
            "structure": self.buildings.structure_source,
            "door": self.buildings.door_source,
            "street_width": self.streets.width_source,
            "shelter_outline": self.shelters.area_source,
            "shelter_entrance": self._shelter_entrances.source,
        }
        mapped = ["mapped", "path", "gate"]
        return {
            kind: float(1 - source.isin(mapped).mean())
            for kind, source in sources.items()
            if len(source)
        }

    @property
    def _shelter_entrances(self) -> gpd.GeoDataFrame:
        """The entrances of the shelters, as points."""
        every = self.district._entrances
        own = every[every.shelter_id.isin(self.shelters.shelter_id)].drop(columns="node")
        return own.set_geometry(shapely.get_point(own.geometry.to_numpy(), -1), crs=own.crs)

    @property
    def warnings(self) -> tuple[str, ...]:
        """What a reader should know before acting on the plan."""
        return (*self._own_warnings(), *self.district.warnings)

    def _own_warnings(self) -> Iterator[str]:
        for reason, people in self.unserved.groupby("reason").people.sum().items():
            yield f"{people:,} people have no shelter in the plan: {REASONS[reason]}."
        if self.shortfall_m2:
            yield (
                f"The district lacks {self.shortfall_m2:,.0f} m² of safe open space. "
                "Space beyond the edge of the map is not counted."
            )

    def __repr__(self) -> str:
        people = self.people
        return (
            f"<Plan {self.district.name}: {people['sheltered']:,} of {people['total']:,} sheltered>"
        )


def plan_evacuation(
    district: District,
    earthquake: Earthquake,
    *,
    damage: DamageParameters | None = None,
    parameters: PlanningParameters | None = None,
) -> Plan:
    """Shelter as many people as possible, with the least total walking time.

    A street of reliability R is costed at the speed V = V0 x R (Sensors 21, 1353, section 4.2).
    """
    damage, parameters = damage or DamageParameters(), parameters or PlanningParameters()
    network, speed_m_s = district._network, parameters.speed_m_s
    report_progress("Estimating damage")
    assessed = assess_damage(district, earthquake, damage)
    formula = binomial_reliability if damage.reliability == "binomial" else passable_probability
    reliability = formula(assessed, network.street)
    shelters = find_shelters(district, assessed, parameters)

    report_progress("Routing people to shelters")
    entrances = _entrances_of(district, shelters)
    segment_s = network.length_m / speed_m_s / reliability.clip(_HOPELESS)[network.street]
    hopeless = reliability[network.street] < _HOPELESS
    graph = build_graph(network, np.where(hopeless, np.inf, segment_s), entrances, speed_m_s)
    fields = shelter_fields(graph)
    people, door = district.buildings.people.to_numpy(), district._doors.node.to_numpy()
    link_s = shapely.length(district._doors.link.to_numpy()) / speed_m_s
    time_s = np.ceil((fields.time_s[:, door].T + link_s[:, None]) * 100) / 100
    time_s[(door < 0) | (people == 0)] = np.inf
    placed = assign(time_s, people, shelters.capacity.to_numpy())
    shelters["assigned"] = placed.sum(axis=0)

    building_ids, shelter_ids = district.buildings.building_id, shelters.shelter_id

    def pair_table(building: Ints, shelter: Ints) -> pd.DataFrame:
        return pd.DataFrame(
            {
                "building_id": building_ids.array[building],
                "shelter_id": shelter_ids.array[shelter],
                "time_s": time_s[building, shelter],
            }
        )

    building, shelter = np.nonzero(placed)
    lines = draw_routes(district, graph, fields, shelters, (building, shelter))
    routes = gpd.GeoDataFrame(pair_table(building, shelter), geometry=lines, crs=shelters.crs)
    routes.insert(2, "people", placed[building, shelter])
    routes.insert(3, "length_m", routes.length)
    alternative, alternative_s = _alternatives(time_s[building], shelter)
    routes["alternative_id"] = shelter_ids.reindex(alternative).array
    routes["alternative_time_s"] = alternative_s

    part = connected_groups(len(network.node_xy), *network.ends.T)
    connected = (door >= 0) & np.isin(part[door], part[entrances.node])
    reachable = np.isfinite(time_s).any(axis=1)
    causes = [np.full(len(door), shelters.empty), door < 0, ~connected, ~reachable, reachable]
    unserved = district.buildings[["building_id", "geometry"]].assign(
        people=people - placed.sum(axis=1), reason=np.select(causes, list(REASONS), "")
    )
    return Plan(
        district=district,
        earthquake=earthquake,
        damage_parameters=damage,
        parameters=parameters,
        buildings=district.buildings.assign(
            collapse_probability=assessed.collapse_probability,
            debris_reach_m=assessed.debris.reach_m[:, -1],
        ),
        streets=district.streets.assign(reliability=reliability),
        shelters=shelters,
        routes=routes,
        unserved=unserved[unserved.people > 0].reset_index(drop=True),
        od_costs=pair_table(*np.nonzero(np.isfinite(time_s))),
        _damage=assessed,
        _entrances=entrances,
        _segment_s=segment_s,
        _fields=fields,
        _connected=connected,
    )


def _entrances_of(district: District, shelters: gpd.GeoDataFrame) -> Entrances:
    every = district._entrances
    shelter = pd.Index(shelters.shelter_id).get_indexer(every.shelter_id).astype(np.int64)
    columns = shelter, every.node.to_numpy(), every.length.to_numpy(), every.width_m.to_numpy()
    return Entrances(*(column[shelter >= 0] for column in columns))


def _alternatives(time_s: Floats, planned: Ints) -> tuple[Ints, Floats]:
    """Per route, the quickest other shelter and the time to it: -1 and NaN if there is none."""
    if not planned.size:
        return planned, np.empty(0)
    others_s = np.where(np.arange(time_s.shape[1]) == planned[:, None], np.inf, time_s)
    best_s = others_s.min(axis=1)
    exists = np.isfinite(best_s)
    return np.where(exists, others_s.argmin(axis=1), -1), np.where(exists, best_s, np.nan)
