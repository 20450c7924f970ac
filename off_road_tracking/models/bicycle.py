"""A vehicle with one or two steered axles: the dynamic bicycle, on tyres that saturate and relax.

The controlled point is the middle of the rear axle. With p the lateral gravity and k² = Iz/m:

    V̇ = g·(b·fF + a·fR)/L + p − u·r − b·ṙ
    ṙ = g·a·b/(L·k²)·(fF − fR)
    σ·τ̇ = v·cos δ − u·sin δ − |u|·τ/cos δ          for each axle
    f = −c·cos δ·τ/√(1 + (c·τ/μ)²) − d·σ·τ̇

τ is an axle's slip and σ its relaxation length; v is V at the rear and V + L·r at the front. The force f
and the stiffness c are per unit of load, so the mass drops out. Nothing divides by speed: at rest a tyre
is a spring with a damper d, and reverse needs no special case.
"""

import math
from collections.abc import Sequence
from types import ModuleType
from typing import Any, ClassVar

import numpy as np

from off_road_tracking.config.hardware import ActuatorSettings
from off_road_tracking.config.vehicle import VehicleSettings
from off_road_tracking.maths import GRAVITY, Array, limit, soft_dead_zone
from off_road_tracking.messages import Command, Pose, Slip
from off_road_tracking.messages import State as DrivingState
from off_road_tracking.models import body
from off_road_tracking.models.derived import bicycle as derived
from off_road_tracking.models.linkage import axle_angle
from off_road_tracking.models.servo import Servo
from off_road_tracking.models.states import Kind, State, WhiteNoise
from off_road_tracking.models.vehicle import SigmaOf, Steer, Tyres, VehicleModel

ln = math.log
_SOFT_IS_SLIPPERY = ("stiffness", 0.3)
_FIRMNESS = 2.0  # from mud to asphalt, stiffness rises about as this power of the grip
_HOPE = 3.0  # standard deviations of ln stiffness, by which a plan may count on firmer ground
_PATCH_SIGMA = 0.26  # of ln stiffness

_STATES = (
    *body.STATES,
    State("slip_front", Kind.MOTION, 0.03, bounds=(-1.5, 1.5)),
    State("slip_rear", Kind.MOTION, 0.03, bounds=(-1.5, 1.5)),
    # A softer or firmer patch adds to ln stiffness, first under the leading axle and then the trailing one.
    State("patch_leading", Kind.PATCH, _PATCH_SIGMA, bounds=(-1.0, 1.0)),
    State("patch_trailing", Kind.PATCH, _PATCH_SIGMA, bounds=(-1.0, 1.0)),
    State("patch_slope", Kind.PATCH, 0.17, 0.36, (-1.0, 1.0)),
    # Angles: bump steer and ruts turn the front axle, and a lasting side force turns both.
    State("bump", Kind.BUMP, 0.003, 0.022, (-0.3, 0.3), length=0.5),
    State("crab", Kind.CRAB, 0.002, 0.0007, (-0.3, 0.3), length=15.0),
    # Logarithms. Stiffness is the rear axle's, and balance the front one's over it: most vehicles understeer,
    # and on rough soil one axle may plough alone.
    State("stiffness", Kind.STIFFNESS, 0.8, 0.04, (ln(0.8), ln(50.0)), cap=1.0, first=ln(7.3)),
    State("balance", Kind.BALANCE, 0.2, 0.07, (-2.5, 1.5), cap=0.6, first=-0.12),
    State(
        "grip", Kind.TYRE, 0.33, 0.012, (ln(0.12), ln(1.2)), cap=0.5, first=ln(0.73), tied=_SOFT_IS_SLIPPERY
    ),
    State("relaxation", Kind.TYRE, 0.45, 0.01, (ln(0.02), ln(0.3)), cap=0.45, first=ln(0.15)),  # over L
    State("inverse_inertia", Kind.TYRE, 0.21, 0.004, (-1.2, 1.2), cap=0.3),  # the stated k² over the true one
    # The linkage. Play may go a little below zero, so that noise does not bias one that has none.
    State("offset_front", Kind.OFFSET, 0.0225, 0.00045, (-0.2, 0.2)),
    State("offset_rear", Kind.REAR_OFFSET, 0.001, 0.0007, (-0.2, 0.2)),
    State("gain", Kind.STEERING_RATIO, 0.03, 0.0005, (0.5, 1.6), cap=0.03),
    State("sensor_side", Kind.STEERING_RATIO, 0.09, 0.001, (-0.6, 0.6), cap=0.3),
    State("play_front", Kind.PLAY, 0.006, 0.00012, (-0.003, 0.15), cap=0.02),
    State("play_rear", Kind.PLAY, 0.007, 0.00005, (-0.003, 0.15), cap=0.02),
)

