"""Headland laps: rings at even distances from the boundary, bent until the machine can drive them."""

import math
from collections.abc import Callable
from itertools import product

import numpy as np
import shapely

from off_road_tracking.field.boundary import polygons_of, rings_of
from off_road_tracking.field.footprint import coordinates, covers, runs
from off_road_tracking.field.planning.lines import Line
from off_road_tracking.field.planning.machine import Machine
from off_road_tracking.field.planning.turns import trace
from off_road_tracking.maths import Places
from off_road_tracking.path import arcs

_KINK = 0.03  # m by which rounding a corner may cut into what lies outside the region
_BEFORE = (0.1, 0.3, 0.6, 1.0, 2.0, 4.0)  # radii before a tight spot at which a way round it may start
_AFTER = (0.1, 0.5, 1.0, 2.0, 3.5, 6.0)  # and after it, at which it may end
_WIDER = (1.0, 1.6, 3.0)  # its arcs, in radii
_BREAK = 3.0  # radii of a lap that are lost in getting off it and on again
_TIP = 0.02  # radii squared: what rounding cuts off a corner of 45°
_JUDGED = 10  # holes, as a sample of them all
_FARTHER = 0.15  # m


def opened(region: shapely.Geometry, radius: float) -> shapely.Geometry:
    """What a disc can reach within `region`."""
    return region.buffer(-radius).buffer(radius)


def rounded(region: shapely.Geometry, radius: float, bulge: float = 0.0) -> shapely.Geometry:
    """Nearly the largest part of `region` whose outline bends no tighter than `radius` either way.

    Its own corners are cut off. Round a corner that juts into it, the outline swings wide along a disc.
    """
    for _ in range(3):
        discs = _discs(region, radius, bulge)
        if not discs:
            break
        region = _without_corners(region.difference(shapely.union_all(discs)), radius)
    closed = [_closed(part, 0.97 * radius) for part in polygons_of(_without_corners(region, radius))]
    return shapely.union_all(closed).simplify(0.002)


