"""Rows that exist already, as in vines and orchards: each is driven whole, and no turn crosses one."""

import cmath
import math
from collections.abc import Sequence
from itertools import pairwise, product

import numpy as np
import shapely
from numpy.typing import NDArray

from off_road_tracking.config import Config
from off_road_tracking.errors import PathError
from off_road_tracking.field.boundary import Boundary
from off_road_tracking.field.footprint import coordinates, covers
from off_road_tracking.field.planning import swaths, turns
from off_road_tracking.field.planning.lines import Line, Machine
from off_road_tracking.field.planning.route import Route, RouteLeg
from off_road_tracking.field.planning.turns import Way
from off_road_tracking.formats.points import Points
from off_road_tracking.models.catalogue import vehicle_model
from off_road_tracking.models.tool import steers_both_axles
from off_road_tracking.path.arcs import Piece, Place
from off_road_tracking.path.path import Path

_APART = 2.5  # times the usual spacing, beyond which there is a lane between two rows
_RUNS_ON = (0.0, 0.15, 0.3, 0.6, 1.2, 2.4)  # turning radii
_ASKEW = 0.4  # tangent of the angle by which the line of the rows' ends may be out of square
_RUN_UP = 1.5  # m before the first row, in which a vehicle with one antenna finds its heading


class _Headland(Machine):
    """The machine outside the rows. A steered pair's front axle may enter its row before the turn ends."""

    def __init__(self, config: Config, field: Machine, lines: list[Line]) -> None:
        reach = vehicle_model(config.vehicle).length * steers_both_axles(config)
        area = field.area.difference(_block(lines, field.clearance + reach, 0.01))
        super().__init__(config, area, field.width, all_axles=True)
        self._block = _block(lines, 0.0, field.footprint.half_width)
        shapely.prepare(self._block)

    def fits(self, line: Line) -> bool:
        return not covers(self._block, line.places).any() and super().fits(line)

    def can_drive(self, line: Line) -> NDArray[np.bool_]:
        return ~covers(self._block, line.places) & super().can_drive(line)


def plan_rows(rows: Sequence[Points], order: Sequence[int], boundary: Boundary, config: Config) -> Path:
    """`rows` lie side by side, all one way round and in the boundary's frame.

    `order` has indices of those to drive; with none, all are driven, skipping so that the turns are forward.
    """
    field = Machine(config, boundary.area, config.tool.width, all_axles=True)
    lines = [_line(row, field, config) for row in rows]
    headland = _Headland(config, field, lines)
    if not order:
        spacing = min((abs(_middle(a) - _middle(b)) for a, b in pairwise(lines)), default=1.0)
        order = swaths.skipping_order(len(lines), math.ceil(2 * field.radius / max(spacing, 0.1)))
    route, legs = Route(headland, headland.area), list[RouteLeg]()
    for count, index in enumerate(order):
        line = lines[index].turned_round() if count % 2 else lines[index]
        entry, leaving = _run_outs(line, field, config, _RUN_UP * (not count))
        if not all(field.can_drive(part).all() for part in (entry, line, leaving)):
            raise PathError(
                f"row {index + 1} leaves the boundary, or bends too tightly, for this vehicle and tool"
            )
        way = _turn(headland, route, legs[-1].line.pose(-1), entry.pose(0)) if legs else []
        if way is None:
            raise PathError(f"there is no room to turn from row {order[count - 1] + 1} to row {index + 1}")
        legs += [RouteLeg(part, part is line) for part in (*way, entry, line, leaving) if len(part) > 1]
    points = route.points(legs, boundary.frame, "")
    if not config.tool.width:
        points = points.with_actions(None, None)
    reverses = sum(leg.line.direction < 0 for leg in legs)
    notes = [f"{reverses} turn(s) need a reverse; another order of the rows may avoid that"] * bool(reverses)
    return Path(points.noted(*boundary.notes, *notes), field.radius)


def _turn(machine: Machine, route: Route, start: Place, end: Place) -> Way | None:
    """Where the ends are askew, a U-turn first runs on to clear the rows between. Failing that, any way."""
    for out, back in sorted(product(_RUNS_ON, repeat=2), key=sum):
        leaving = turns.trace(start, [Piece(0.0, out * machine.radius)], machine.step)
        entering = _straight_to(end, back * machine.radius, machine.step)
        way = turns.forward(machine, leaving.pose(-1), entering.pose(0), detour=math.pi)
        straights = [[leaving] * bool(out), [entering] * bool(back)]
        if way is not None and all(machine.fits(line) for each in straights for line in each):
            return [*straights[0], *way, *straights[1]]
    return route.way_between(start, end)


def _straight_to(end: Place, length: float, step: float) -> Line:
    start = end._replace(position=end.position - cmath.rect(length, end.heading))
    return turns.trace(start, [Piece(0.0, length)], step)


def _line(row: Points, machine: Machine, config: Config) -> Line:
    (curve,) = Path(row).for_vehicle(config.updated({"path.laps": 1}), row.frame).sections
    s = np.linspace(curve.start, curve.end, max(round(curve.length / machine.step), 3) + 1)
    x, y, heading = (np.interp(s, curve.s, values) for values in (curve.x, curve.y, curve.heading))
    return Line(x + 1j * y, heading)


def _run_outs(line: Line, machine: Machine, config: Config, more: float) -> tuple[Line, Line]:
    """Straight from before the nose enters the row, and until the tail has left it."""
    tail, nose = machine.footprint.boxes[:, 0].min(), machine.footprint.boxes[:, 1].max()
    clear = max(_ASKEW * machine.footprint.half_width, machine.step)
    if steers_both_axles(config):  # the front axle follows the path too, and is on the row's line in time
        nose = max(nose - vehicle_model(config.vehicle).length, machine.lead)
    return (
        _straight_to(line.pose(0), max(nose, 0.0) + clear + more, machine.step),
        turns.trace(line.pose(-1), [Piece(0.0, max(-tail, 0.0) + clear)], machine.step),
    )


def _block(lines: list[Line], short_by: float, half_width: float) -> shapely.Geometry:
    """The ground of the rows and between them, less so much at each end."""
    cuts = [min(math.ceil(short_by / line.step), len(line) // 2 - 1) for line in lines]
    inner = [line[cut : len(line) - cut] for line, cut in zip(lines, cuts, strict=True)]
    tracks = [shapely.linestrings(coordinates(line.places)) for line in inner]
    gaps = [one.distance(other) for one, other in pairwise(tracks)]
    between = [
        shapely.make_valid(shapely.polygons(coordinates(np.append(one.places, other.places[::-1]))))
        for (one, other), gap in zip(pairwise(inner), gaps, strict=True)
        if gap < _APART * np.median(gaps)
    ]
    return shapely.union_all([*shapely.buffer(tracks, half_width, cap_style="flat"), *between])


def _middle(line: Line) -> complex:
    return line.places.item(len(line) // 2)
