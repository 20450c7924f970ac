"""A bicycle that tows an implement, whose draft pulls sideways on the hitch as the drawbar swings.

With φ the hitch angle, D the draft over the vehicle's weight and c the implement's compliance:

    d·(φ̇ + r) = (V + h·r)·cos φ − u·sin φ − |u|·c·(p − u·r)/g
    the hitch is pushed to the left by −g·D·sin φ, while driving forward

Without this, a filter with one antenna takes the rear axle's extra slip in a bend for a heading.
"""

from collections.abc import Sequence
from dataclasses import replace
from types import ModuleType
from typing import Any, ClassVar

from off_road_tracking.config.field import ToolSettings
from off_road_tracking.config.hardware import ActuatorSettings
from off_road_tracking.config.vehicle import VehicleSettings
from off_road_tracking.maths import GRAVITY
from off_road_tracking.messages import Pose, Slip
from off_road_tracking.models import body
from off_road_tracking.models.bicycle import Bicycle
from off_road_tracking.models.derived import towing as derived
from off_road_tracking.models.states import Kind, State
from off_road_tracking.models.trailer import USUAL_COMPLIANCE

_HITCH_ANGLE = State("hitch_angle", Kind.MOTION, 0.1, 0.003, (-1.5, 1.5))
# It changes within metres: the implement is lifted, and its weight pulls uphill and pushes downhill.
_DRAFT = State("draft", Kind.DRAFT, 0.1, 0.04, (-0.2, 0.6), cap=0.15, first=0.05)
_FIRST_PARAMETER = [state.name for state in Bicycle.STATES].index("stiffness")
_HALF_DRAFT = 0.3  # m/s, at which the soil pulls with half of it


class TowingBicycle(Bicycle):
    DERIVED: ClassVar[ModuleType] = derived
    STATES = (*Bicycle.STATES[:_FIRST_PARAMETER], _HITCH_ANGLE, *Bicycle.STATES[_FIRST_PARAMETER:], _DRAFT)
    GEOMETRY = (*Bicycle.GEOMETRY, "hitch", "drawbar", "hitch_gain")

    def __init__(self, settings: VehicleSettings, actuator: ActuatorSettings, tool: ToolSettings) -> None:
        self.hitch, self.drawbar = tool.hitch, tool.drawbar
        self.hitch_gain = (tool.hitch - settings.rear_arm) * settings.mass / settings.inertia  # ṙ per m/s²
        super().__init__(settings, actuator)

    @staticmethod
    def rates(x: Any, controls: Any, given: Any, geometry: Any, noise: Any, m: Any) -> dict[str, Any]:
        rates = Bicycle.rates(x, controls, given, geometry, noise, m)
        cos, sin = m.cos(x.hitch_angle), m.sin(x.hitch_angle)
        engaged = (1 + given.direction) / 2 * x.speed**2 / (x.speed**2 + _HALF_DRAFT**2)
        side = -GRAVITY * x.draft * engaged * sin
        turning = geometry.hitch_gain * m.exp(x.inverse_inertia) * side
        crab = USUAL_COMPLIANCE * (given.lateral_gravity - x.speed * x.yaw_rate) / GRAVITY
        across = (x.lateral_speed + geometry.hitch * x.yaw_rate) * cos - x.speed * sin
        return {
            **rates,
            "lateral_speed": rates["lateral_speed"] + side - geometry.rear_arm * turning,
            "yaw_rate": rates["yaw_rate"] + turning,
            "hitch_angle": (across - body.magnitude(x.speed, m) * crab) / geometry.drawbar - x.yaw_rate,
        }

    def slip(self, state: list[float], sideslip: Sequence[float], noise: float, gravity: float) -> Slip:
        return replace(super().slip(state, sideslip, noise, gravity), draft=state[self.at.draft])

    def _estimated(self, pose: Pose, slip: Slip, grip: float, direction: int) -> dict[str, float]:
        towed = {"hitch_angle": pose.implement.angle if pose.implement else 0.0, "draft": slip.draft}
        return super()._estimated(pose, slip, grip, direction) | towed
