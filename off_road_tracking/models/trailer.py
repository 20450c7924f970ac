"""A towed implement: one axle, a drawbar d behind a hitch that is h ahead of the vehicle's rear axle.

Its axle moves at the crab angle β to its heading ψ, so with the hitch moving at w, as a complex number,

    d·ψ′ = Im(w·e^(−iψ)) − β·|Re(w·e^(−iψ))|

See docs/methods/tool.md.
"""

import cmath
import math
from collections.abc import Sequence

import numpy as np

from off_road_tracking.config import Config
from off_road_tracking.config.field import ToolSettings
from off_road_tracking.maths import GRAVITY, Array, Places, interpolated, rotate
from off_road_tracking.messages import Pose

_ROOM = 0.8  # of tool.max_hitch_angle, that a planned turn may use
USUAL_COMPLIANCE = 0.27  # rad of crab for a side force of its whole weight: implement tyres on soil
CRAB_LENGTH = 20.0  # m, over which the soil changes the implement's crab
RAMP = 1.2  # radii, over which the curvature of a planned turn changes


def swung(tool: ToolSettings, heading: float, move: complex, crab: float = 0.0) -> float:
    """The implement's heading after the hitch has made a short `move`, by the midpoint rule."""
    change = 0.0
    for share in (0.5, 1.0):
        seen = move * cmath.rect(1.0, -heading - change)
        change = share * (seen.imag - crab * abs(seen.real)) / tool.drawbar
    return heading + change


def trailed(tool: ToolSettings, places: Places, heading: Array, angle: float, crab: float = 0.0) -> Array:
    """The hitch angle at each of a vehicle's close poses, from `angle` at the first."""
    headings = [heading.item(0) + angle]
    for move in np.diff(places + tool.hitch * np.exp(1j * heading)).tolist():
        headings.append(swung(tool, headings[-1], move, crab))
    return np.asarray((np.array(headings) - heading + math.pi) % math.tau - math.pi)


def hitch_angle_after(tool: ToolSettings, angle: float, curvatures: Sequence[float], step: float) -> float:
    """With the rear axle rolling `step` on each curvature in turn; that is negative in reverse."""
    for curvature in curvatures:
        turn = curvature * step
        angle = swung(tool, angle - turn / 2, complex(step, tool.hitch * turn)) - turn / 2
    return angle


def steady_angle(tool: ToolSettings, radius: float) -> float:
    """The size of the hitch angle, with the implement on a circle."""
    return math.atan(tool.drawbar / radius) - math.asin(tool.hitch / math.hypot(radius, tool.drawbar))


def implement_radius(tool: ToolSettings, radius: float) -> float:
    """The tightest circle for the implement, behind a vehicle that turns on `radius`.

    The vehicle bends by about κ + d·κ′, which is 2d / (RAMP·R²) in the middle of an S-bend.
    """
    radius = max(radius, math.sqrt(2 * tool.drawbar * radius / RAMP))
    while steady_angle(tool, radius) > _ROOM * tool.max_hitch_angle:
        radius *= 1.02
    return radius


def crab_along(pose: Pose, nose: float, distance: Array, curvature: Array) -> Array | float:
    """The implement's on a line that heads along `nose` at the distance 0, at the present speed and slope."""
    if pose.implement is None:
        return 0.0
    turned = curvature.cumsum() * (distance.item(1) - distance.item(0))
    heading = nose + turned - interpolated(0.0, distance, turned)
    push = pose.gravity_y * np.cos(heading) - pose.gravity_x * np.sin(heading) - pose.speed**2 * curvature
    return np.asarray(pose.implement.crab + pose.implement.compliance * push / GRAVITY)


def tool_pose(
    config: Config, x: float, y: float, heading: float, hitch_angle: float | None = None, roll: float = 0.0
) -> tuple[complex, float]:
    """The working point and the heading of the tool, mounted or towed."""
    tool = config.tool
    if not tool.is_towed:
        east, north = rotate(tool.position[0], tool.position[1] * math.cos(roll), heading)
        return complex(x + east, y + north), heading
    own = heading + (hitch_angle or 0.0)
    return complex(x, y) + cmath.rect(tool.hitch, heading) - cmath.rect(tool.drawbar, own), own
