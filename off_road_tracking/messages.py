"""What the stages hand to each other.

Units are SI and radians, but for latitude and longitude. Times are seconds on the host's clock, at
the moment of measurement. Left is positive; yaw is counter-clockwise from east.
"""

from dataclasses import dataclass
from typing import Literal, TypeAlias

from off_road_tracking.maths import Array, interpolated
from off_road_tracking.reasons import NO_REASON, Reason
from off_road_tracking.records import quickly_built

State: TypeAlias = Literal["idle", "aligning", "tracking", "degraded", "paused", "stopped", "finished"]
DRIVING_STATES = ("aligning", "tracking", "degraded")
GRAVITY_LAG = 0.2  # s, of the smoothing of a pose's gravity


@quickly_built
@dataclass(frozen=True, slots=True)
class Fix:
    """The main antenna's position. Only its `sigma` tells RTK fixed from float, as on `gnss/fix`."""

    t: float
    latitude: float
    longitude: float
    altitude: float
    sigma: float  # the standard deviation on each horizontal axis


@quickly_built
@dataclass(frozen=True, slots=True)
class GroundVelocity:
    """The main antenna's velocity."""

    t: float
    east: float
    north: float


@quickly_built
@dataclass(frozen=True, slots=True)
class Heading:
    """The body's yaw, from two antennas."""

    t: float
    yaw: float


@quickly_built
@dataclass(frozen=True, slots=True)
class Imu:
    """In the vehicle's frame; the rate is about the body's z axis. None is "not measured"."""

    t: float
    yaw_rate: float | None
    roll: float | None = None
    pitch: float | None = None


@dataclass(frozen=True, slots=True)
class ReceiverImu(Imu):
    """Attitude and yaw rate from the receiver, which stand in while no IMU gives them."""


@quickly_built
@dataclass(frozen=True, slots=True)
class Inertial(Imu):
    """All six axes of an IMU. Level and at rest the acceleration is (0, 0, +g)."""

    roll_rate: float = 0.0  # about the body's x axis
    pitch_rate: float = 0.0
    acceleration_x: float = 0.0
    acceleration_y: float = 0.0
    acceleration_z: float = 0.0

    @property
    def acceleration(self) -> tuple[float, float, float]:
        return self.acceleration_x, self.acceleration_y, self.acceleration_z


@quickly_built
@dataclass(frozen=True, slots=True)
class Odometry:
    """Wheel speed, signed along the body, and steering encoders. None is "not measured"."""

    t: float
    speed: float | None
    steer_front: float | None
    steer_rear: float | None = None

    @property
    def is_of_hitch_alone(self) -> bool:
        return False


@quickly_built
@dataclass(frozen=True, slots=True)
class TowingOdometry(Odometry):
    hitch: float = 0.0  # a towed implement's heading less the vehicle's

    @property
    def is_of_hitch_alone(self) -> bool:
        """That sensor may have a sender of its own, which says nothing of the vehicle's feedback."""
        return self.speed is self.steer_front is self.steer_rear is None


@quickly_built
@dataclass(frozen=True, slots=True)
class TwistOdometry(Odometry):
    yaw_rate: float = 0.0  # as a base works it out from its wheels, so it does not show their slip


@dataclass(frozen=True, slots=True)
class LeaderFix:
    """The leader's controlled point, or its antenna where `leader.antenna` is set."""

    t: float
    latitude: float
    longitude: float
    speed: float | None = None


@quickly_built
@dataclass(frozen=True, slots=True)
class Command:
    t: float
    speed: float
    steer_front: float
    steer_rear: float
    state: State = "idle"  # a driver that cannot brake releases the steering outside DRIVING_STATES
    yaw_rate: float = 0.0  # if no wheel slipped; with `speed`, the twist for a base that takes one

    @property
    def moves(self) -> bool:
        return self.speed != 0 or self.yaw_rate != 0

    @property
    def driving(self) -> bool:
        """Whether the stack is taking the vehicle along its path, which it does until a pause is at rest."""
        return self.state in DRIVING_STATES or (self.state == "paused" and self.moves)


