"""Rows: where they lie, and the order in which they let the vehicle turn forward."""

import cmath
import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import shapely
from numpy.typing import NDArray
from scipy.spatial import KDTree

from off_road_tracking.field.boundary import rings_of
from off_road_tracking.field.footprint import coordinates, covers, runs
from off_road_tracking.field.planning.lines import Line
from off_road_tracking.field.planning.machine import Machine
from off_road_tracking.maths import Places
from off_road_tracking.path.curve import Curve

_ACROSS_TOOL = (-0.45, 0.0, 0.45)  # in widths: where it is asked whether the ground needs work


@dataclass(frozen=True, eq=False)
class Swath:
    """The tool works `line` from `first` to `last`; the rest is there to drive on."""

    line: Line
    first: int
    last: int

    def turned_round(self) -> "Swath":
        end = len(self.line) - 1
        return Swath(self.line.turned_round(), end - self.last, end - self.first)

    @property
    def worked(self) -> Line:
        return self.line[self.first : self.last + 1]

    @property
    def start(self) -> complex:
        return self.line.places.item(self.first)

    @property
    def end(self) -> complex:
        return self.line.places.item(self.last)


Cell = list[Swath]  # side by side, all the same way round


def fewest_turns(region: shapely.Geometry) -> float:
    """The direction in which rows cross the outline least often."""
    edges = np.concatenate([np.diff(ring @ (1, 1j)) for ring in rings_of(region.simplify(0.05))])
    longest = edges[np.argsort(-np.abs(edges))[:100]]
    angles = np.concatenate([np.angle(longest) % math.pi, np.radians(np.arange(180.0))])
    return float(min(angles, key=lambda angle: np.abs((edges * cmath.rect(1, -angle)).imag).sum()))


def straight_rows(
    machine: Machine, region: shapely.Geometry, angle: float, through: complex | None = None
) -> Iterator[list[Line]]:
    """Side by side over `region`: one of them `through` a place, or else as few as cover it."""
    along, width = cmath.rect(1.0, angle), machine.width
    outline = shapely.get_coordinates(region) @ (1, 1j) / along
    low, high = outline.imag.min(), outline.imag.max()
    if through is None:
        count = max(math.ceil((high - low) / width - 0.02), 1)
        offsets = (low + high) / 2 + width * (np.arange(count) - (count - 1) / 2)
    else:
        offsets = _offsets(low, high, (through / along).imag, width)
    run_up = abs(machine.lead) + 2 * machine.radius
    x = np.arange(outline.real.min() - run_up, outline.real.max() + run_up, machine.step)
    heading = np.full(len(x), angle)
    for offset in offsets.tolist():
        yield [Line((x + 1j * offset) * along, heading)]


def curved_rows(
    machine: Machine, region: shapely.Geometry, guide: Curve, aside: float = 0.0
) -> Iterator[list[Line]]:
    """Parallel to `guide`, which runs on straight past its ends. A row breaks where it would fold."""
    outline = shapely.get_coordinates(region.segmentize(machine.width)) @ (1, 1j)
    places = guide.x + 1j * guide.y
    beyond = np.arange(1.0, np.abs(outline[:, None] - places[[0, -1]]).max() + 4 * machine.radius)
    before = places[0] - beyond[::-1] * cmath.rect(1.0, guide.heading[0])
    after = places[-1] + beyond * cmath.rect(1.0, guide.heading[-1])
    places = np.concatenate([before, places, after])
    heading, curvature = np.pad(guide.heading, len(beyond), "edge"), np.pad(guide.curvature, len(beyond))
    left, tree = 1j * np.exp(1j * heading), KDTree(coordinates(places[::4]))
    nearest = 4 * tree.query(coordinates(outline))[1]
    sideways = ((outline - places[nearest]) / left[nearest]).real
    around = region.buffer(abs(machine.lead) + machine.width + machine.radius, quad_segs=2)
    shapely.prepare(around)
    for offset in _offsets(sideways.min(), sideways.max(), aside, machine.width).tolist():
        row = places + offset * left
        good = covers(around, row) & (np.abs(curvature) * machine.working_radius < 1 - curvature * offset)
        good[good] = tree.query(coordinates(row[good]))[0] > abs(offset) - machine.width / 4
        parts = [slice(first, past) for first, past in runs(good) if past - first > 2]
        yield [_resampled(row[part], heading[part], machine.step) for part in parts]


