"""The individuals of a run: where each starts, when, how fast, and knowing what."""

from typing import NamedTuple

import numpy as np
import pandas as pd
import shapely
from scipy.special import ndtr, ndtri

from geoevac._arrays import Bools, Floats, Ints, Records
from geoevac.behaviour import BehaviourParameters
from geoevac.planning import Plan
from geoevac.street._parameters import StreetParameters
from geoevac.street._state import CUT_OFF, NO_PLACE, NONE, PERSON, STUCK, TRAPPED

_CUT_SD = 2.5
_SLOWEST_M_S = 0.3


class Roster(NamedTuple):
    """Per person, by row number: their building, and the shelters that the plan gives them."""

    building: Ints
    planned: Ints
    alternative: Ints


def list_people(plan: Plan) -> Roster:
    """Everyone, served or not. The unserved have no shelter to be familiar with."""
    groups = pd.concat(
        [plan.routes.drop(columns="geometry"), plan.unserved[["building_id", "people"]]]
    )
    buildings, shelters = pd.Index(plan.buildings.building_id), pd.Index(plan.shelters.shelter_id)
    rows = (
        buildings.get_indexer(groups.building_id),
        shelters.get_indexer(groups.shelter_id),
        shelters.get_indexer(groups.alternative_id),
    )
    return Roster(*(np.repeat(row, groups.people.to_numpy(np.int64)) for row in rows))


def sample_people(
    plan: Plan,
    roster: Roster,
    collapsed: Bools,
    behaviour: BehaviourParameters,
    parameters: StreetParameters,
    random: np.random.Generator,
) -> Records:
    """Draw the same numbers whatever the parameters, so that runs differ only by those."""
    doors, building = plan.district._doors, roster.building
    pace, delay, knows_planned, knows_alternative = random.random((4, len(building)))
    people = np.zeros(len(building), PERSON)
    people["random"] = random.integers(2**63, size=len(building))
    speed_m_s = plan.parameters.speed_m_s + parameters.speed_sd_m_s * _cut_normal(pace)
    people["speed_m_s"] = speed_m_s.clip(_SLOWEST_M_S)
    spread = parameters.start_delay_spread * _cut_normal(delay)
    people["start_s"] = parameters.start_delay_s * np.exp(spread)
    link_m = np.nan_to_num(shapely.length(doors.link.to_numpy()))[building]
    people["due_s"] = people["start_s"] + link_m / people["speed_m_s"]
    people["node"] = doors.node.to_numpy()[building]
    for field in ("next", "link", "goal", "told", "counted_in"):
        people[field] = NONE
    people["planned"] = np.where(
        knows_planned < behaviour.planned_familiarity, roster.planned, NONE
    )
    people["alternative"] = np.where(
        knows_alternative < behaviour.alternative_familiarity, roster.alternative, NONE
    )
    no_way = NO_PLACE if plan.shelters.empty else CUT_OFF
    outcome = np.select([collapsed, ~plan._connected], [TRAPPED, no_way], STUCK)[building]
    people["outcome"] = outcome
    people["due_s"] = np.where(outcome == STUCK, people["due_s"], people["start_s"])
    return people


def _cut_normal(uniform: Floats) -> Floats:
    tail = ndtr(-_CUT_SD)
    return np.asarray(ndtri(tail + uniform * (1 - 2 * tail)))
