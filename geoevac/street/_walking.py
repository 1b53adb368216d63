"""The event loop of the network simulation.

Each person has one pending event: reaching the end of their link. Events are filed by whole second
and keep their exact time. A person leaves a link only when the next gate admits them, so a queue
fills the link and then holds up the links behind it.
"""

import math
from typing import Any, NamedTuple

from geoevac._arrays import Ints, Records
from geoevac._compiled import compiled, kernel_step, prefetch
from geoevac._pedestrian_flow import CRITICAL_DENSITY, JAM_DENSITY, speed_share
from geoevac.street._flow import admission_per_m_s, area_m2, own_width_share
from geoevac.street._state import (
    ARRIVED,
    BANDS,
    CRUSH_DENSITY,
    CUT_OFF,
    NO_PLACE,
    NONE,
    REROUTED,
    STUCK,
    WHEEL,
    Trail,
    World,
)
from geoevac.street._wayfinding import Scratch, band_of, next_gate, time_to, turn_away

_GRIDLOCK_S = 20.0  # a full link that has stood this long lets one more person squeeze in


class Agenda(NamedTuple):
    calendar: Ints
    """Per second, the first of the people due then."""
    queues: Ints
    """The gates at which people wait."""
    clock: Ints
    """The second, how many people are walking, and how many queues there are."""
    trail: Trail


@compiled(_nrt=False)
def walk(people: Records, gates: Records, world: World, agenda: Agenda, scratch: Scratch) -> bool:
    """Run until everyone whose outcome is STUCK has another, or time is up.

    Returns False on stopping early, because a shelter has filled and the ways must be mended.
    """
    second, walking, queues = agenda.clock[0], agenda.clock[1], agenda.clock[2]
    for number in range(0 if second else len(people)):
        if people[number].outcome == STUCK:
            _schedule(people[number], number, agenda.calendar)
            walking += 1
    full = _count_full(world)
    while walking and second < world.rules.time_limit_s:
        admitted, queues = _serve_queues(second, queues, people, gates, world, agenda)
        ended, queues = _reach_nodes(second, queues, people, gates, world, agenda, scratch)
        walking -= admitted + ended
        second += 1
        if admitted + ended and not world.ways.complete and _count_full(world) > full:
            agenda.clock[0], agenda.clock[1], agenda.clock[2] = second, walking, queues
            return False
    return True


@kernel_step
def _count_full(world: World) -> int:
    full = 0
    for shelter in range(len(world.shelters.room)):
        full += world.shelters.room[shelter] == 0
    return full


@kernel_step
def _serve_queues(
    second: int, queues: int, people: Records, gates: Records, world: World, agenda: Agenda
) -> tuple[int, int]:
    """Let waiting people through. Returns how many end their walk, and how many queues remain."""
    ended = remaining = 0
    for at in range(queues):
        gate = agenda.queues[at]
        while gates[gate].first != NONE and (
            _admits(gate, gates, world, second + 1.0) or _can_swap(gate, people, gates, world)
        ):
            number = gates[gate].first
            person = people[number]
            gates[gate].first = person.next
            turn_s = gates[gate].free_s if gates[gate].free_s < second + 1 else second
            waited_s = max(max(turn_s, second) - person.due_s, 0)
            person.waited_s += waited_s
            gates[gate].waited_s += waited_s
            person.due_s = max(turn_s, second)
            ended += _pass(person, number, gate, gates, world, agenda.calendar)
        if gates[gate].first != NONE:
            agenda.queues[remaining] = gate
            remaining += 1
    return ended, remaining


@kernel_step
def _reach_nodes(
    second: int,
    queues: int,
    people: Records,
    gates: Records,
    world: World,
    agenda: Agenda,
    scratch: Scratch,
) -> tuple[int, int]:
    """Move on those due in this second. Returns how many end their walk, and the queues."""
    slot, end_s = second % WHEEL, second + 1.0
    ended, later = 0, NONE
    while agenda.calendar[slot] != NONE:
        number = agenda.calendar[slot]
        person = people[number]
        agenda.calendar[slot] = person.next
        if person.next != NONE:  # a city's people and links are far larger than the cache
            prefetch(people, people[person.next].next)
            prefetch(gates, people[person.next].link)
            prefetch(gates, people[person.next].link ^ 1)
        if person.due_s >= end_s:
            person.next = later
            later = number
            continue
        gate = next_gate(person, gates, world, scratch)
        _count_heading(person, world)
        _note_step(person, number, agenda.trail)
        if gate == NONE:
            _give_up(person, gates, world)
            ended += 1
        elif gates[gate].first == NONE and _admits(gate, gates, world, end_s):
            ended += _pass(person, number, gate, gates, world, agenda.calendar)
        elif _join_queue(people, number, gates[gate], person.link == gate ^ 1):
            agenda.queues[queues] = gate
            queues += 1
    agenda.calendar[slot] = later
    return ended, queues


@kernel_step
def _note_step(person: Any, number: int, trail: Trail) -> None:
    if trail.count[0] < len(trail.steps) and (
        number % trail.every == 0 if trail.every else person.goal == NONE
    ):
        step = trail.steps[trail.count[0]]
        step.person, step.node, step.time_s = number, person.node, person.due_s
        trail.count[0] += 1


@kernel_step
def _schedule(person: Any, number: int, calendar: Ints) -> None:
    slot = int(person.due_s) % WHEEL
    person.next, calendar[slot] = calendar[slot], number


