"""The route as it grows: each swath or lap is joined on by the best way that fits."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import shapely

from off_road_tracking.field.footprint import runs
from off_road_tracking.field.planning import turns
from off_road_tracking.field.planning.lines import Line, Machine
from off_road_tracking.field.planning.roads import ACROSS, Roads
from off_road_tracking.field.planning.swaths import Swath
from off_road_tracking.field.planning.turns import Way
from off_road_tracking.formats.points import Points
from off_road_tracking.geodesy import LocalFrame
from off_road_tracking.path.arcs import Piece, Place

_NEAR = 8.0  # radii, besides the rows skipped, within which a way is a turn and not a transit
_WORTH_A_REVERSE = 40.0  # radii of cost that a forward way round by the headland may add
_TRIM = 0.4  # radii by which a swath is shortened at a time
_TRIMS = (*range(12), 14, 18, 26, 42)  # counts of those, tried in turn
_ENTRIES = (3.0, 5.0, 8.0, 1.5, 12.0, -4.0, 20.0, -10.0)  # radii along a lap from its nearest point
_SHORTEST_SWATH = 1.0  # m
_RUN_OFF = 1.5  # m
_DENSE = 12  # points kept at each end of a straight, so that it is not read as a leap or a waypoint's leg


class RouteLeg(NamedTuple):
    line: Line
    working: bool


def in_parts(legs: list[RouteLeg], length: float) -> list[list[RouteLeg]]:
    """Each but the last ends just before the first pass that begins past `length`."""
    parts: list[list[RouteLeg]] = [[]]
    driven = 0.0
    for number, leg in enumerate(legs):
        # The leg before a pass is the tool's run-up, so it goes with the pass.
        if (
            driven > length
            and not leg.working
            and any(each.working for each in legs[number + 1 : number + 2])
        ):
            parts.append([])
            driven = 0.0
        parts[-1].append(leg)
        driven += turns.length([leg.line])
    return parts


class Route:
    def __init__(self, machine: Machine, area: shapely.Geometry) -> None:
        self._machine, self._roads = machine, Roads(machine, area)
        self.legs: list[RouteLeg] = []
        self.strips: list[shapely.Geometry] = []  # of worked ground
        self._lead = math.ceil(abs(machine.lead) / machine.step)

    @property
    def pose(self) -> Place | None:
        return self.legs[-1].line.pose(-1) if self.legs else None

    def start_at(self, pose: Place) -> bool:
        """Straight on at first, so that a vehicle with one antenna finds its heading. False if it cannot."""
        line = turns.trace(pose, [Piece(0.0, _RUN_OFF)], self._machine.step)
        if self._machine.fits(line) and self._can_leave(line.pose(-1)):
            self.legs.append(RouteLeg(line, False))
        return bool(self.legs)

    def add_swath(self, swath: Swath, run_up: float = 0.0) -> bool:
        """As much of it as the vehicle can get onto and off again. False if that is none.

        With a `run_up`, it is all of it or none, and the vehicle joins its line that far before.
        """
        line, (before, after) = swath.line, self._leads()
        if run_up:
            return self._add_after_run_up(swath, math.ceil(run_up / self._machine.step))
        start, end = max(swath.first - before, 0), min(swath.last + after, len(line) - 1)
        usable = runs(self._machine.can_work(line[start : end + 1]))
        first, past = max(usable, key=lambda run: run[1] - run[0], default=(0, 0))
        start, end = start + first, start + past - 1
        least = before + after + math.ceil(_SHORTEST_SWATH / self._machine.step)
        end = next((i for i in self._trimmed(end, start + least, -1) if self._can_leave(line.pose(i))), -1)
        for entry in self._trimmed(start, end - least, 1):
            if (way := self._way_to(line.pose(entry))) is not None:
                self._append(way, line[entry : end + 1])
                return True
        return False

    def add_transit(self, line: Line) -> bool:
        """Onto it and along it, with the tool up."""
        if (way := self._way_to(line.pose(0))) is not None:
            self.legs += [RouteLeg(part, False) for part in (*way, line) if len(part) > 1]
        return way is not None

    def add_lap(self, ring: Line) -> bool:
        """Once round a closed line that can be worked throughout."""
        machine, pose = self._machine, self.pose
        nearest = int(np.abs(ring.places - pose.position).argmin()) if pose else 0
        count = len(ring) + sum(self._leads()) + 2
        spread = np.linspace(0, len(ring), 8, endpoint=False).astype(int).tolist()
        entries = [
            nearest + i for i in [*(round(r * machine.radius / machine.step) for r in _ENTRIES), *spread]
        ]
        for direct in (True, False):
            for entry in entries[: len(_ENTRIES)] if direct else entries:
                start = ring.pose(entry % len(ring))
                if not direct:
                    way = self._way_to(start)
                elif pose and abs(start.position - pose.position) < 2 * _NEAR * machine.radius:
                    way = self._way_to(start, short=True)
                else:
                    continue
                if way is not None and self._can_leave(ring.pose((entry + count - 1) % len(ring))):
                    self._append(way, ring.round_from(entry, count))
                    return True
        return False

    def points(self, legs: list[RouteLeg], frame: LocalFrame | None, name: str) -> Points:
        """Each point's switch and direction are those of the move from it."""
        lines = [leg.line for leg in legs]
        sizes = [len(line) - 1 for line in lines[:-1]] + [len(lines[-1])]
        places = np.concatenate([line.places[:size] for line, size in zip(lines, sizes, strict=True)])
        direction = np.repeat([line.direction for line in lines], sizes)
        work = np.repeat([leg.working for leg in legs], sizes)
        work[-1] = False
        moves = np.diff(places)
        changing = np.ones(len(places))
        changing[1:-1] = (np.abs(np.angle(moves[1:] * moves[:-1].conj())) > 1e-5) | (work[1:-1] != work[:-2])
        kept = np.convolve(changing, np.ones(2 * _DENSE + 1))[_DENSE:-_DENSE] > 0
        for first, past in runs(~kept):
            kept[first:past] = (past - first) * self._machine.step < 5.0
            kept[(first + past) // 2] = True  # one long step alone would be noted as a gap in a recording
        points = Points.local(places[kept].real, places[kept].imag, direction[kept] * math.inf, frame, name)
        return points.with_actions(work[kept], None)

    def _add_after_run_up(self, swath: Swath, count: int) -> bool:
        line, (before, after) = swath.line, self._leads()
        start, end = swath.first - before, swath.last + after
        if start < count or end >= len(line):
            return False
        fits = self._machine.can_work(line[start - count : end + 1]).all() and self._can_leave(line.pose(end))
        if not (fits and self.add_transit(line[start - count : start + 1])):
            return False
        self._append([], line[start : end + 1])
        return True

    def _leads(self) -> tuple[int, int]:
        """The poses that the axle drives before the tool reaches a swath, and until it has left it."""
        return (self._lead, 0) if self._machine.lead > 0 else (0, self._lead)

    def _trimmed(self, index: int, limit: int, sign: int) -> Iterator[int]:
        stride = sign * math.ceil(_TRIM * self._machine.radius / self._machine.step)
        return (index + count * stride for count in _TRIMS if count * abs(stride) <= sign * (limit - index))

    def _can_leave(self, pose: Place) -> bool:
        pose, _ = turns.eased(self._machine, pose, True)
        return turns.can_turn_round(self._machine, pose, True) or bool(self._roads.ramps(pose, True))

    def _way_to(self, end: Place, short: bool = False) -> Way | None:
        """With `short`, only one that is forward and has no loop."""
        machine, start, off = self._machine, self.pose, list[Line]()
        if short and start and (way := turns.forward(machine, start, end, detour=2.0)) is not None:
            return way
        end, onto = turns.eased(machine, end, False)
        if start:
            start, off = turns.eased(machine, start, True)
        way = (
            turns.forward(machine, start, end, detour=2.0)
            if short and start
            else self.way_between(start, end)
        )
        return None if way is None else [*off, *way, *onto]

    def way_between(self, start: Place | None, end: Place) -> Way | None:
        machine = self._machine
        if start is None:  # with room to get into place, and to find the heading
            return [] if turns.can_turn_round(machine, end, False) else None
        apart = abs(end.position - start.position)
        near = apart < _NEAR * machine.radius + 2 * machine.width
        direct = turns.forward(machine, start, end)
        if near and direct is not None:
            return direct
        ways = [way] if (way := self._roads.way(start, end)) else []
        if direct is not None:
            ways.append((ACROSS * turns.length(direct), direct))
        elif near and (backing := turns.reversing(machine, start, end)):
            ways.append((ACROSS * turns.length(backing), backing))
        reverse = _WORTH_A_REVERSE * machine.radius
        costs = [cost + reverse * sum(line.direction < 0 for line in way) for cost, way in ways]
        return ways[int(np.argmin(costs))][1] if ways else None

    def _append(self, way: Way, line: Line) -> None:
        before, after = self._leads()
        worked = line[before : len(line) - after]
        legs = [RouteLeg(part, False) for part in (*way, line[: before + 1])]
        legs += [RouteLeg(worked, True), RouteLeg(line[len(line) - after - 1 :], False)]
        self.legs += [leg for leg in legs if len(leg.line) > 1]
        self.strips.append(self._machine.strip(worked))