@dataclass(frozen=True, slots=True)
class TwistCommand(Command):
    """For a vehicle with no steered axle: both angles are 0, and the yaw rate is what turns it."""


@quickly_built
@dataclass(frozen=True, slots=True)
class Slip:
    """An observer's estimate; None where that observer has none.

    The sideslip angles are those of the kinematic model on the *measured* steering angles, in either
    direction of travel: an axle moves along δ + β.
    """

    beta_front: float = 0.0
    beta_rear: float = 0.0
    beta: float = 0.0  # at the centre of gravity
    stiffness_front: float | None = None
    stiffness_rear: float | None = None
    steer_offset: float | None = None  # true front angle less the measured one
    steer_offset_rear: float | None = None
    grip: float | None = None  # friction coefficient
    steer_gain: float | None = None  # true front angle over the measured one
    relaxation: float | None = None  # the distance over which a tyre's force builds up
    tyre_slip_front: float = 0.0  # what makes the force now; it trails the sideslip by `relaxation`
    tyre_slip_rear: float = 0.0
    patch_front: float = 0.0  # the part of ln stiffness that lasts only a few metres
    patch_rear: float = 0.0
    patch_slope: float = 0.0  # of the leading axle's, per metre
    agility: float = 1.0  # the stated yaw inertia per mass, over the true one
    bump_front: float = 0.0  # the angle by which bumps and ruts turn the axle just now
    bump_rear: float = 0.0
    crab_front: float = 0.0  # the same of a lasting side force
    crab_rear: float = 0.0
    noise: float = 1.0  # of the estimate, over that on smooth ground with clean fixes
    draft: float = 0.0  # a towed implement's pull, over the vehicle's weight
    turn_gain: float | None = None  # a skid-steered vehicle's true yaw rate over that of its wheels
    states: tuple[float, ...] = ()  # its model's own, for `mpc`


@quickly_built
@dataclass(frozen=True, slots=True)
class Spreads:
    """Standard deviations of the `ekf` estimates; those of stiffness and grip are relative."""

    beta_front: float
    beta_rear: float
    stiffness_front: float
    stiffness_rear: float
    grip: float
    steer_offset: float
    gyro_bias: float
    speed_scale: float


@quickly_built
@dataclass(frozen=True, slots=True)
class Calibration:
    """The present value of each setting of the same name: as stated, or as refined while driving."""

    steer_gain: float = 1.0
    steer_sensor_y: float = 0.0
    steer_play: float = 0.0
    steer_play_rear: float = 0.0
    gyro_scale: float = 1.0
    heading_skew: float = 0.0
    roll_sign: int = 1
    pitch_sign: int = 1
    roll_zero: float = 0.0
    pitch_zero: float = 0.0
    attitude_lag: float = 0.0
    cornering_time: float = 0.0


@quickly_built
@dataclass(frozen=True, slots=True)
class Innovation:
    """The last measurement of one kind, less its prediction."""

    source: str
    value: float
    sigma: float  # the predicted standard deviation of the value
    test_ratio: float  # above 1 it was outside its gate


@quickly_built
@dataclass(frozen=True, slots=True)
class Implement:
    """A towed one. Its axle crabs by `crab` + `compliance` × the side force on it, over its weight."""

    angle: float  # its heading less the vehicle's, in `map`
    sigma: float  # of that angle
    crab: float
    compliance: float
    zero: float | None = None  # of the hitch sensor, while that is used


