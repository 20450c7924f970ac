"""From a boundary and a working width to one path. See docs/methods/field.md."""

import cmath
import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product

import numpy as np
import shapely

from off_road_tracking.config import Config
from off_road_tracking.errors import PathError
from off_road_tracking.field.boundary import Boundary, polygons_of
from off_road_tracking.field.duration import driving_time
from off_road_tracking.field.footprint import runs
from off_road_tracking.field.planning import laps, swaths
from off_road_tracking.field.planning.lines import Line, Machine
from off_road_tracking.field.planning.route import Route, RouteLeg, in_parts
from off_road_tracking.field.planning.swaths import Cell, Swath
from off_road_tracking.formats.points import MAX_LENGTH, Points
from off_road_tracking.path.arcs import Place
from off_road_tracking.path.path import Path, stated_frame, turn_radius

MAX_LAPS = 30
WIDTHS = (0.2, 60.0)  # m

_LONGEST_JOB = 2_000_000.0  # m of rows
_PART_SHARE = 0.95  # of the longest path; the rest is for finishing a row
_SKEW_ROOM = 0.5  # radii of headland beyond a square turn's, for rows that meet it at an angle
_GOOD_COVERAGE = 0.98  # of the reachable ground; below it, small gaps get a pass too
_POOR_COVERAGE = 0.96  # below it, yet smaller ones
_LEAST_COVERAGE = 0.8
_SLIVER = 0.1  # m; a narrower gap is not worth a pass or a word
_FARTHEST_GUIDE = 5000.0  # m
_LISTED = 3  # unworked patches named in the notes


@dataclass(frozen=True, eq=False)
class Plan:
    parts: tuple[Path, ...]  # one, unless the job is longer than a path may be
    boundary: Boundary  # in the path's frame
    reachable: shapely.Geometry  # what the tool can get to, keeping its margin and driving forward
    covered: shapely.Geometry
    overlap: float  # m² worked more than once
    length: float
    duration: float  # s, estimated
    rows: int
    laps: int
    reverses: int
    notes: tuple[str, ...]

    @property
    def path(self) -> Path:
        return self.parts[0]

    @property
    def coverage(self) -> float:
        return float(self.covered.intersection(self.reachable).area / self.reachable.area)

    def figures(self) -> dict[str, float]:
        areas = {
            "field_area": self.boundary.area.area,
            "covered_area": self.covered.area,
            "overlap": self.overlap,
        }
        sizes = {**areas, "length": self.length, "duration": self.duration}
        counts = {"rows": self.rows, "laps": self.laps, "reverses": self.reverses}
        return {
            **{name: round(size, 1) for name, size in sizes.items()},
            "coverage": round(self.coverage, 4),
            **counts,
        }

    def summary(self) -> list[tuple[str, str]]:
        """The figures for a person, each with its caption."""
        field, covered = self.boundary.area.area, self.covered.area
        hours, minutes = divmod(math.ceil(self.duration / 60), 60)
        hectares = f"{covered / 1e4:.2f} of {field / 1e4:.2f} ha"
        counts = f"{self.rows} rows, {self.laps} headland laps, {self.reverses} reverses"
        return [
            ("covered", f"{hectares}; {self.coverage:.1%} of what the tool can reach"),
            ("overlap", f"{self.overlap / 1e4:.2f} ha, {self.overlap / covered:.1%}"),
            ("length", f"{self.length:,.0f} m: {counts}"),
            ("time", f"about {hours} h {minutes} min" if hours else f"about {minutes} min"),
        ]


def plan_field(
    boundary: Boundary,
    width: float,
    config: Config,
    guide: Points | None = None,
    angle: float | None = None,
    lap_count: int | None = None,
    start: Place | None = None,
) -> Plan:
    """Rows run along `guide`, or at `angle` from east, or else the way that needs the fewest turns.

    `start` is where the vehicle stands, in the frame of `map.origin` or else in the boundary's.
    """
    if not WIDTHS[0] <= width <= WIDTHS[1]:
        raise PathError(f"the working width must be from {WIDTHS[0]:g} to {WIDTHS[1]:g} m, not {width:g}")
    if lap_count is not None and not 0 <= lap_count <= MAX_LAPS:
        raise PathError(f"the count of headland laps must be from 0 to {MAX_LAPS}, not {lap_count}")
    boundary = boundary.in_frame(stated_frame(config) or boundary.frame or (guide.frame if guide else None))
    if boundary.area.area / width > _LONGEST_JOB:
        raise PathError(
            f"{boundary.area.area / 1e4:,.0f} ha at a width of {width:g} m is beyond the limit of "
            f"{_LONGEST_JOB / 1000:,.0f} km for one job; divide the field"
        )
    planner = _Planner(boundary, width, config, lap_count)
    if start:
        planner.start_at(start)
    rows = planner.add_rows(guide.in_frame(boundary.frame) if guide else None, angle)
    planner.add_passes(still_to_do=planner.lap_strips())
    planner.add_laps()
    planner.add_passes(still_to_do=[])
    if planner.coverage() < _POOR_COVERAGE:
        planner.add_passes(still_to_do=[], smallest=0.3)
    return planner.result(rows)


