"""Passes over what rows and laps leave: beyond shortened rows, and between laps at sharp corners."""

import cmath
import heapq
import math
from collections.abc import Callable, Iterator

import numpy as np
import shapely

from off_road_tracking.field.boundary import polygons_of
from off_road_tracking.field.planning import ends, swaths, turns
from off_road_tracking.field.planning.laps import opened
from off_road_tracking.field.planning.lines import Line
from off_road_tracking.field.planning.machine import Machine
from off_road_tracking.field.planning.swaths import Swath
from off_road_tracking.path.arcs import Piece, Place

_SLIVER = 0.05  # m; a gap under twice as wide is not worth a pass or a word
_TURNING_CIRCLES = 4.0  # radii across; a larger patch has room for straight passes
_WAY_THERE = 5.0  # radii that a pass adds to the route, besides its own length
_WORTHWHILE = 0.3  # of the ground that the tool could work in a pass's drive, its way there included
_POOREST = 0.03  # the same, while too little is covered


def passes_over(
    machine: Machine,
    left: shapely.Geometry,
    allowed: float,
    rings: Callable[[], list[Line]],
    can_leave: Callable[[Place], bool],
) -> list[Swath]:
    """The best value first, until no more than the area `allowed` is left and no good one remains.

    They run straight, along the `rings`, or round a half circle.
    """
    excess = left.area - allowed
    least_drive = _WAY_THERE * machine.radius + 2 * machine.run_out
    smallest = (_POOREST if excess > 0 else _WORTHWHILE) * machine.width * least_drive
    parts = [patch for patch in polygons_of(left) if patch.area > smallest]
    patches = [
        patch for part in parts for patch in polygons_of(opened(part, _SLIVER)) if patch.area > smallest / 2
    ]
    if not patches:
        return []
    gaps = _Gaps(patches)

    def valued(swath: Swath, area: float) -> float:
        """Ground that is worked twice costs seed or spray as well as time."""
        length, gain = (swath.last - swath.first) * machine.step, area / machine.width
        return gain / (length + least_drive + max(length - gain, 0.0))

    candidates = _candidates(machine, patches, rings())
    if excess > 0:
        candidates += [swath for patch in patches for swath in _u_turns(machine, patch)]
    strips = [machine.strip(swath.worked) for swath in candidates]
    queue = [
        (-valued(swath, gaps.area_under(strips[number])), number) for number, swath in enumerate(candidates)
    ]
    heapq.heapify(queue)
    chosen, fitted = [], set()
    while queue and -queue[0][0] > (_POOREST if excess > 0 else _WORTHWHILE):
        before, number = heapq.heappop(queue)
        if number not in fitted:
            if (swath := ends.two_way(machine, candidates[number], can_leave)) is None:
                continue
            candidates[number], strips[number] = swath, machine.strip(swath.worked)
            fitted.add(number)
        if (value := valued(candidates[number], gaps.area_under(strips[number]))) < -0.99 * before:
            heapq.heappush(queue, (-value, number))
        else:
            chosen.append(number)
            excess -= gaps.take(strips[number])
    # Later passes may have done most of an earlier one's work, or more than was needed.
    gaps = _Gaps(patches)
    for number in chosen[::-1]:
        others = np.array([strips[other] for other in chosen if other != number], dtype=object)
        near = shapely.union_all(others[shapely.intersects(strips[number], others)])
        alone = gaps.area_under(strips[number].difference(near))
        if valued(candidates[number], alone) < (_POOREST if excess + alone > 0 else _WORTHWHILE):
            chosen.remove(number)
            excess += alone
    return [candidates[number] for number in chosen]


def _candidates(machine: Machine, patches: list[shapely.Geometry], rings: list[Line]) -> list[Swath]:
    gaps = shapely.multipolygons(patches)
    shapely.prepare([gaps, *patches])
    found: list[Swath] = []
    for ring in rings:
        # From a place with nothing to do, so that no pass is cut in two.
        start = int(swaths.over(machine, ring, gaps).argmin())
        margin = math.ceil(machine.run_out / machine.step) + 1
        line = ring.round_from(start - margin, len(ring) + 2 * margin)
        # Driving on over worked ground may beat a second way there.
        pieces = (swaths.swaths_on(machine, line, gaps, bridged) for bridged in (1.0, _WAY_THERE))
        found += {(each.start, each.end): each for some in pieces for each in some}.values()
    for patch in patches:
        rows = swaths.straight_rows(machine, patch, swaths.fewest_turns(patch))
        found += [swath for (line,) in rows for swath in swaths.swaths_on(machine, line, patch)]
    return found


def _u_turns(machine: Machine, patch: shapely.Geometry) -> Iterator[Swath]:
    """For the end of a narrow arm, which no straight pass can work and still turn."""
    if not machine.width * machine.radius < patch.area < (_TURNING_CIRCLES * machine.radius) ** 2:
        return
    radius, angle = 1.05 * machine.working_radius, swaths.fewest_turns(patch)
    outline = shapely.get_coordinates(patch) @ (1, 1j)
    for quarter in range(4):
        along = cmath.rect(1.0, angle + quarter * math.pi / 2)
        seen = outline / along
        middle = (seen.real.min() + seen.real.max()) / 2
        for top in np.arange(seen.imag.max() - machine.width / 2, seen.imag.min(), -machine.width).tolist():
            start = Place(complex(middle + radius, top - radius) * along, cmath.phase(1j * along))
            line = turns.trace(start, [Piece(1 / radius, math.pi * radius)], machine.step)
            yield Swath(line, 0, len(line) - 1)


class _Gaps:
    def __init__(self, patches: list[shapely.Geometry]) -> None:
        self._patches, self._tree = np.array(patches), shapely.STRtree(patches)

    def area_under(self, strip: shapely.Geometry) -> float:
        near = self._tree.query(strip, "intersects")
        return float(shapely.area(shapely.intersection(self._patches[near], strip)).sum())

    def take(self, strip: shapely.Geometry) -> float:
        """Gives the area that was under it."""
        near = self._tree.query(strip, "intersects")
        before = shapely.area(self._patches[near]).sum()
        self._patches[near] = shapely.difference(self._patches[near], strip)
        return float(before - shapely.area(self._patches[near]).sum())