def outer_lap(
    machine: Machine, area: shapely.Geometry, progress: Callable[[float], object]
) -> shapely.Geometry:
    """The region whose outline is the lap nearest the boundary.

    Laid farther in, it leaves a wider strip but needs fewer detours and breaks: the least loss is taken.
    """
    nearest = machine.footprint.half_width + machine.clearance
    farthest = machine.footprint.swept_radius(machine.radius) - machine.radius + machine.clearance
    best, most = shapely.Polygon(), -math.inf
    offsets = np.arange(nearest, max(farthest, nearest) + 1.5 * _FARTHER, _FARTHER).tolist()
    for count, offset in enumerate(offsets):
        progress(count / len(offsets))
        region = rounded(area.buffer(-offset), machine.working_radius, machine.cutting_in)
        if region.is_empty or region.area <= most:
            break
        outline, *others = ring_lines(region, machine.step)
        judged = others[:: len(others) // _JUDGED + 1]
        losses = [_loss(machine, ring) for ring in (outline, *judged)]
        worth = region.area - losses[0] - sum(losses[1:]) * len(others) / max(len(judged), 1)
        if worth > most:
            best, most = region, worth
    return best


def ring_lines(region: shapely.Geometry, step: float) -> list[Line]:
    return [Line.through(ring[:-1] @ (1, 1j), step, closed=True) for ring in rings_of(region)]


def workable(machine: Machine, ring: Line) -> np.ndarray:
    """`can_work`, round a closed line."""
    lead = math.ceil(6 * machine.working_radius / machine.step)
    return machine.can_work(ring.round_from(-lead, len(ring) + 2 * lead))[lead:-lead]


def mended(machine: Machine, ring: Line) -> Line:
    """A closed line, with a way round each spot where the nose or the tail would swing too far out."""
    for _ in range(2):
        good = workable(machine, ring)
        if good.any() and not good.all():
            ring = _patched(machine, ring, good)
    return ring


def _loss(machine: Machine, ring: Line) -> float:
    """The area that a lap leaves by its detours and its breaks."""
    driven = mended(machine, ring)
    laid, kept = ((line.places.conj() * np.roll(line.places, -1)).imag.sum() / 2 for line in (ring, driven))
    breaks = runs(~workable(machine, driven))
    missed = sum(machine.step * (past - first) + _BREAK * machine.radius for first, past in breaks)
    return float(laid - kept + machine.width * missed)


def _patched(machine: Machine, ring: Line, good: np.ndarray) -> Line:
    first, past = max(runs(good), key=lambda run: run[1] - run[0])
    ring, good = ring.round_from((first + past) // 2, len(ring)), np.roll(good, -((first + past) // 2))
    parts, done = [], 0
    for first, past in runs(~good):
        if first >= done and (patch := _way_round(machine, ring, good, done, first, past)):
            leave, places, rejoin = patch
            parts += [ring.places[done:leave], places[:-1]]
            done = rejoin
    places = np.concatenate([*parts, ring.places[done:]])
    return Line.through(places, machine.step, closed=True) if parts else ring


def _way_round(
    machine: Machine, ring: Line, good: np.ndarray, done: int, first: int, past: int
) -> tuple[int, np.ndarray, int] | None:
    radius = machine.working_radius
    per_radius = radius / machine.step
    context = math.ceil(2 * per_radius)
    for before, after, wider in sorted(product(_BEFORE, _AFTER, _WIDER), key=lambda t: (t[0] + t[1]) * t[2]):
        leave, rejoin = (
            max(first - math.ceil(before * per_radius), done),
            past + math.ceil(after * per_radius),
        )
        if rejoin >= len(ring) or not (good[leave] and good[rejoin]):
            continue
        pieces = arcs.shortest(ring.pose(leave), ring.pose(rejoin), wider * radius)
        if arcs.length(pieces) < 1.2 * (rejoin - leave) * machine.step:
            line = trace(ring.pose(leave), pieces, machine.step)
            # A tool that is held moves the body before the bend and after it, so judge it in its place.
            around = ring.round_from(leave - context, rejoin - leave + 2 * context + 1).places
            places = np.concatenate([around[:context], line.places, around[-context:]])
            judged = slice(context, -context)
            if machine.can_work(Line.through(places, machine.step, smoothed=True))[judged].all():
                return leave, line.places, rejoin
    return None


def _without_corners(region: shapely.Geometry, radius: float) -> shapely.Geometry:
    """A corridor stays, though no disc fits in it: a lap can run along either side."""
    parts = polygons_of(region)
    if any(part.interiors for part in parts):  # a corner is cut as if the holes were not there
        outlines = shapely.union_all(shapely.polygons(shapely.get_exterior_ring(parts)))
        region = region.intersection(_without_corners(outlines, radius).buffer(0.002))
    wide = opened(region, radius)
    narrow = [
        part for part in polygons_of(region.difference(wide.buffer(0.01))) if part.area > _TIP * radius**2
    ]
    if (wide.is_empty and not any(part.interiors for part in parts)) or not narrow:
        return wide
    corners = shapely.STRtree(shapely.points(coordinates(_corners(region, radius))))
    corridors = [part.buffer(_KINK) for part in narrow if not len(corners.query(part, "dwithin", _KINK))]
    return wide.union(region.intersection(shapely.union_all(corridors))) if corridors else wide


def _corners(region: shapely.Geometry, radius: float) -> Places:
    """The places on the outline about which it bends into the region too tightly."""
    found, half = [], 6
    for ring in rings_of(region):
        line = Line.through(ring[:-1] @ (1, 1j), radius / 20, closed=True)
        turned = np.diff(line.round_from(-half, len(line) + 2 * half).heading)
        tight = np.convolve(turned, np.ones(2 * half), "valid") * radius > 1.08 * 2 * half * line.step
        found.append(line.places[tight])
    return np.concatenate(found)


def _closed(region: shapely.Geometry, radius: float) -> shapely.Geometry:
    """With its kinks filled; never with more than that, such as a gap between two of its arms."""
    closed = region.buffer(radius).buffer(-radius)
    added = polygons_of(closed.difference(region.buffer(4 * _KINK)))
    return (
        closed.difference(shapely.union_all(added).buffer(8 * _KINK).difference(region)) if added else closed
    )


def _discs(region: shapely.Geometry, radius: float, bulge: float) -> list[shapely.Geometry]:
    """One round each place where the outline bends away from the region too tightly."""
    step = radius / 20
    out_of_reach = region.buffer(0.97 * radius).buffer(-0.97 * radius - _KINK)
    shapely.prepare(out_of_reach)
    discs = []
    for ring in ring_lines(region, step):
        tight = covers(out_of_reach, ring.places)
        outline = shapely.multipoints(coordinates(ring.places[::4]))
        if tight.any() and (size := shapely.minimum_bounding_radius(outline)) < radius:
            discs.append(shapely.minimum_bounding_circle(outline).centroid.buffer(max(radius, size + bulge)))
            continue
        bend = np.where(tight, -ring.curvature, 0.0)
        start = int(bend.argmin())
        ring, bend = ring.round_from(start, len(ring)), np.roll(bend, -start)
        for first, past in runs(bend * radius > 1.05):
            turned = np.cumsum(bend[first:past])
            middle = ring.pose(first + int(turned.searchsorted(turned[-1] / 2)))
            centre = arcs.centre(middle, bulge - radius)
            discs.append(shapely.Point(centre.real, centre.imag).buffer(radius))
    return discs