def over(machine: Machine, line: Line, region: shapely.Geometry) -> NDArray[np.bool_]:
    """At each pose, whether the tool passes over `region`, which is prepared."""
    left = 1j * np.exp(1j * line.heading)
    found = np.zeros(len(line), dtype=bool)
    for share in _ACROSS_TOOL:
        found[~found] = covers(region, (line.places + share * machine.width * left)[~found])
    return found


def swaths_on(machine: Machine, line: Line, region: shapely.Geometry, bridged: float = 1.0) -> list[Swath]:
    """The stretches of `line` along which the tool passes over `region`, which is prepared.

    The tool stays down between two that are less than `bridged` radii apart, besides their run-outs.
    """
    needed = over(machine, line, region)
    nearest = bridged * machine.radius + 2 * machine.run_out
    for first, past in runs(~needed):
        short = first > 0 and past < len(line) and (past - first) * machine.step < nearest
        needed[first:past] = short and machine.can_work(line[first - 1 : past + 1]).all()
    run_up = math.ceil((machine.run_out + machine.radius) / machine.step)
    swaths = []
    for first, past in runs(needed):
        start, end = max(first - 1, 0), min(past, len(line) - 1)
        skipped = max(start - run_up, 0)
        swaths.append(Swath(line[skipped : end + run_up + 1], start - skipped, end - skipped))
    return swaths


def cells(machine: Machine, rows: Iterator[list[Line]], region: shapely.Geometry) -> list[Cell]:
    """Blocks of rows. A block ends where a hole or a bay parts its row, or where two rows become one."""
    shapely.prepare(region)
    found: list[Cell] = []
    growing: list[Cell] = []
    for lines in rows:
        swaths = [swath for line in lines for swath in swaths_on(machine, line, region)]
        pairs = [
            (i, j)
            for i, cell in enumerate(growing)
            for j, swath in enumerate(swaths)
            if _side_by_side(cell[-1], swath)
        ]
        ends, starts = Counter(i for i, _ in pairs), Counter(j for _, j in pairs)
        continued = {j: growing[i] for i, j in pairs if ends[i] == starts[j] == 1}
        growing = [continued.get(j, []) for j in range(len(swaths))]
        for cell, swath in zip(growing, swaths, strict=True):
            if not cell:
                found.append(cell)
            cell.append(swath)
    return found


def skipping_order(count: int, skip: int) -> list[int]:
    """Rows from 0, each at least `skip` from the one before wherever there are enough of them."""
    if skip <= 1:
        return list(range(count))
    order, block, first = [], 2 * skip + 1, 0
    while first < count:
        size = block if count - first >= 2 * block else count - first
        half = (size + 1) // 2
        order += [first + i // 2 + half * (i % 2) for i in range(size)]
        first += size
    return order


def _offsets(low: float, high: float, through: float, width: float) -> np.ndarray:
    first, last = math.ceil((low - through) / width - 0.5), math.floor((high - through) / width + 0.5)
    return through + width * np.arange(first, last + 1)


def _resampled(places: Places, heading: np.ndarray, step: float) -> Line:
    along = np.append(0.0, np.cumsum(np.abs(np.diff(places))))
    at = np.linspace(0.0, along[-1], max(round(along[-1] / step), 3))
    return Line(np.interp(at, along, places), np.interp(at, along, heading))


def _side_by_side(one: Swath, other: Swath) -> bool:
    along = cmath.rect(1.0, cmath.phase(one.end - one.start))
    return (other.start / along).real < (one.end / along).real and (
        (one.start / along).real < (other.end / along).real
    )
