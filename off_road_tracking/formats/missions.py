"""MAVLink missions: Mission Planner's `.waypoints` and QGroundControl's `.plan`."""

import cmath
import math
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import islice, pairwise
from typing import Any, NamedTuple

import numpy as np

from off_road_tracking.errors import PathError
from off_road_tracking.formats.documents import Lines, laid_out_as, number
from off_road_tracking.formats.points import MAX_POINTS, Points, origin

# MAV_CMD: waypoint; loiter without end, for turns, for a time; land; take off; loiter to altitude; spline.
_GO_TO = (16, 17, 18, 19, 21, 22, 31, 82)
_CHANGE_SPEED = 178
_VERTICAL_SPEEDS = (2, 3)  # its types for climb and descent
_SET_REVERSE = 194
_LOITER_FOREVER, _LOITER_TURNS = 17, 18
_MAX_RADIUS, _MAX_TURNS = 1000, 50  # m, and of one loiter
_ARC_STEP = 0.5  # m
_NAMES: dict[float, str] = {
    **{
        18: "loiter in place",
        20: "return to launch",
        21: "landing",
        22: "take-off",
        31: "loiter to altitude",
    },
    **{112: "conditional delay", 114: "conditional distance", 115: "change of yaw", 177: "jump"},
    **{178: "change of climb or throttle", 179: "new home", 182: "repeated relay", 184: "repeated servo"},
    **{201: "region of interest", 203: "camera shot", 206: "camera trigger", 211: "gripper"},
}
_HOLDS = (16, 19, 82)  # their first parameter is a time to stay
_DELAY = 93
_OUTPUTS: dict[float, str] = {181: "relay", 183: "servo", 216: "sprayer"}
_SERVO_MIDDLE = 1500  # µs; a longer pulse puts the tool down
_GLOBAL_FRAMES = (0, 3, 5, 6, 10, 11)


class _Item(NamedTuple):
    frame: float
    command: float
    parameters: list[float]  # four of the command's own, then latitude and longitude


def read_waypoints(text: str) -> Points:
    return _route(item for index, item in mission_items(text) if index != 0)  # item 0 is the home position


def mission_items(text: str) -> Iterator[tuple[float, _Item]]:
    """Each with its index."""
    lines = Lines(text)
    lines.take()
    while lines.more():
        line = lines.take()
        if line.startswith("#"):
            continue
        words = line.split() if len(line.split()) >= 12 else line.split(",")
        if len(words) < 12:
            raise PathError(f"{lines.where}: expected the 12 values of a mission item")
        index, _, frame, command, *rest = (
            math.nan if word.lower() == "nan" else number(word, lines.where) for word in words[:10]
        )
        yield index, _Item(frame, command, rest)


def read_plan(document: dict[str, Any]) -> Points:
    with laid_out_as("QGroundControl .plan"):
        route = _route(_flattened(document["mission"]["items"]))
        fence = document.get("geoFence") or {}
        fenced = any(fence.get(kind) for kind in ("polygons", "polygon", "circles"))
        return route.noted("the plan's geofence is not used; see field.boundary") if fenced else route


def _flattened(items: list[dict[str, Any]]) -> Iterator[_Item]:
    for item in items:
        if item.get("type") != "ComplexItem":
            values = [*item["params"], *item.get("coordinate", ())]
            yield _Item(item["frame"], item["command"], [math.nan if v is None else float(v) for v in values])
        elif "TransectStyleComplexItem" in item:
            yield from _flattened(item["TransectStyleComplexItem"]["Items"])
        else:
            raise PathError(f"the pattern {str(item.get('complexItemType'))[:40]!r} stores no waypoints")


