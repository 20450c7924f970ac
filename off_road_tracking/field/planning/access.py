"""The way between the shed and the field, along a boundary's tracks.

`machine` is that of the route, and its area holds the tracks.
"""

import math
from collections.abc import Callable, Iterable
from functools import partial

import numpy as np

from off_road_tracking.errors import PathError
from off_road_tracking.field.boundary import Boundary
from off_road_tracking.field.footprint import coordinates, covers
from off_road_tracking.field.planning import turns
from off_road_tracking.field.planning.block import index_on, straight_to
from off_road_tracking.field.planning.lines import Line
from off_road_tracking.field.planning.machine import Machine
from off_road_tracking.field.planning.route import Route, RouteLeg
from off_road_tracking.field.planning.tracks import drivable, track_line
from off_road_tracking.path.arcs import Piece, Place

NO_ROOM = (
    "there is no room to turn round at the shed, so the vehicle arrives nose first; "
    "turn it by hand, or add a yard with --drive-only"
)

_ON_THE_TRACK = (0.6, 0.35)  # m and rad
_GATES = (0.0, 0.5, 1.0, 1.5, 2.0, 3.0)  # radii before a track's end, where a way may leave it or join it
_JOINS = (1.0, 2.0, 3.0, 5.0)  # radii along a track from the nearest point, at which it is joined from a yard
_PARKING = (0.0, 1.0, 2.0, 3.0)  # radii from the shed at which the vehicle may stand, facing out
_TURN_INS = (1.0, 2.0, 3.0, 4.5, 6.0)  # radii before the shed, where the turn there may begin
_LONGEST_TURN = 20.0  # radii
_STRAIGHT = 1.5  # m in which the vehicle finds its heading, or straightens out
_WORTH_A_REVERSE = 40.0  # radii of driving


def is_away(machine: Machine, boundary: Boundary, pose: Place) -> bool:
    """Whether a vehicle there comes to its work by a track."""
    if boundary.tracks and not covers(boundary.work_area, np.array(pose.position)):
        return True
    on_track = _stood_on([track_line(track, machine) for track in boundary.tracks], pose)
    return any((len(line) - at) * line.step > machine.radius for line, at in on_track)


def is_homeward(machine: Machine, boundary: Boundary, pose: Place) -> bool:
    """Whether a vehicle there is on a track, and faces the shed."""
    return bool(_stood_on([track_line(track, machine).turned_round() for track in boundary.tracks], pose))


def leave_shed(
    route: Route, machine: Machine, boundary: Boundary, start: Place | None = None, onto: Line | None = None
) -> None:
    """Begins an empty route at the shed, or at a `start` that `is_away`, and takes it into the field.

    It ends along `onto`; or with none, at the track's last pose from which the vehicle can turn off.
    """
    lines = _lines(machine, boundary)
    start = start or lines[0].pose(0)

    def onward(line: Line, first: int, gate: int) -> bool:
        route.legs.append(RouteLeg(line[first : gate + 1], False))
        return route.add_transit(onto) if onto else _can_turn_off(machine, line.pose(gate))

    for line, first in _stood_on(lines, start) or _joined(route, machine, lines, start):
        gates = [gate for gate in _gates(line, machine, boundary) if gate > first]
        ways = [partial(onward, line, first, gate) for gate in gates]
        if _add_best(route, machine, ways) if onto else _add_first(route, ways):
            return
    where = boundary.place(*coordinates(lines[0].places[-1]))
    raise PathError(
        f"the vehicle finds no way from the track's end, at {where}, to its work; "
        "teach the track on into the headland, or widen it with --track-width"
    )


def go_home(route: Route, machine: Machine, boundary: Boundary) -> list[str]:
    """Takes a route to the shed, and turns it round there if there is room. Gives notes."""
    lines = _lines(machine, boundary)
    homeward, pose = [line.turned_round() for line in lines], route.pose
    assert pose

    def by(line: Line, first: int, is_on_it: bool = False) -> bool:
        # Unless the shed has room behind it, the nose stops where the tail stood.
        good = np.append(machine.can_drive(line)[first:], False)
        last = first + int(good.argmin()) - 1
        if last <= first or (len(line) - last) * line.step > 2 * machine.footprint.reach:
            return False
        route.legs += [RouteLeg(line[first : last + 1], False)] * is_on_it
        return is_on_it or route.add_transit(line[first : last + 1])

    def outward_first(line: Line, first: int) -> bool:
        route.legs.append(RouteLeg(line[first:], False))
        return _add_best(route, machine, from_the_field)

    from_the_field = [
        partial(by, back, len(line) - 1 - gate)
        for line, back in zip(lines, homeward, strict=True)
        for gate in _gates(line, machine, boundary)
    ]
    on_its_way = [partial(by, line, at, True) for line, at in _stood_on(homeward, pose)]
    from_a_yard = [partial(by, line, at) for line in homeward for at in _joins(line, machine, pose)]
    ways_out = [partial(outward_first, line, at) for line, at in _stood_on(lines, pose)]
    in_the_field = bool(covers(boundary.work_area, np.array(pose.position)))
    choices = (
        [on_its_way, from_the_field] if in_the_field else [on_its_way, from_a_yard, ways_out, from_the_field]
    )
    if not any(_add_best(route, machine, ways) for ways in choices):
        where = boundary.place(*coordinates(lines[0].places[-1]))
        raise PathError(
            f"the vehicle finds no way onto the track that ends at {where}; drive it clear of any edge "
            "by hand, teach the track on into the headland, or widen it with --track-width"
        )
    return [] if _turn_round(route, machine, lines[0]) else [NO_ROOM]


