"""The planner's lines, and the machine that must fit along them."""

import math
from dataclasses import dataclass, replace

import numpy as np
import shapely
from numpy.typing import NDArray
from scipy.ndimage import gaussian_filter1d

from off_road_tracking.config import Config
from off_road_tracking.field.footprint import Footprint, Room, coordinates
from off_road_tracking.formats.points import distances, positions
from off_road_tracking.maths import Array, Places, clip
from off_road_tracking.models.catalogue import vehicle_model
from off_road_tracking.models.tool import axle_offset, holds_tool
from off_road_tracking.path.arcs import Place
from off_road_tracking.path.path import turn_radius

_TRACKING = 0.3  # m beyond field.margin that the plan leaves for tracking errors
_SLACK = 0.1  # m more, at which the outer lap is laid, so that the vehicle can steer onto it and off it
_MOST_STEERING = 0.87  # of the end stop, at any point of a line
_SMOOTHING = 1.5  # steps, enough to hide a polygon's vertices
_STEPS_PER_RADIUS = 14  # chords then stay within 3 mm of a tractor's arc


@dataclass(frozen=True, eq=False)
class Line:
    """Evenly spaced poses, driven in one direction."""

    places: Places
    heading: Array  # of the nose, unwrapped
    direction: int = 1

    @classmethod
    def through(cls, places: Places, step: float, closed: bool = False, smoothed: bool = False) -> "Line":
        """Along a polyline. A closed one ends a step before its start, and is always smoothed."""
        xy = coordinates(np.append(places, places[0]) if closed else places)
        along = distances(xy)
        at = np.linspace(0.0, along[-1], max(round(along[-1] / step), 3), endpoint=not closed)
        even = positions(xy, along, at) @ (1, 1j)
        if not closed:
            even = gaussian_filter1d(even, _SMOOTHING, mode="nearest") if smoothed else even
            return cls(even, np.unwrap(np.angle(np.gradient(even))))
        even = gaussian_filter1d(even, _SMOOTHING, mode="wrap")
        return cls(even, np.unwrap(np.angle(np.roll(even, -1) - np.roll(even, 1))))

    def __len__(self) -> int:
        return len(self.places)

    def __getitem__(self, part: slice | NDArray[np.intp]) -> "Line":
        heading = self.heading[part]
        return replace(
            self, places=self.places[part], heading=heading if isinstance(part, slice) else np.unwrap(heading)
        )

    def pose(self, index: int) -> Place:
        return Place(self.places.item(index), self.heading.item(index))

    def turned_round(self) -> "Line":
        return Line(self.places[::-1], self.heading[::-1] + math.pi)

    def round_from(self, first: int, count: int) -> "Line":
        """Of a closed line."""
        return self[np.arange(first, first + count) % len(self)]

    @property
    def step(self) -> float:
        return abs(self.places.item(1) - self.places.item(0))

    @property
    def curvature(self) -> Array:
        """In the frame of the nose, as in `Match`."""
        return self.direction * np.gradient(self.heading, self.step)


class Machine:
    """The vehicle and its tool, in one field."""

    def __init__(self, config: Config, area: shapely.Geometry, width: float, all_axles: bool = False) -> None:
        self.area, self.width = area, width
        ahead, tool_offset = config.tool.position
        footprint = Footprint.of(config.updated({"tool.width": max(width, config.tool.width)}))
        held = holds_tool(config)
        if held:  # the body moves sideways as the tool goes down: allow for it anywhere on the way
            footprint = Footprint(
                footprint.boxes + np.array([0, 0, min(-tool_offset, 0), max(-tool_offset, 0)])
            )
        self.footprint = footprint
        self.lead = ahead  # of the tool over the axle
        self.tool_offset = 0.0 if held else tool_offset  # from the line
        self._config = config.updated({"tool.position": (ahead, 0.0)})
        radius = turn_radius(config, all_axles=all_axles)
        self.radius = radius + abs(tool_offset) * held
        self.working_radius = 1.03 * math.hypot(self.radius, ahead * held)
        self.cutting_in = self.working_radius - self.radius  # of the axle, in such a bend
        self._tightest = self.working_radius * turn_radius(config, _MOST_STEERING, all_axles) / radius
        self.step = clip(self.radius / _STEPS_PER_RADIUS, 0.1, 0.5)
        self.clearance = config.field.margin + _TRACKING + _SLACK
        self._room = Room(area, footprint, config.field.margin + _TRACKING)

    def can_work(self, line: Line) -> NDArray[np.bool_]:
        """At each pose, with the tool down."""
        steerable = np.abs(line.curvature) * self._tightest < 1
        return steerable & self._room.fits(*self._body(line, True))

    def fits(self, line: Line) -> bool:
        """Throughout, with the tool up."""
        return self._room.fits_all(*self._body(line, False))

    def can_drive(self, line: Line) -> NDArray[np.bool_]:
        """At each pose, with the tool up."""
        steerable = np.abs(line.curvature) * self._tightest < 1
        return steerable & self._room.fits(*self._body(line, False))

    def strip(self, line: Line) -> shapely.Geometry:
        """The ground that the tool works."""
        places = line.places + 1j * self.tool_offset * np.exp(1j * line.heading)
        centre = shapely.linestrings(coordinates(places[[0, -1]] if np.ptp(line.heading) < 1e-6 else places))
        return centre.simplify(0.01).buffer(self.width / 2 + 0.01, cap_style="flat", quad_segs=4)

    def _body(self, line: Line, working: bool) -> tuple[Places, Array]:
        if vehicle_model(self._config.vehicle).controls == 1 and not (working and self.lead):
            return line.places, line.heading
        distance = line.step * np.arange(len(line), dtype=float)
        work = None if working else ()
        lateral, skew = axle_offset(self._config, distance, line.curvature, line.direction, work)
        return line.places + 1j * lateral * np.exp(1j * line.heading), line.heading + skew
