"""Settings that describe the vehicle, and how fast and how far from the line it may go."""

from dataclasses import dataclass

from off_road_tracking.config.setting import Vector, setting
from off_road_tracking.maths import GRAVITY


@dataclass(frozen=True)
class VehicleSettings:
    wheelbase: float = setting(
        1.2, "Distance between the axles; or the length of a track on the ground.", "m", (0.1, 15.0)
    )
    cg_to_rear_axle: float = setting(
        0.0, "From the centre of gravity back to the rear axle; 0 takes half the wheelbase.", "m", (0.0, 15.0)
    )
    mass: float = setting(350.0, "Mass as driven.", "kg", (1.0, 100_000.0))
    yaw_inertia: float = setting(
        0.0, "About the vertical axis; 0 derives it from mass and wheelbase.", "kg·m²", (0.0, 5e6)
    )
    max_steer_front: float = setting(0.436, "End stop of the front axle.", "rad", (0.02, 1.5))
    max_steer_rear: float = setting(0.0, "End stop of the rear axle; 0 is car-like.", "rad", (0.0, 1.5))
    steer_offset: float = setting(
        0.0, "True front angle less the measured one: where its estimate starts.", "rad", (-0.2, 0.2)
    )
    steer_gain: float = setting(1.0, "True front angle over the measured one.", "×", (0.5, 1.6))
    steer_sensor_y: float = setting(
        0.0,
        "How far to the left the front wheel with the angle sensor is; 0 is the centre.",
        "m",
        (-3.0, 3.0),
    )
    steer_play: float = setting(0.0, "Backlash of the front wheels, each way.", "rad", (0.0, 0.15))
    steer_play_rear: float = setting(0.0, "Backlash of a steered rear axle, each way.", "rad", (0.0, 0.15))
    speed_scale: float = setting(
        1.0, "Measured wheel speed over the true one: where its estimate starts.", "×", (0.6, 1.8)
    )
    track_width: float = setting(
        0.0, "Between the middles of the left and right wheels or tracks; 0 derives it.", "m", (0.0, 10.0)
    )
    wheel_radius: float = setting(
        0.0, "For the robot model and the default overhangs; 0 derives it.", "m", (0.0, 2.0)
    )
    width: float = setting(0.0, "Over all, to keep inside a boundary; 0 takes the wheels'.", "m", (0.0, 20.0))
    front_overhang: float = setting(
        0.0, "From the front axle to the nose; 0 takes a wheel's radius.", "m", (0.0, 20.0)
    )
    rear_overhang: float = setting(
        0.0, "From the rear axle to the tail; 0 takes a wheel's radius.", "m", (0.0, 20.0)
    )
    kind: str = setting(
        "steered",
        "What turns it: steered axles, or the speeds of its two sides.",
        choices=("steered", "skid_steer"),
    )
    turn_gain: float = setting(
        0.7, "skid_steer: true yaw rate over the base's own; where its estimate starts.", "×", (0.2, 1.5)
    )

    @property
    def is_skid_steered(self) -> bool:
        """For what stands for the machine itself. Everything else asks its model."""
        return self.kind == "skid_steer"

    @property
    def rear_arm(self) -> float:
        return self.cg_to_rear_axle or self.wheelbase / 2

    @property
    def front_arm(self) -> float:
        return self.wheelbase - self.rear_arm

    @property
    def inertia(self) -> float:
        return self.yaw_inertia or self.mass * (0.55 * self.wheelbase) ** 2

    @property
    def axle_loads(self) -> tuple[float, float]:
        weight = self.mass * GRAVITY
        return weight * self.rear_arm / self.wheelbase, weight * self.front_arm / self.wheelbase

    @property
    def track(self) -> float:
        return self.track_width or 0.75 * self.wheelbase

    @property
    def tyre_radius(self) -> float:
        return self.wheel_radius or 0.24 * self.wheelbase

    @property
    def tyre_width(self) -> float:
        return 0.6 * self.tyre_radius

    @property
    def steers_rear(self) -> bool:
        return self.max_steer_rear > 0


@dataclass(frozen=True)
class MapSettings:
    origin: Vector = setting(
        (0.0, 0.0, 0.0),
        "Latitude, longitude and altitude of the map frame. All zeros: the path's origin or first point, "
        "else the first fix.",
        "°, °, m",
        (-1000.0, 9000.0),
    )


@dataclass(frozen=True)
class SpeedSettings:
    cruise: float = setting(
        2.0,
        "The speed to drive at; it caps a path's own speeds and a follower.",
        "m/s",
        (0.0, 20.0),
        live=True,
    )
    max_accel: float = setting(1.0, "Largest acceleration.", "m/s²", (0.02, 20.0), live=True)
    max_decel: float = setting(
        1.5, "Largest deceleration, and that of a stop.", "m/s²", (0.02, 20.0), live=True
    )
    max_lateral_accel: float = setting(
        3.0, "Bends are slowed to keep under this; 20 turns it off.", "m/s²", (0.05, 20.0), live=True
    )
    adaptive: bool = setting(
        True,
        "Also slow down where the estimated grip or the steering rate would not hold the line.",
        live=True,
    )
    max_turn_rate: float = setting(0.6, "Of a turn on the spot.", "rad/s", (0.1, 3.0), live=True)


@dataclass(frozen=True)
class SafetySettings:
    max_lateral_error: float = setting(
        2.0, "Stop, and refuse to engage, farther than this from the line.", "m", (0.02, 50.0), live=True
    )
    max_heading_error: float = setting(
        1.2, "Stop beyond this, once the line has been joined.", "rad", (0.05, 3.15), live=True
    )
    max_dead_reckoning: float = setting(
        2.0, "Stop after this long without a usable fix.", "s", (0.0, 60.0), live=True
    )
    max_shadow_error: float = setting(
        0.5,
        "In `field.shadows`, stop once the position may be this far wrong across the line.",
        "m",
        (0.2, 2.0),
        live=True,
    )
    max_shadow_distance: float = setting(
        50.0, "In `field.shadows`, stop after this far without a usable fix.", "m", (1.0, 500.0), live=True
    )
    resume_within: float = setting(
        0.0,
        "After a stop for lost or float fixes, resume by itself if RTK returns within this time; 0 is off.",
        "s",
        (0.0, 600.0),
        live=True,
    )
    max_fix_sigma: float = setting(
        0.08, "A fix with a larger standard deviation is not used: RTK float.", "m", (0.005, 50.0), live=True
    )
    max_roll: float = setting(0.44, "Stop beyond this roll.", "rad", (0.02, 1.5), live=True)
    max_steering_error: float = setting(
        0.12,
        "Stop when an axle stays this far from where its commands should have put it; skid_steer: a side, "
        "in m/s.",
        "rad",
        (0.02, 3.0),
        live=True,
    )
    input_timeout: float = setting(
        0.4,
        "Stop when feedback, or the stage before the controller, is silent for this long.",
        "s",
        (0.1, 5.0),
        live=True,
    )
    method_timeout: float = setting(
        0.2,
        "Stop when a law or an observer of your own takes longer than this.",
        "s",
        (0.01, 600.0),
        live=True,
    )