def _lines(machine: Machine, boundary: Boundary) -> list[Line]:
    """Those that can be driven, of which there is at least one."""
    lines, refusals = [], []
    for track in boundary.tracks:
        try:
            lines.append(drivable(track, machine, boundary))
        except PathError as refusal:
            refusals.append(refusal)
    if not lines:
        raise refusals[0]
    return lines


def _stood_on(lines: list[Line], pose: Place) -> list[tuple[Line, int]]:
    found = [(line, index_on(line, pose, *_ON_THE_TRACK)) for line in lines]
    return [(line, min(at, len(line) - 2)) for line, at in found if at is not None]


def _joined(route: Route, machine: Machine, lines: list[Line], start: Place) -> list[tuple[Line, int]]:
    """Takes the route from a yard, or from its way home, onto a track. Gives that, and where."""
    run_off = turns.trace(start, [Piece(0.0, _STRAIGHT)], machine.step)
    run_off = run_off if machine.fits(run_off) else run_off[:2]

    def join(line: Line, at: int) -> bool:
        route.legs.append(RouteLeg(run_off, False))
        way = route.way_between(run_off.pose(-1), line.pose(at))
        route.legs += [RouteLeg(part, False) for part in way or ()]
        return way is not None

    def turn_at_the_shed(line: Line, at: int) -> bool:
        route.legs.append(RouteLeg(line[at:], False))
        return _turn_round(route, machine, lines[0])

    homeward = _stood_on([line.turned_round() for line in lines], start)
    ways = [partial(join, line, at) for line in lines for at in _joins(line, machine, start)]
    if not _add_best(route, machine, [*ways, *(partial(turn_at_the_shed, *each) for each in homeward)]):
        raise PathError(
            "the vehicle has no room to turn onto the track from where it stands; "
            "drive it onto the track by hand, facing the field"
        )
    assert route.pose
    return _stood_on(lines, route.pose)


def _joins(line: Line, machine: Machine, pose: Place) -> list[int]:
    nearest = int(np.abs(line.places - pose.position).argmin())
    return sorted(
        {min(nearest + round(radii * machine.radius / line.step), len(line) - 2) for radii in _JOINS}
    )


def _gates(line: Line, machine: Machine, boundary: Boundary) -> list[int]:
    """From the track's end backwards, and from where it enters the field."""
    inside = covers(boundary.work_area, line.places)
    ends = {len(line) - 1, int(inside.argmax()) if inside.any() else len(line) - 1}
    gates = {end - round(radii * machine.radius / line.step) for end in ends for radii in _GATES}
    return sorted((gate for gate in gates if gate > 0), reverse=True)


def _can_turn_off(machine: Machine, pose: Place) -> bool:
    """Into a quarter circle, at once or after a straight."""
    radius = machine.radius
    return any(
        machine.fits(
            turns.trace(pose, [Piece(0.0, run), Piece(side / radius, math.pi / 2 * radius)], machine.step)
        )
        for run in (0.0, radius, 2 * radius)
        for side in (1, -1)
    )


def _turn_round(route: Route, machine: Machine, track: Line) -> bool:
    """Of a route whose last leg ends at the shed: it then ends on `track`, facing the field."""
    *before, (home, _) = route.legs
    ways = []
    for radii in _PARKING:
        parked = track.pose(min(round(radii * machine.radius / track.step), len(track) - 2))
        straight = straight_to(parked, _STRAIGHT, machine.step)
        for early in _TURN_INS:
            last = max(len(home) - 1 - round(early * machine.radius / home.step), 1)
            for end in ([straight] if machine.fits(straight) else [], []):
                way = route.way_between(home.pose(last), end[0].pose(0) if end else parked)
                if way is not None and turns.length(way) < _LONGEST_TURN * machine.radius:
                    ways.append([home[: last + 1], *way, *end])
                    break
        if any(all(part.direction > 0 for part in way) for way in ways):
            break
    if ways:
        best = min(ways, key=partial(_cost, machine))
        route.legs[:] = [*before, *(RouteLeg(part, False) for part in best if len(part) > 1)]
    return bool(ways)


def _add_first(route: Route, attempts: Iterable[Callable[[], bool]]) -> bool:
    kept = len(route.legs)
    for attempt in attempts:
        if attempt():
            return True
        del route.legs[kept:]
    return False


def _add_best(route: Route, machine: Machine, attempts: Iterable[Callable[[], bool]]) -> bool:
    """Each attempt adds legs and says whether it got there. The first that is nearly the cheapest stays."""
    kept, found = len(route.legs), []
    for attempt in attempts:
        if attempt():
            found.append(route.legs[kept:])
        del route.legs[kept:]
    costs = np.array([_cost(machine, [leg.line for leg in legs]) for legs in found])
    if found:  # a way that leaves the taught track early must be well shorter
        route.legs += found[int(np.argmax(costs < costs.min() + machine.radius))]
    return bool(found)


def _cost(machine: Machine, way: turns.Way) -> float:
    return turns.length(way) + _WORTH_A_REVERSE * machine.radius * sum(part.direction < 0 for part in way)