@quickly_built
@dataclass(frozen=True, slots=True)
class Pose:
    """The controlled point in `map` at `t`, and how far it can be trusted."""

    t: float
    x: float
    y: float
    heading: float
    speed: float  # signed, along the body
    lateral_speed: float = 0.0  # of the controlled point, across the body
    yaw_rate: float = 0.0
    roll: float = 0.0
    pitch: float = 0.0
    gravity_x: float = 0.0  # gravity along the ground, in `map`, free of the rocking of rough ground
    gravity_y: float = 0.0
    gravity_trend_x: float = 0.0  # its change per metre driven, where the slope is clearly changing
    gravity_trend_y: float = 0.0
    # The model's controls: the encoder's through the linkage; without one, the modelled servo's.
    steer_front: float = 0.0
    steer_rear: float = 0.0
    has_gyro: bool = True
    has_encoder: bool = True
    heading_known: bool = True  # until then x and y are the antenna's
    fix_time: float = 0.0  # of the last fix that was used
    fix_sigma: float = 0.0  # of the last fix that arrived
    fix_problem: Reason = NO_REASON  # why it is dead reckoning; empty while it is not
    fault: Reason = NO_REASON  # why the vehicle must stop now, such as stale feedback
    gyro_bias: float = 0.0
    speed_scale: float = 1.0  # measured over true
    slip: Slip | None = None  # from the `ekf`, which estimates it together with the pose
    spreads: Spreads | None = None
    warnings: tuple[Reason, ...] = ()
    calibration: Calibration | None = None
    innovations: tuple[Innovation, ...] = ()
    steering_crossed: bool = False  # the vehicle seems to turn against its steering
    doubt: Reason = NO_REASON  # a part that has failed, or may have: why the vehicle must go slowly
    suspicion: Reason = NO_REASON  # a slighter one, which counts only if the vehicle leaves its line
    implement: Implement | None = None
    has_yaw_sensor: bool = True  # a gyro or two antennas, in use
    in_shadow: bool = False  # a known RTK shadow allows this dead reckoning, however long it has lasted
    drift: float = 0.0  # there, and while it eases back afterwards: the most that it may be wrong sideways
    drift_along: float = 0.0


@quickly_built
@dataclass(frozen=True, slots=True)
class Preview:
    """The present section around the vehicle, against distance of travel from its projection.

    It reaches a wheelbase and more behind, and ahead past both the braking distance and 4 s of travel.
    Beyond the section's ends it repeats their values.
    """

    distance: Array  # evenly spaced and increasing
    curvature: Array  # in the frame of `Match`
    speed: Array  # the path's own speeds, positive; `speed.cruise` where it has none

    def curvature_at(self, distance: float) -> float:
        return interpolated(distance, self.distance, self.curvature)


@quickly_built
@dataclass(frozen=True, slots=True)
class LeaderGap:
    """The leader, carried forward to the time of the pose."""

    distance: float  # along the trail, between controlled points
    speed: float
    acceleration: float


@quickly_built
@dataclass(frozen=True, slots=True)
class OnPass:
    """Where the vehicle is among the passes."""

    number: int  # 0 is the reference line, and they count up to its left
    turn: int = 0  # 1 or −1 while a turn to the left or the right is asked for; `number` is where it leads
    headland: float | None = None  # the travel to the last place for a turn, once that is near
    warning: Reason = NO_REASON


@quickly_built
@dataclass(frozen=True, slots=True)
class Match:
    """The pose seen from the path.

    The frame points the way the nose should: in a reverse section that is against the travel. So one
    model serves both directions with a signed speed, and the ideal steering is always atan(L·curvature).
    """

    s: float  # distance along the whole path; it grows in reverse sections too
    lateral_error: float  # from the path itself, whatever `steering.lateral_offset` is
    heading_error: float
    front_error: float  # of the front axle's middle, from the path itself
    curvature: float
    preview: Preview
    remaining: float  # to the section's end, negative past it
    direction: int = 1  # −1 in a reverse section
    section: int = 0
    last_section: bool = True
    leader: LeaderGap | None = None
    problem: Reason = NO_REASON  # why the vehicle must not drive on this match, such as a silent leader
    line_heading: float = 0.0  # of this frame in `map`, known before the heading is
    tool_error: float | None = None  # of the working point, from the path itself; None without a tool
    # The travel after which the tool goes down, up, down, …; negative if past. None if the path does not say.
    work: tuple[float, ...] | None = None
    next_wait: float | None = None  # the travel to where the path has the vehicle stand
    wait: float = 0.0  # seconds left to stand here
    leaves_field: Reason = NO_REASON  # where the path ahead crosses the boundary; known only before a run
    at_end: bool = False  # there is nothing left to drive from here; known only before a run
    skipped: float = 0.0  # m between where the last run stopped and where this one began, or would
    axle_shift: float = 0.0  # the lateral error that puts a towed implement on the line
    is_for_axle: bool = False  # the rear axle is to run on this line, whatever it tows
    on_pass: OnPass | None = None  # with `guidance.width`, where the path above is that pass
    ends_in_corner: bool = False  # the next section runs the same way, after a turn on the spot