@kernel_step
def _join_queue(people: Records, number: int, gate: Any, turning: bool) -> bool:
    """True if the queue is a new one. Someone `turning` round is on the segment, so comes first."""
    new = bool(gate.first == NONE)
    if new:
        gate.first, gate.last, people[number].next = number, number, NONE
    elif turning:
        people[number].next, gate.first = gate.first, number
    else:
        people[gate.last].next = number
        gate.last, people[number].next = number, NONE
    return new


@kernel_step
def _can_swap(gate: int, people: Records, gates: Records, world: World) -> bool:
    """Two who wait to turn round into each other's full lane change places, or both would lock."""
    if gate >= world.links or gates[gate ^ 1].first == NONE:
        return False
    one, other = people[gates[gate].first], people[gates[gate ^ 1].first]
    return bool(one.link == gate ^ 1 and other.link == gate)


@kernel_step
def _admits(number: int, gates: Records, world: World, end_s: float) -> bool:
    """Whether the gate can deal with one more person before `end_s`."""
    gate = gates[number]
    if number >= world.links:
        return bool(gate.free_s < end_s or world.shelters.room[gate.head] == 0)
    storage = JAM_DENSITY * area_m2(gate) * own_width_share(gate, gates[number ^ 1])
    has_room = gate.people + 1 <= max(storage, 1) or end_s - gate.moved_s > _GRIDLOCK_S
    return bool(gate.free_s < end_s and has_room)


@kernel_step
def _pass(person: Any, number: int, gate: int, gates: Records, world: World, calendar: Ints) -> int:
    """Take the person through the gate. Returns 1 if that ends their walk."""
    if gate < world.links:
        _enter_link(person, gate, gates, world.rules.speed_m_s)
    elif world.shelters.room[gates[gate].head] > 0:
        _enter_shelter(person, gates[gate], gates, world)
        return 1
    else:
        turn_away(person, world)
        person.due_s += 1  # by then, the way to any shelter with room has been mended
    _schedule(person, number, calendar)
    return 0


@kernel_step
def _take_turn(person: Any, gate: Any, flow_per_s: float) -> None:
    """Keep the gate busy for one headway.

    Events within a second come in any order, so the gate's time is counted from the whole second.
    """
    gate.free_s = max(gate.free_s, int(person.due_s)) + 1.0 / flow_per_s
    gate.moved_s = max(gate.moved_s, person.due_s)
    gate.passed += 1


@kernel_step
def _enter_link(person: Any, number: int, gates: Records, mean_speed_m_s: float) -> None:
    link, opposite = gates[number], gates[number ^ 1]
    density = (link.people + opposite.people) / area_m2(link)
    lane = own_width_share(link, opposite)
    flow_per_m_s = admission_per_m_s(link.people / area_m2(link) / lane, mean_speed_m_s * link.pace)
    _time_crush(link, opposite, person.due_s)
    _take_turn(person, link, flow_per_m_s * link.width_m * lane)
    _leave_link(person, gates)
    link.people += 1
    link.peak_density = max(link.peak_density, density + 1 / area_m2(link))
    person.link, person.node, person.leading = number, link.head, person.goal != NONE
    person.warning = person.layer & REROUTED or person.turned_away > 0
    link.warners += person.warning
    if person.leading:
        link.leaders += 1
        link.leader_goal = person.goal
    # Slowing beyond the critical density is time spent queueing, and is not counted twice.
    speed_m_s = person.speed_m_s * link.pace * speed_share(min(density, CRITICAL_DENSITY))
    person.due_s += link.length_m / speed_m_s


@kernel_step
def _enter_shelter(person: Any, entrance: Any, gates: Records, world: World) -> None:
    _take_turn(person, entrance, entrance.width_m * world.rules.entrance_flow_per_m_s)
    world.shelters.room[entrance.head] -= 1
    _finish(person, ARRIVED, gates, world)
    person.goal = entrance.head
    person.due_s += entrance.length_m / person.speed_m_s


@kernel_step
def _give_up(person: Any, gates: Records, world: World) -> None:
    cut_off = math.isinf(world.ways.nearest_s[person.layer, person.node])
    _finish(person, CUT_OFF if cut_off else NO_PLACE, gates, world)


@kernel_step
def _finish(person: Any, outcome: int, gates: Records, world: World) -> None:
    _leave_link(person, gates)
    if person.counted_in != NONE:
        world.shelters.heading[person.counted_in] -= 1
    person.outcome = outcome


@kernel_step
def _leave_link(person: Any, gates: Records) -> None:
    if person.link != NONE:
        link = gates[person.link]
        _time_crush(link, gates[person.link ^ 1], person.due_s)
        link.people -= 1
        link.leaders -= person.leading
        link.warners -= person.warning
        link.moved_s = max(link.moved_s, person.due_s)


@kernel_step
def _time_crush(link: Any, opposite: Any, now_s: float) -> None:
    """Call this just before the number of people on a link changes."""
    if link.people + opposite.people >= CRUSH_DENSITY * area_m2(link):
        link.crush_s += max(now_s - max(link.moved_s, opposite.moved_s), 0)


@kernel_step
def _count_heading(person: Any, world: World) -> None:
    """Keep the person counted under their goal, at their present distance from it."""
    if person.counted_in != NONE:
        world.shelters.heading[person.counted_in] -= 1
        person.counted_in = NONE
    if person.goal != NONE:
        time_s = time_to(world, person.layer, person.goal, person.node)
        person.counted_in = person.goal * BANDS + band_of(time_s)
        world.shelters.heading[person.counted_in] += 1
