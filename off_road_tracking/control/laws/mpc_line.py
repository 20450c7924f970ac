"""Where `mpc` wants the axle: on the line, or wherever puts the tool on it. See docs/methods/tool.md."""

import numpy as np

from off_road_tracking.control.laws.base import SPEED_STEP, Cycle
from off_road_tracking.maths import GRAVITY, Array
from off_road_tracking.messages import Implement
from off_road_tracking.models.catalogue import vehicle_model
from off_road_tracking.models.tool import axle_offset, holds_tool
from off_road_tracking.models.trailer import CRAB_LENGTH
from off_road_tracking.models.vehicle import Tyres

_STEP = 0.01  # m, for the slope of the offset


class AxleLine:
    """`turned` is the path's heading along the preview; `tyres` is None if only angles are observed."""

    def __init__(self, cycle: Cycle, turned: Array, tyres: Tyres | None, grip: float) -> None:
        self._offset, match = cycle.offset, cycle.match
        self._remembered = cycle.remembered
        self._distance = match.preview.distance
        self._shift: tuple[Array, Array] | None = None
        if holds_tool(cycle.config) and not (match.is_for_axle and cycle.config.tool.is_towed):
            bend = match.preview.curvature
            bend = bend / np.maximum(1 - bend * cycle.offset.here()[0], 0.2)
            load = _side_load(cycle, bend, turned)
            crab = _crab(cycle, load, tyres._replace(grip=grip)) if tyres else cycle.slip.beta_rear
            towed = _implement_crab(cycle, load, cycle.pose.implement) if cycle.pose.implement else 0.0
            shift, _ = axle_offset(
                cycle.config, self._distance, bend, match.direction, match.work, crab, cycle.pose.roll, towed
            )
            slope = np.gradient(shift, self._distance) / np.maximum(1 - bend * shift, 0.2)
            self._shift = shift, np.arctan(slope)

    @property
    def here(self) -> float:
        shift = float(np.interp(0.0, self._distance, self._shift[0])) if self._shift else 0.0
        return self._offset.here()[0] + shift

    def at(self, travel: Array) -> list[list[float]]:
        """For each place: the lateral error to hold, and its change for each metre of travel."""
        remembered = self._remembered.at(travel) if self._remembered else None
        if self._shift is None and self._offset.travelled >= self._offset.length:
            if remembered is None:
                return [[self.here, 0.0]] * len(travel)
            return list(np.array((remembered[0] + self.here, remembered[1])).T.tolist())
        line = self._offset.ahead(travel)
        both = np.array((line, (self._offset.ahead(travel + _STEP) - line) / _STEP))
        if self._shift:
            both += [np.interp(travel, self._distance, part) for part in self._shift]
        return list((both if remembered is None else both + remembered).T.tolist())


def _side_load(cycle: Cycle, bend: Array, turned: Array) -> Array:
    """What pushes an axle to the left along the preview, over its weight."""
    pose, match, distance = cycle.pose, cycle.match, cycle.match.preview.distance
    speeds = np.abs(cycle.speeds)
    speed = np.interp(distance, SPEED_STEP * (np.cumsum(speeds) - speeds), speeds)
    heading = pose.heading - match.heading_error + turned - np.interp(0.0, distance, turned)
    lateral_gravity = pose.gravity_y * np.cos(heading) - pose.gravity_x * np.sin(heading)
    return np.asarray((lateral_gravity - speed**2 * bend) / GRAVITY)


def _crab(cycle: Cycle, load: Array, tyres: Tyres) -> Array:
    """The rear axle's sideslip, in a steady state."""
    slip = vehicle_model(cycle.config).steady_sideslip(tyres, load)
    return np.asarray(cycle.match.direction * slip + (cycle.slip.steer_offset_rear or 0.0))


def _implement_crab(cycle: Cycle, load: Array, implement: Implement) -> Array:
    """What the side load does not explain fades ahead of the implement."""
    ahead = np.maximum(cycle.match.preview.distance - cycle.config.tool.point[0], 0.0)
    return np.asarray(implement.compliance * load + implement.crab * np.exp(-ahead / CRAB_LENGTH))