@quickly_built
@dataclass(frozen=True, slots=True)
class Situation:
    """All that is known in one cycle. Each stage fills in its part and hands it on."""

    pose: Pose
    match: Match | None = None  # None while there is no path or trail
    slip: Slip | None = None


@quickly_built
@dataclass(frozen=True, slots=True)
class Status:
    """The controller's account of itself; a value not estimated is None."""

    t: float = 0.0
    state: State = "idle"
    reason: str = ""  # why it is not ready; or else why it is degraded or stopped
    x: float | None = None
    y: float | None = None
    heading: float | None = None
    speed: float | None = None
    s: float | None = None
    lateral_error: float | None = None
    front_error: float | None = None
    heading_error: float | None = None
    beta_front: float | None = None
    beta_rear: float | None = None
    stiffness_front: float | None = None
    stiffness_rear: float | None = None
    grip: float | None = None
    steer_offset: float | None = None
    gyro_bias: float | None = None
    speed_scale: float | None = None
    spreads: Spreads | None = None
    actuator_delay: float | None = None
    actuator_settling_time: float | None = None
    leader_distance: float | None = None
    warnings: tuple[str, ...] = ()
    ready: bool = False  # whether `engage` would succeed now
    stop_reason: str = ""  # what caused the present stop, though it may have passed
    line_error: float | None = None  # from the line being held, with its offset and nudge
    reversal_distance: float | None = None  # to where the path next changes direction
    direction: float | None = None  # of the present section: 1, or −1 in reverse
    fix_sigma: float | None = None  # of the last fix that arrived
    reckoning: float | None = None  # seconds since the last usable fix; 0 while fixes are usable
    tool_error: float | None = None  # of the working point from the line being held, up or down
    work: bool = False  # the tool's switch
    wait: float | None = None  # seconds left of a wait in the path
    calibration: Calibration | None = None
    innovations: tuple[Innovation, ...] = ()
    reason_code: str = ""  # one of `reasons.CODES`; empty when `reason` is
    stop_reason_code: str = ""
    warning_codes: tuple[str, ...] = ()  # one for each of `warnings`
    hitch_angle: float | None = None  # a towed implement's heading less the vehicle's
    hitch_zero: float | None = None  # as learnt; None while no sensor is used
    work_switch: bool = False  # the driver's, which counts on passes
    pass_number: float | None = None  # 0 is the reference line, and they count up to its left
    turn: float | None = None  # 1 or −1 while a turn to the left or the right is asked for
    headland_distance: float | None = None  # to the last place for a turn, once that is near
    turn_gain: float | None = None  # a skid-steered vehicle's true yaw rate over that of its wheels
    pivot: float | None = None  # the angle left to turn on the spot, to the left
    speed_limit: float | None = None  # the lowest that other nodes have set; 0 in a hold
    obstacle_distance: float | None = None  # from body or tool to what it slows or waits for
    obstacle_x: float | None = None  # of that, in `map`
    obstacle_y: float | None = None
    shadow_error: float | None = None  # in a known RTK shadow, the bound on the error across the line
    visit: float | None = None  # how often this ground has been driven this way, with a memory, now included
    memory_trust: float | None = None  # the share of the remembered error that is steered against


@dataclass(frozen=True, slots=True)
class Truth:
    """What a simulator knows of its vehicle: the true controlled point, against the true path."""

    t: float
    x: float
    y: float
    heading: float
    speed: float
    distance: float  # along the true path
    lateral_error: float  # from the line to hold, so less `steering.lateral_offset`; of a tool that is down
    front_error: float
    beta_front: float
    beta_rear: float
    hitch_angle: float = 0.0  # of a towed implement, in `map`


def pass_name(number: float) -> str:
    return f"pass {abs(number):.0f}" + (" left" if number > 0 else " right" if number < 0 else "")


Measurement: TypeAlias = Fix | GroundVelocity | Heading | Imu | Odometry