def _route(items: Iterable[_Item]) -> Points:
    latitudes: list[float] = []
    longitudes: list[float] = []
    speeds: list[float] = []
    speed, direction = math.inf, 1
    actions, unused, notes = _Actions(), Counter[str](), []
    items = list(items)
    for index, (frame, command, parameters) in enumerate(items):
        here = not any(abs(value) > 0 for value in parameters[4:6])  # zeros mean "here"
        if command == _CHANGE_SPEED and parameters[0] not in _VERTICAL_SPEEDS and parameters[1] > 0:
            speed = parameters[1]
        elif command == _SET_REVERSE:
            direction = -1 if parameters[0] else 1
        elif command in _GO_TO and not here:
            if frame not in _GLOBAL_FRAMES:
                raise PathError(f"item {index + 1} is not in a global frame")
            places = [parameters[4:6]]
            if command == _LOITER_TURNS:
                ahead = (it.parameters[4:6] for it in islice(items, index + 1, None) if _has_place(it))
                places, note = _circle(parameters, [*latitudes[-1:], *longitudes[-1:]], next(ahead, []))
                notes.append(note)
            for latitude, longitude in places:
                latitudes.append(latitude)
                longitudes.append(longitude)
                speeds.append(direction * speed)
                actions.next_waypoint()
            if len(speeds) > MAX_POINTS:
                raise PathError(f"more than the limit of {MAX_POINTS:,} points")
            if command in (21, 22, 31):
                notes.append(f"the mission's {_name(command)} is driven as a waypoint")
        elif command not in (*_HOLDS, _DELAY, _LOITER_FOREVER, *_OUTPUTS):
            unused[_name(command)] += 1
        actions.take(command, parameters)
        if command == _LOITER_FOREVER:
            left = len(items) - index - 1
            notes.append(
                "the mission's endless loiter ends the path" + f"; {left} later item(s) go" * (left > 0)
            )
            break
    notes += [
        f"the mission's {name} is not followed" + f" ({n} items)" * (n > 1) for name, n in unused.items()
    ]
    # A speed is that of the leg to its waypoint, and no leg leads to the first.
    speeds[:1] = [math.copysign(first, second) for first, second in pairwise(speeds[:2])] or speeds[:1]
    return actions.on(Points.geodetic(latitudes, longitudes, speeds).noted(*dict.fromkeys(notes)))


def _name(command: float) -> str:
    return _NAMES.get(command, f"command {command:g}")


def _has_place(item: _Item) -> bool:
    return item.command in _GO_TO and any(abs(value) > 0 for value in item.parameters[4:6])


def _circle(parameters: list[float], before: list[float], after: list[float]) -> tuple[list[Any], str]:
    """Latitudes and longitudes round a loiter's centre, joined and left on a tangent; and a note."""
    turns, _, radius, _, *centre = parameters[:6]
    if not (1 <= abs(radius) <= _MAX_RADIUS and 0 < turns <= _MAX_TURNS):
        return [centre], "a loiter with no usable radius or turns is driven as a waypoint at its centre"
    frame, sense = origin(*centre), -1 if radius > 0 else 1  # a positive radius is clockwise

    def tangent(place: list[float], side: int) -> float:
        offset = complex(*Points.geodetic(place[:1], place[1:], frame=frame).xy[0])
        return cmath.phase(offset) + side * math.acos(abs(radius) / max(abs(offset), abs(radius)))

    start = tangent(before, sense) if before else 0.0
    sweep = math.tau * turns
    if after:
        sweep += (sense * (tangent(after, -sense) - start) - sweep) % math.tau
    angles = start + sense * np.linspace(0, sweep, math.ceil(sweep * abs(radius) / _ARC_STEP) + 1)
    places = frame.to_geodetic(abs(radius) * np.cos(angles), abs(radius) * np.sin(angles))
    return np.transpose(
        places
    ).tolist(), f"the mission's loiter is driven as a circle of radius {abs(radius):g} m"


class _Actions:
    """Waits and the tool's switch. An item acts at the waypoint before it, or else at the first."""

    def __init__(self) -> None:
        self._work, self._wait = [0.0], [0.0]
        self._started = False
        self._tool = ""  # the first output that the mission sets
        self._notes: dict[str, None] = {}

    def next_waypoint(self) -> None:
        if self._started:
            self._work.append(self._work[-1])
            self._wait.append(0.0)
        self._started = True

    def take(self, command: float, parameters: list[float]) -> None:
        if command in (*_HOLDS, _DELAY) and parameters[0] > 0:
            self._wait[-1] += parameters[0]
        elif command == _DELAY and parameters[0] < 0:
            self._notes["the mission's delay until a time of day is not kept"] = None
        elif kind := _OUTPUTS.get(command):
            output, value = (kind, parameters[0])
            if kind != "sprayer":
                output, value = f"{kind} {parameters[0]:g}", parameters[1]
            self._tool = self._tool or output
            if output == self._tool:
                self._work[-1] = float(value > (_SERVO_MIDDLE if kind == "servo" else 0))
            used = "switches the tool" if output == self._tool else "is not used: there is one switch"
            self._notes[f"the mission's {output} {used}"] = None

    def on(self, points: Points) -> Points:
        if self._started:
            points = points.with_actions(self._work if self._tool else None, self._wait)
        return points.noted(*self._notes)
