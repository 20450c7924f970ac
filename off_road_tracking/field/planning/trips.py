"""How an open field's plan begins and ends: where the vehicle stands, or at the shed."""

import numpy as np
import shapely

from off_road_tracking.config import Config
from off_road_tracking.errors import PathError
from off_road_tracking.field.boundary import Boundary, polygons_of
from off_road_tracking.field.footprint import covers
from off_road_tracking.field.planning import access
from off_road_tracking.field.planning.machine import Machine
from off_road_tracking.field.planning.route import Route, RouteLeg
from off_road_tracking.path.arcs import Place


class Trips:
    """`field` is the machine on the ground to work. The trips may use drive-only ground too."""

    def __init__(self, config: Config, boundary: Boundary, field: Machine, start: Place | None) -> None:
        start = start and field.line_pose(start)
        self._boundary, self._start, self._machine = boundary, start, field
        self._comes_in = False
        if boundary.to_work is not None:
            area = max(polygons_of(boundary.area), key=lambda part: part.intersection(field.area).area)
            self._machine = Machine(config, area.simplify(0.02), field.width, may_reverse=field.may_reverse)
            self._comes_in = bool(boundary.tracks)
            if start:
                outside = not covers(field.area, np.array(start.position))
                self._comes_in = outside or access.is_away(self._machine, boundary, start)

    def begin(self, route: Route) -> None:
        """The route of the work starts at the vehicle, if that is in the field."""
        if not self._comes_in:
            self._drive_off(route)

    def added_to(self, legs: list[RouteLeg], rows: shapely.Geometry) -> tuple[list[RouteLeg], list[str]]:
        """The whole route, with notes. The trips keep off the ground of the `rows`."""
        machine, boundary = self._machine, self._boundary
        trip = Route(machine, machine.area, rows)
        if not self._comes_in:
            trip.legs.append(legs[0])
        elif boundary.tracks:
            access.leave_shed(trip, machine, boundary, self._start, legs[0].line)
        else:
            self._drive_off(trip)
            if not trip.add_transit(legs[0].line):
                raise PathError("the vehicle finds no way from where it stands into the field")
        trip.legs += legs[1:]
        return trip.legs, access.go_home(trip, machine, boundary) if boundary.tracks else []

    def _drive_off(self, route: Route) -> None:
        if (start := self._start) and not route.start_at(start):
            where = self._boundary.place(start.position.real, start.position.imag)
            raise PathError(
                f"the vehicle cannot drive off from {where}: "
                "it is outside, or too near the boundary or an obstacle"
            )
