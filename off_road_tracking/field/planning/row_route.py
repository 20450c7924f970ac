"""A route among rows that exist already. It crosses none: from headland to headland it drives along one."""

import heapq
import math
from collections.abc import Iterator
from functools import cache
from itertools import count, islice, product

from off_road_tracking.field.planning import turns
from off_road_tracking.field.planning.block import Block, Lane, index_on, straight_to
from off_road_tracking.field.planning.lines import Line
from off_road_tracking.field.planning.route import Route, RouteLeg
from off_road_tracking.field.planning.turns import Way
from off_road_tracking.path import arcs
from off_road_tracking.path.arcs import Piece, Place

_RUNS_ON = (0.0, 0.15, 0.3, 0.6, 1.2, 2.4)  # turning radii
_ON_THE_LANE = (0.1, 0.1)  # m and rad
_WORTH_A_REVERSE = 100.0  # radii of driving; a headland is a bad place to reverse in
_LANES_TRIED = 6  # from each place
_MOST_TURNS_TRIED = 50


class RowRoute(Route):
    def __init__(self, block: Block) -> None:
        super().__init__(block.headland, block.headland.area)
        self.block = block
        self.turn = cache(self._turn)
        self._ends = cache(lambda lane: (block.parts(lane)[0].pose(0), block.parts(lane)[2].pose(-1)))

    def add_transit(self, line: Line) -> bool:
        """The route may end in a row, and `line` may begin in one."""
        if (way := self._way(line.pose(0))) is not None:
            self.legs += [RouteLeg(part, False) for part in (*way, line) if len(part) > 1]
        return way is not None

    def add_work(self, lane: Lane, first: int, last: int) -> bool:
        """Between those poses of the lane's line, and on until a tool behind has got there."""
        line, lead = self.block.line(lane), round(self.block.field.lead / self.block.field.step)
        start, end = max(first - max(lead, 1), 0), min(last + max(-lead, 0), len(line) - 1)
        if not self.block.is_clear(lane, start, end + 1):
            return False
        on, here = (self.pose and self.lane_at(self.pose)) or (None, 0)
        if on == lane and start <= here < last:  # the last gap in this row ended just before
            first = max(first, here)
            self.legs += [RouteLeg(line[here : first + 1], False)] * (first > here)
        elif not self.add_transit(line[start : first + 1]):
            return False
        self.legs.append(RouteLeg(line[first : last + 1], True))
        self.legs += [RouteLeg(line[last : end + 1], False)] * (end > last)
        return True

    def leave_row(self) -> None:
        """If the route ends in one, and that is clear."""
        if self.pose and (way := self._out_of_row(self.pose)):
            self.legs += [RouteLeg(part, False) for part in way if len(part) > 1]

    def lane_at(self, pose: Place, within: tuple[float, float] = _ON_THE_LANE) -> tuple[Lane, int] | None:
        """With the index of the nearest pose of its line. `within` is in metres and radians."""
        found = [
            (abs(self.block.line(lane).places[index] - pose.position), lane, index)
            for lane in self.block.lanes_near(pose.position)
            if (index := index_on(self.block.line(lane), pose, *within)) is not None
        ]
        return min(found)[1:] if found else None

    def _turn(self, start: Place, end: Place) -> Way | None:
        """On the headland. Where the ends are askew, a U-turn first runs on to clear the rows between."""
        machine = self.block.headland
        lengths = [share * machine.radius for share in _RUNS_ON[1:]]
        leaving = [turns.trace(start, [Piece(0.0, length)], machine.step) for length in lengths]
        entering = [straight_to(end, length, machine.step) for length in lengths]
        outs, ins = ([[], *([line] for line in each if machine.fits(line))] for each in (leaving, entering))
        for out, back in sorted(product(outs, ins), key=lambda pair: turns.length([*pair[0], *pair[1]])):
            first, last = out[0].pose(-1) if out else start, back[0].pose(0) if back else end
            if (way := turns.forward(machine, first, last, detour=math.pi)) is not None:
                return [*out, *way, *back]
        return self.way_between(start, end)

    def _out_of_row(self, pose: Place) -> Way | None:
        if (on := self.lane_at(pose)) is None:
            return []
        return [self.block.line(on[0])[on[1] :]] if self.block.is_clear(*on) else None

    def _way(self, end: Place) -> Way | None:
        if (start := self.pose) is None:
            return []
        here, onto = self.lane_at(start), []
        if there := self.lane_at(end):
            (lane, last), line = there, self.block.line(there[0])
            if here and here[0] == lane and here[1] <= last and self.block.is_clear(*here, last + 1):
                return [line[here[1] : last + 1]]
            if not self.block.is_clear(lane, 0, last + 1):
                return None
            onto, end = [line[: last + 1]], line.pose(0)
        if (out := self._out_of_row(start)) is None:
            return None
        between = self._search(out[0].pose(-1) if out else start, end)
        return None if between is None else [*out, *between, *onto]

    def _search(self, start: Place, end: Place) -> Way | None:
        """A* from headland to headland. A turn is laid out only once it lies on the most promising way."""
        radius, order, tried = self.block.headland.radius, count(), 0
        # The estimate of the whole, a tie-breaker, the cost and the way so far, and where that has come to.
        # With a `step`, the turn from there into that lane, or to the end, is still to be laid out.
        queue: list[tuple[float, int, float, Way, Place, list[Lane | None]]]
        queue, seen = [(0.0, next(order), 0.0, [], start, [])], set[Place]()
        while queue:
            _, _, cost, way, pose, step = heapq.heappop(queue)
            if not step and pose == end:
                return way
            if not step and pose not in seen:
                seen.add(pose)
                for estimate, lane in self._steps(pose, end):
                    heapq.heappush(queue, (cost + estimate, next(order), cost, way, pose, [lane]))
            elif step and tried < _MOST_TURNS_TRIED:
                entry, leaving = self._ends(step[0]) if step[0] else (end, end)
                if leaving in seen:
                    continue
                tried += 1
                if (turn := self.turn(pose, entry)) is not None:
                    more = [*turn, self.block.line(step[0])] if step[0] else turn
                    cost += turns.length(more) + _WORTH_A_REVERSE * radius * sum(
                        p.direction < 0 for p in turn
                    )
                    left = abs(end.position - leaving.position)
                    heapq.heappush(queue, (cost + left, next(order), cost, [*way, *more], leaving, []))
        return None

    def _steps(self, pose: Place, end: Place) -> Iterator[tuple[float, Lane | None]]:
        """Straight to the end, or into one of the likeliest lanes on this side; each with its estimate."""

        def length(start: Place, goal: Place) -> float:
            return arcs.length(arcs.shortest(start, goal, self.block.headland.radius))

        yield length(pose, end), None
        estimates = []
        for lane in self.block.lanes():
            entry, leaving = self._ends(lane)
            if abs(entry.position - pose.position) <= abs(leaving.position - pose.position):
                along = abs(leaving.position - entry.position)
                estimates.append((length(pose, entry) + along + length(leaving, end), lane))
        yield from islice((each for each in sorted(estimates) if self.block.is_clear(each[1])), _LANES_TRIED)