class _Planner:
    def __init__(self, boundary: Boundary, width: float, config: Config, lap_count: int | None) -> None:
        self._boundary, self._config = boundary, config
        parts = polygons_of(boundary.area)
        self._area = area = parts[0].simplify(0.02)
        self._notes = [*boundary.notes]
        if len(parts) > 1:
            self._notes.append(f"the boundary has {len(parts)} separate parts; only the largest is planned")
        self._machine = machine = Machine(config, area, width)
        outer = laps.outer_lap(machine, area)
        if outer.is_empty:
            raise PathError(self._too_narrow())
        radius, side = machine.working_radius, machine.footprint.half_width
        self._reachable = laps.opened(area.buffer(-machine.clearance - side), radius).buffer(width / 2)
        if lap_count is None:
            turning = machine.footprint.swept_radius(machine.radius) + abs(machine.lead)
            depth = turning + _SKEW_ROOM * machine.radius - (side - width / 2)
            lap_count = min(max(round(depth / width + 0.25), 1), MAX_LAPS)
        self._regions: list[shapely.Geometry] = []
        region = outer
        self._interior = self._reachable
        while len(self._regions) < lap_count and not region.is_empty:
            self._regions.append(region)
            self._interior = region.buffer(-width / 2)
            region = laps.rounded(region.buffer(-width), radius)
        self._laps = [
            [laps.mended(machine, ring) for ring in laps.ring_lines(region, machine.step)]
            for region in self._regions
        ]
        self._route = Route(machine, area)
        self._covered, self._counted = shapely.Polygon(), 0

    def start_at(self, pose: Place) -> None:
        if not self._route.start_at(pose):
            where = self._boundary.place(pose.position.real, pose.position.imag)
            raise PathError(
                f"the vehicle cannot drive off from {where}: it is outside, or too near the boundary"
            )

    def add_rows(self, guide: Points | None, angle: float | None) -> int:
        machine, region = self._machine, self._interior.simplify(0.02)
        cells = [] if region.is_empty else swaths.cells(machine, self._rows(region, guide, angle), region)
        strips = [machine.strip(swath.worked) for cell in cells for swath in cell]
        # Where the laps cannot all go round, as in a narrow arm, what they leave gets rows of its own.
        left = self._reachable.difference(shapely.union_all([*self.lap_strips(), *strips]))
        for arm in filter(self._is_large, polygons_of(laps.opened(left, machine.width / 2))):
            cells += swaths.cells(machine, self._rows(arm, None, None), arm)
        return self._add_cells(cells)

    def _rows(
        self, region: shapely.Geometry, guide: Points | None, angle: float | None
    ) -> Iterator[list[Line]]:
        machine = self._machine
        if guide is None:
            return swaths.straight_rows(
                machine, region, swaths.fewest_turns(region) if angle is None else angle
            )
        curve, *others = Path(guide, machine.working_radius).sections
        if others:
            raise PathError("the line for the rows changes direction")
        start, end = (complex(curve.x[i], curve.y[i]) for i in (0, -1))
        if region.distance(shapely.Point(start.real, start.imag)) > _FARTHEST_GUIDE:
            raise PathError(f"the line for the rows is over {_FARTHEST_GUIDE / 1000:g} km from the field")
        aside = machine.width / 2 * guide.is_edge
        if np.ptp(curve.heading) < 1e-4:
            angle = cmath.phase(end - start)
            return swaths.straight_rows(machine, region, angle, start + 1j * cmath.rect(aside, angle))
        return swaths.curved_rows(machine, region, curve, aside)

    def lap_strips(self) -> list[shapely.Geometry]:
        machine = self._machine
        whole = [ring.round_from(0, len(ring) + 2) for rings in self._laps for ring in rings]
        return [
            machine.strip(line[a:b]) for line in whole for a, b in runs(machine.can_work(line)) if b - a > 1
        ]

    def add_laps(self) -> None:
        """From the inside out, so that each hides the tracks of the turns; those round holes first."""
        waiting = [(level, ring) for level, rings in enumerate(self._laps) for ring in rings]
        outlines = {
            ring: shapely.linestrings(ring.places.real[::8], ring.places.imag[::8]) for _, ring in waiting
        }
        within = {
            ring: {
                other
                for other in (self._laps[level + 1] if level + 1 < len(self._laps) else ())
                if outlines[ring].distance(outlines[other]) < 1.5 * self._machine.width
            }
            for level, ring in waiting
        }
        while waiting:
            left = {ring for _, ring in waiting}
            ready = [pair for pair in waiting if not within[pair[1]] & left]
            pair = min(ready, key=lambda pair: (_goes_round_field(pair[1]), self._distance(pair[1].places)))
            waiting.remove(pair)
            self._add_lap(pair[1])

    def add_passes(self, still_to_do: list[shapely.Geometry], smallest: float = 1.0) -> None:
        """Short passes over the gaps that rows and laps leave, as between laps at a sharp corner."""
        machine = self._machine
        gaps = laps.opened(
            self._reachable.difference(shapely.union_all([self._worked(), *still_to_do])), _SLIVER
        )
        small = smallest * machine.width * max(machine.width, machine.radius) / 4
        patches = [patch for patch in polygons_of(gaps) if patch.area > small / 2]
        excess = gaps.area - (1 - _GOOD_COVERAGE) * self._reachable.area
        patches = [patch for patch in patches if excess > 0 or self._is_large(patch)]
        if not patches:
            return
        gaps = shapely.union_all(patches)
        shapely.prepare(gaps)
        candidates = [
            swath
            for region in self._regions
            for ring in laps.ring_lines(
                laps.rounded(region.buffer(-machine.width / 2), machine.working_radius), machine.step
            )
            for swath in swaths.swaths_on(machine, ring.round_from(0, len(ring) + len(ring) // 8), gaps)
        ]
        for patch in patches:
            shapely.prepare(patch)
            rows = swaths.straight_rows(machine, patch, swaths.fewest_turns(patch))
            candidates += [swath for (line,) in rows for swath in swaths.swaths_on(machine, line, patch)]
        strips = {swath: self._workable_strip(swath) for swath in candidates}
        chosen = []
        for swath in sorted(candidates, key=lambda swath: -strips[swath].intersection(gaps).area):
            gain = strips[swath].intersection(gaps)
            if self._is_large(gain) or (excess > 0 and gain.area > small):
                chosen.append([swath])
                gaps, excess = gaps.difference(strips[swath]), excess - gain.area
        self._add_cells(chosen)

    def coverage(self) -> float:
        return float(self._worked().intersection(self._reachable).area / self._reachable.area)

    def result(self, rows: int) -> Plan:
        machine, legs, boundary = self._machine, self._route.legs, self._boundary
        if not self._route.strips:
            raise PathError(self._too_narrow())
        covered = self._worked()
        missed = polygons_of(
            laps.opened(self._area.difference(covered), machine.width / 4 + machine.clearance)
        )
        causes = [self._unworked(patch) for patch in missed[:_LISTED] if self._is_large(patch)]
        if sum(patch.area for patch in missed) > (1 - _LEAST_COVERAGE) * self._area.area and causes:
            share = covered.area / self._area.area
            raise PathError(f"this vehicle can work only {share:.0%} of the field: {causes[0]}")
        lengths = [leg.line.step * (len(leg.line) - 1) for leg in legs]
        worked = sum(length for length, leg in zip(lengths, legs, strict=True) if leg.working)
        return Plan(
            tuple(
                Path(self._route.points(part, boundary.frame, boundary.name), turn_radius(self._config))
                for part in in_parts(legs, _PART_SHARE * MAX_LENGTH)
            ),
            boundary,
            self._reachable,
            covered,
            max(worked * machine.width - covered.area, 0.0),
            sum(lengths),
            _duration(self._config, legs),
            rows,
            len(self._regions),
            sum(leg.line.direction < 0 for leg in legs),
            (*self._notes, *causes),
        )

    def _add_cells(self, cells: list[Cell]) -> int:
        """The nearest next; gives the count of swaths that were added."""
        machine, route, added = self._machine, self._route, 0
        skip = math.ceil(2 * machine.radius / machine.width)
        cells = sorted(cells, key=lambda cell: -sum(swath.last - swath.first for swath in cell))
        while cells:
            choices = product(range(len(cells)) if route.pose else (0,), (1, -1), (False, True))
            index, side, turned = min(
                choices, key=lambda choice: self._entry_cost(cells[choice[0]], *choice[1:])
            )
            cell = cells.pop(index)[::side]
            for number in swaths.skipping_order(len(cell), skip):
                swath = cell[number].turned_round() if turned else cell[number]
                if route.add_swath(swath):
                    added, turned = added + 1, not turned
                else:
                    added += route.add_swath(swath.turned_round())
        return added

    def _entry_cost(self, cell: Cell, side: int, turned: bool) -> float:
        swath = cell[0 if side > 0 else -1]
        return self._distance(np.array([swath.end if turned else swath.start]))

    def _distance(self, places: np.ndarray) -> float:
        pose = self._route.pose
        return float(np.abs(places - pose.position).min()) if pose else 0.0

    def _add_lap(self, ring: Line) -> None:
        good = laps.workable(self._machine, ring)
        if good.all() and self._route.add_lap(ring):
            return
        start = int(good.argmin())
        ring, good = ring.round_from(start, len(ring)), np.roll(good, -start)
        pieces = [
            Swath(ring[first:past], 0, past - first - 1) for first, past in runs(good) if past - first > 2
        ]
        if pieces:
            nearest = int(np.argmin([self._distance(np.array([piece.start])) for piece in pieces]))
            for piece in pieces[nearest:] + pieces[:nearest]:
                self._route.add_swath(piece)

    def _workable_strip(self, swath: Swath) -> shapely.Geometry:
        line = swath.worked
        first, past = max(runs(self._machine.can_work(line)), key=lambda run: run[1] - run[0], default=(0, 0))
        return self._machine.strip(line[first:past]) if past - first > 1 else shapely.Polygon()

    def _worked(self) -> shapely.Geometry:
        strips = self._route.strips
        self._covered, self._counted = (
            shapely.union_all([self._covered, *strips[self._counted :]]),
            len(strips),
        )
        return self._covered

    def _is_large(self, patch: shapely.Geometry) -> bool:
        """Worth a way there of its own: a pass as long as a half turn."""
        machine = self._machine
        return bool(patch.area > max(machine.width, machine.radius / 2) * math.pi * machine.radius)

    def _turning_room(self) -> float:
        machine = self._machine
        return 2 * (machine.footprint.swept_radius(machine.working_radius) + machine.clearance)

    def _too_narrow(self) -> str:
        widest, centre = _widest(self._area)
        return (
            f"this vehicle cannot work the field: it needs {self._turning_room():.1f} m to turn round in, "
            f"and the field is {widest:.1f} m across where it is widest, at {self._boundary.place(*centre)}"
        )

    def _unworked(self, patch: shapely.Geometry) -> str:
        machine = self._machine
        widest, centre = _widest(patch)
        text = f"{patch.area:,.0f} m² around {self._boundary.place(*centre)} are left, "
        if widest < self._turning_room():
            return text + f"too narrow for a vehicle that needs {self._turning_room():.1f} m to turn round in"
        gate = shapely.shortest_line(patch.buffer(-widest / 4), self._covered).centroid
        needed = 2 * (machine.footprint.half_width + machine.clearance)
        return text + (
            f"because the way in at {self._boundary.place(gate.x, gate.y)} is too narrow or too crooked; "
            f"driving straight, the vehicle needs {needed:.1f} m"
        )


def _goes_round_field(ring: Line) -> bool:
    return bool(ring.heading[-1] > ring.heading[0])


def _widest(area: shapely.Geometry) -> tuple[float, tuple[float, float]]:
    """The diameter and the centre of the largest circle within."""
    low, high = 0.0, math.sqrt(area.area)
    while high - low > 0.02:
        middle = (low + high) / 2
        low, high = (low, middle) if area.buffer(-middle).is_empty else (middle, high)
    centre = area.buffer(-low).representative_point()
    return 2 * low, (centre.x, centre.y)


def _duration(config: Config, legs: list[RouteLeg]) -> float:
    curvature = np.concatenate([leg.line.curvature for leg in legs])
    steps = np.repeat([leg.line.step for leg in legs], [len(leg.line) for leg in legs])
    cusps = int(np.count_nonzero(np.diff([leg.line.direction for leg in legs])))
    return driving_time(config, steps, curvature, config.speed.cruise, cusps + 1)