_PATCH_WAVENUMBER, _PATCH_DAMPING = 0.75, 1.0  # 1/m: under the leading axle it is a damped oscillator
_PADE = 0.35  # of the delay between the axles; ½ is right to second order, but jumps backwards at an edge
_GRIP_SHARE = 0.5  # of a patch, by which ln grip follows it
_DAMPER, _DAMPED_BELOW = 1.0, 0.6  # s/m and m/s; any faster, rolling damps the tyre
_CROSSWISE = 0.07  # the least cos δ that is divided by
_MOST_GRIP_USED = 0.9  # nearer to the limit, the slip that a force needs is no longer known
_SIGNIFICANT = 3.0  # standard deviations; steering against a play that is not there would make it chatter
_SLIGHTEST_PLAY = 0.002  # rad
_NO_SLIP = {"stiffness": ln(60.0), "grip": ln(10.0), "relaxation": ln(0.01)}


class Bicycle(VehicleModel):
    DERIVED: ClassVar[ModuleType] = derived
    STATES: ClassVar[tuple[State, ...]] = _STATES
    NOISES = (
        *body.NOISES,
        WhiteNoise("force_front", Kind.BUMP, 0.002, 0.01, floor=0.0025),  # of the axle's load
        WhiteNoise("angle_front", Kind.BUMP, 0.0, density_per_rate=0.007),
        WhiteNoise("force_rear", Kind.BUMP, 0.002, 0.01, floor=0.0025),
    )
    GEOMETRY: ClassVar[tuple[str, ...]] = ("length", "rear_arm", "yaw_gain")
    # `contact` is the side of its play that a linkage last touched, and `slack` how far it has moved since.
    SENSED = ("front", "contact_front", "slack_front", "rear", "contact_rear", "slack_rear")
    CONTROLS = ("front", "rear")
    CONTROL_NAMES = ("front steering", "rear steering")

    crawl = 0.3  # at rest steering has no effect; this has the wheels ready before the vehicle moves
    turn_doubt = 0.13

    def __init__(self, settings: VehicleSettings, actuator: ActuatorSettings) -> None:
        self.length = self.front_reach = settings.wheelbase
        self.rear_arm, self.drive_lag = settings.rear_arm, actuator.speed_time_constant
        self.servo = Servo(actuator.delay, actuator.settling_time, actuator.max_rate)
        self.controls = 1 + settings.steers_rear
        self.front_load, self.rear_load = settings.axle_loads
        self.yaw_gain = settings.front_arm * self.front_load / settings.inertia  # ṙ per unit of fF − fR
        super().__init__(settings)

    @staticmethod
    def actuated(x: Any, sensed: Any, m: Any) -> tuple[Any, ...]:
        front = axle_angle(sensed.front, x.gain, x.sensor_side, m)
        return (
            front - x.play_front * sensed.contact_front - sensed.slack_front,
            sensed.rear - x.play_rear * sensed.contact_rear - sensed.slack_rear,
        )

    @staticmethod
    def rates(x: Any, controls: Any, given: Any, geometry: Any, noise: Any, m: Any) -> dict[str, Any]:
        length, rear_arm, rolling = geometry.length, geometry.rear_arm, body.magnitude(x.speed, m)
        damper = _DAMPER / (1 + (x.speed / _DAMPED_BELOW) ** 4)

        def axle(slip: Any, across: Any, angle: Any, log_stiffness: Any, patch: Any) -> tuple[Any, Any]:
            """The force across the body, and τ̇."""
            cos, stiffness = m.cos(angle), m.exp(log_stiffness + patch)
            used = m.exp(log_stiffness - x.grip + (1 - _GRIP_SHARE) * patch) * slip
            flexing = across * cos - x.speed * m.sin(angle) - rolling * slip / m.sqrt(cos**2 + _CROSSWISE**2)
            force = -stiffness * cos * slip / m.sqrt(1 + used**2) - damper * flexing
            return force, flexing * m.exp(-x.relaxation) / length

        ahead = (1 + given.direction) / 2 * (x.patch_leading - x.patch_trailing)
        front, slip_front = axle(
            x.slip_front,
            x.lateral_speed + length * x.yaw_rate,
            controls.front + x.offset_front + x.bump + x.crab + noise.angle_front,
            x.stiffness + x.balance,
            x.patch_trailing + ahead,
        )
        rear, slip_rear = axle(
            x.slip_rear,
            x.lateral_speed,
            controls.rear + x.offset_rear + x.crab,
            x.stiffness,
            x.patch_leading - ahead,
        )
        front, rear = front + noise.force_front, rear + noise.force_rear
        turning = geometry.yaw_gain * m.exp(x.inverse_inertia) * (front - rear)
        side = GRAVITY * (rear + rear_arm / length * (front - rear)) + given.lateral_gravity
        restoring = _PATCH_WAVENUMBER * (
            _PATCH_WAVENUMBER * x.patch_leading + 2 * _PATCH_DAMPING * x.patch_slope
        )
        delayed = x.patch_leading - _PADE * length * x.patch_slope
        return {
            "lateral_speed": side - x.speed * x.yaw_rate - rear_arm * turning,
            "yaw_rate": turning,
            "slip_front": slip_front,
            "slip_rear": slip_rear,
            "patch_leading": rolling * x.patch_slope,
            "patch_slope": -rolling * restoring,
            "patch_trailing": rolling * (delayed - x.patch_trailing) / ((1 - _PADE) * length),
        }

    def stated(self) -> dict[str, float]:
        settings = self.settings
        return {
            "speed_scale": settings.speed_scale,
            "offset_front": settings.steer_offset,
            "gain": settings.steer_gain,
            "sensor_side": settings.steer_sensor_y / self.length,
            "play_front": settings.steer_play,
            "play_rear": settings.steer_play_rear,
        }

    def steer(self, last: Steer | None, front: float, rear: float, state: list[float]) -> Steer:
        at = self.at
        at_front, at_rear = (last or Steer(front, rear)).backlash
        if self.controls > 1:
            at_rear = at_rear.moved(rear, state[at.play_rear])
        return Steer(front, rear, (at_front.moved(front * state[at.gain], state[at.play_front]), at_rear))

    def sensed(self, start: Steer, end: Steer, state: list[float]) -> tuple[float, ...]:
        at = self.at
        (old_front, old_rear), (front, rear) = start.backlash, end.backlash
        return (
            (start.front + end.front) / 2,
            front.contact,
            state[at.play_front] * ((old_front.side + front.side) / 2 - front.contact),
            (start.rear + end.rear) / 2,
            rear.contact,
            state[at.play_rear] * ((old_rear.side + rear.side) / 2 - rear.contact),
        )

    def rolling_motion(
        self, steer: Steer, speed: float, state: list[float], gravity: float
    ) -> tuple[float, float]:
        at = self.at
        at_front, at_rear = steer.backlash
        front = axle_angle(steer.front, state[at.gain], state[at.sensor_side], math) + state[at.offset_front]
        rear = steer.rear + state[at.offset_rear] - state[at.play_rear] * at_rear.side
        front -= state[at.play_front] * at_front.side
        return self.kinematics((limit(front, 1.4), limit(rear, 1.4)), speed)

    def axle_angles(self, front: float, rear: float) -> tuple[float, float]:
        return front, rear

    def slip(self, state: list[float], sideslip: Sequence[float], noise: float, gravity: float) -> Slip:
        at = self.at
        front, rear = state[at.patch_leading], state[at.patch_trailing]
        if state[body.SPEED] < 0:
            front, rear = rear, front
        return Slip(
            sideslip[0],
            sideslip[1],
            sideslip[2],
            stiffness_front=math.exp(state[at.stiffness] + state[at.balance] + front) * self.front_load,
            stiffness_rear=math.exp(state[at.stiffness] + rear) * self.rear_load,
            steer_offset=state[at.offset_front],
            steer_offset_rear=state[at.offset_rear],
            grip=math.exp(state[at.grip]),
            steer_gain=state[at.gain],
            relaxation=math.exp(state[at.relaxation]) * self.length,
            tyre_slip_front=state[at.slip_front],
            tyre_slip_rear=state[at.slip_rear],
            patch_front=front,
            patch_rear=rear,
            patch_slope=state[at.patch_slope],
            agility=math.exp(state[at.inverse_inertia]),
            bump_front=state[at.bump],
            crab_front=state[at.crab],
            crab_rear=state[at.crab],
            noise=noise,
        )

    def _estimated(self, pose: Pose, slip: Slip, grip: float, direction: int) -> dict[str, float]:
        tyres = self.tyres(slip)
        if not (tyres and slip.relaxation):
            # The observer gives angles only: hold them, on tyres that add no slip of their own.
            return {
                **_NO_SLIP,
                "lateral_speed": pose.speed * math.tan(limit(pose.steer_rear + slip.beta_rear, 1.4)),
                "yaw_rate": pose.yaw_rate,
                "offset_front": slip.beta_front,
                "offset_rear": slip.beta_rear,
            }
        leading, trailing = (slip.patch_front, slip.patch_rear)[::direction]
        # Ground that grips better than estimated is firmer too, as far as its stiffness is still unknown.
        unknown = max(pose.spreads.stiffness_rear - _PATCH_SIGMA, 0.0) if pose.spreads else 0.0
        firmer = min(_FIRMNESS * ln(grip / tyres.grip), _HOPE * unknown)
        return {
            "lateral_speed": pose.lateral_speed,
            "yaw_rate": pose.yaw_rate,
            "slip_front": slip.tyre_slip_front * math.exp(-firmer),
            "slip_rear": slip.tyre_slip_rear * math.exp(-firmer),
            "patch_leading": leading,
            "patch_trailing": trailing,
            "patch_slope": slip.patch_slope,
            "bump": slip.bump_front,
            "stiffness": ln(tyres.rear) - slip.patch_rear + firmer,
            "balance": ln(tyres.front / tyres.rear) - slip.patch_front + slip.patch_rear,
            "grip": ln(grip),
            "relaxation": ln(slip.relaxation / self.length),
            "inverse_inertia": ln(slip.agility),
            # A plan that counted on a crab to fade would stay off the line for as long as it does not.
            "offset_front": (slip.steer_offset or 0.0) + slip.crab_front,
            "offset_rear": (slip.steer_offset_rear or 0.0) + slip.crab_rear,
        }

    def sigmas(self, sigma_of: SigmaOf) -> tuple[float, float, float, float]:
        at = self.at
        return (
            sigma_of(at.stiffness, at.balance),
            sigma_of(at.stiffness),
            sigma_of(at.grip),
            sigma_of(at.offset_front),
        )

    def linkage(self, state: list[float], sigma_of: SigmaOf) -> tuple[float, float, float, float]:
        at = self.at

        def play(index: int, stated: float) -> float:
            threshold = max(_SIGNIFICANT * sigma_of(index), _SLIGHTEST_PLAY)
            return max(stated + soft_dead_zone(state[index] - stated, threshold), 0.0)

        return (
            state[at.gain],
            state[at.sensor_side] * self.length,
            play(at.play_front, self.settings.steer_play),
            play(at.play_rear, self.settings.steer_play_rear),
        )

    def tyres(self, slip: Slip) -> Tyres | None:
        if not (slip.stiffness_front and slip.stiffness_rear and slip.grip):
            return None
        return Tyres(slip.stiffness_front / self.front_load, slip.stiffness_rear / self.rear_load, slip.grip)

    def steady_sideslip(self, tyres: Tyres, lateral_load: Array) -> Array:
        used = np.clip(lateral_load / tyres.grip, -_MOST_GRIP_USED, _MOST_GRIP_USED)
        return np.arctan(tyres.grip / tyres.rear * used / np.sqrt(1 - used**2))

    def unusual_slip(self, state: list[float]) -> float:
        firmness = math.exp(state[self.at.stiffness] - self.STATES[self.at.stiffness].first)
        return abs(state[self.at.slip_rear]) * max(1 - firmness, 0.0)

    def swing_stiffness(self, jacobian: Array) -> Array:
        return jacobian[:, self.motion.index("yaw_rate"), self.motion.index("slip_rear")]

    def max_curvature(self, share: float = 1.0, all_controls: bool = False) -> float:
        front, rear = self.settings.max_steer_front, self.settings.max_steer_rear * all_controls
        sideways, turn = self.kinematics((share * front, -share * rear), 1.0)
        return turn / math.hypot(1.0, sideways)

    def curvature_per_control(self, speed: float, slip: Slip | None = None) -> float:
        return 1 / self.length

    def control_for(self, curvature: Any, speed: Any, slip: Slip | None = None, m: Any = math) -> Any:
        return m.atan(self.length * curvature)

    def control_range(self, speed: float) -> tuple[float, float]:
        return self.settings.max_steer_front, self.settings.max_steer_rear

    def kinematics(self, controls: Sequence[Any], speed: Any, m: Any = math) -> tuple[Any, Any]:
        front, rear = map(m.tan, controls)
        return rear, (front - rear) / self.length

    def outline(self) -> tuple[float, float, float, float]:
        settings, radius = self.settings, self.settings.tyre_radius
        half = (settings.width or settings.track + settings.tyre_width) / 2
        nose = self.length + (settings.front_overhang or radius)
        return -(settings.rear_overhang or radius), nose, -half, half

    def command(self, t: float, speed: float, front: float, rear: float, state: DrivingState) -> Command:
        return Command(t, speed, front, rear, state, speed * self.kinematics((front, rear), speed)[1])
