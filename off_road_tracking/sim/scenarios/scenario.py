"""One experiment: the true vehicle, what the stack is told of it, the ground, the course and the events."""

import dataclasses
import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from off_road_tracking.config import Config
from off_road_tracking.config.setting import setting
from off_road_tracking.geodesy import LocalFrame
from off_road_tracking.sim.scenarios.events import Event
from off_road_tracking.sim.world.course import Course, Piece
from off_road_tracking.sim.world.flaws import Flaws
from off_road_tracking.sim.world.ground import Ground

if TYPE_CHECKING:
    from off_road_tracking.path import Path

FIELD = LocalFrame(46.3397, 3.4348, 280.0)
FULL_SPEED = {"speed.adaptive": False, "speed.max_lateral_accel": 20.0}  # no slowing down for bends

# The simulated one stands in for all of the robot's, whose topics a simulation must not hear.
_ONE_SCANNER = {
    "obstacles.topic": "simulator/scan",
    "obstacles.mounting": (0.0, 0.0, 0.0),
    "obstacles.second_topic": "",
}
_PHYSICAL = (
    *("vehicle.wheelbase", "vehicle.cg", "vehicle.mass", "vehicle.yaw", "vehicle.max", "vehicle.track"),
    *("vehicle.wheel_radius", "vehicle.steer_offset", "vehicle.speed_scale"),
    *("actuator.delay", "actuator.settling_time", "actuator.max_rate", "actuator.speed_time_constant"),
    *("actuator.max_side", "actuator.max_yaw_rate", "actuator.track_factor"),
    *("gnss.antenna", "gnss.latency", "tool.drawbar"),
)


@dataclass(frozen=True)
class Build:
    """What is true of the vehicle and no setting states."""

    cg_height: float = setting(0.35, "Height of the centre of gravity over track width.", "", (0.0, 1.0))
    relaxation: float = setting(0.15, "Relaxation length of a tyre over wheelbase.", "", (0.03, 1.0))
    front_stiffness: float = setting(
        1.0, "Front over rear stiffness, each per load; under 1 understeers.", "", (0.1, 3.0)
    )
    front_friction: float = setting(1.0, "Front over rear friction.", "", (0.3, 3.0))
    tyre_shape: float = setting(
        1.3, "Magic-formula shape: above 1, force falls past its peak.", "", (1.0, 1.8)
    )
    servo_damping: float = setting(0.8, "Damping ratio of the steering servos.", "", (0.3, 3.0))
    steer_offset_deg: float = setting(0.0, "True front angle less the encoder's.", "°", (-10.0, 10.0))
    rear_offset_deg: float = setting(0.0, "True rear angle less the encoder's.", "°", (-10.0, 10.0))
    contacts: int = setting(2, "skid_steer: wheels on each side, or road wheels under a track.", "", (2, 12))
    side_friction: float = setting(1.0, "skid_steer: friction sideways over lengthwise.", "", (0.3, 3.0))
    drive_stiffness: float = setting(1.3, "skid_steer: stiffness lengthwise over sideways.", "", (0.3, 5.0))
    side_mismatch: float = setting(
        0.0, "skid_steer: the share by which the left side is larger.", "", (-0.2, 0.2)
    )


@dataclass(frozen=True)
class Trailer:
    """What is true of a towed implement. There is one where `tool.drawbar` is among the facts."""

    mass: float = setting(0.6, "Over the vehicle's.", "", (0.02, 3.0))
    tongue: float = setting(0.15, "The share of its weight that rests on the hitch.", "", (0.0, 0.5))
    gyration: float = setting(0.3, "Its radius of gyration in yaw, over the drawbar.", "", (0.1, 1.0))
    stiffness: float = setting(0.6, "Its tyres' cornering stiffness, over the vehicle's.", "", (0.1, 3.0))
    draft: float = setting(0.2, "The soil's pull against its motion, over its weight.", "", (0.0, 1.0))


@dataclass(frozen=True)
class Sensors:
    """What is fitted, and how good it is. Noise is a standard deviation per sample and axis."""

    gyro: bool = setting(True, "A yaw-rate gyro.")
    attitude: bool = setting(True, "Roll and pitch.")
    six_axis: bool = setting(False, "Three rates and three accelerations, from `imu.position`.")
    wheel_speed: bool = setting(True, "Wheel speed.")
    encoders: bool = setting(True, "Steering encoders.")
    dual_antenna: bool = setting(False, "Heading from a second antenna.")
    fix_rate: float = setting(10.0, "Of the receiver.", "Hz", (0.5, 50.0))
    imu_rate: float = setting(50.0, "Of gyro and attitude.", "Hz", (1.0, 100.0))
    odometry_rate: float = setting(50.0, "Of wheel speed and encoders.", "Hz", (1.0, 100.0))
    fix_noise: float = setting(0.008, "White noise of a fix.", "m", (0.0, 10.0))
    fix_drift: float = setting(0.006, "Noise of a fix that drifts over 20 s.", "m", (0.0, 10.0))
    velocity_noise: float = setting(0.02, "Of the receiver's velocity.", "m/s", (0.0, 2.0))
    heading_noise_deg: float = setting(0.2, "Of the two antennas' heading.", "°", (0.0, 20.0))
    gyro_noise_deg: float = setting(0.1, "Of the gyro.", "°/s", (0.0, 20.0))
    gyro_bias_deg: float = setting(0.15, "Bias of the gyro.", "°/s", (-20.0, 20.0))
    attitude_noise_deg: float = setting(0.1, "Of roll and pitch.", "°", (0.0, 20.0))
    acceleration_noise: float = setting(0.2, "Of the accelerometers.", "m/s²", (0.0, 10.0))
    speed_scale: float = setting(1.02, "Measured over true wheel speed.", "", (0.5, 2.0))
    speed_noise: float = setting(0.01, "Of wheel speed, while the wheels turn.", "m/s", (0.0, 2.0))
    encoder_noise_deg: float = setting(0.05, "Of the steering encoders.", "°", (0.0, 5.0))
    hitch: bool = setting(True, "The hitch angle, where there is a towed implement.")
    hitch_noise_deg: float = setting(0.2, "Of the hitch angle.", "°", (0.0, 5.0))
    hitch_zero_deg: float = setting(1.5, "The hitch angle that is read in line.", "°", (-20.0, 20.0))
    scan_rate: float = setting(10.0, "Of the laser scanner, where there is one.", "Hz", (1.0, 50.0))
    scan_view_deg: float = setting(360.0, "Its field of view, about the nose.", "°", (10.0, 360.0))
    scan_noise: float = setting(0.02, "Of its ranges.", "m", (0.0, 0.5))
    scan_specks: float = setting(1.0, "Returns from dust within 8 m, in each scan.", "", (0.0, 200.0))


@dataclass(frozen=True)
class Thing:
    """A person, a post or a hedge. A scenario with one has a laser scanner."""

    at: float = setting(0.0, "Its middle, along the course.", "m", (0.0, 1e6))
    left: float = setting(0.0, "Its middle, to the left of the course.", "m", (-50.0, 50.0))
    radius: float = setting(0.25, "Half its width.", "m", (0.02, 10.0))
    length: float = setting(0.0, "It runs on this far beside the course, as a hedge.", "m", (0.0, 1000.0))
    appears: float = setting(
        0.0, "It is there only once the vehicle is this near; 0 is always.", "m", (0.0, 100.0)
    )
    stays: float = setting(
        0.0, "It walks off once the vehicle has waited this long; 0 is never.", "s", (0.0, 3600.0)
    )


@dataclass(frozen=True)
class Run:
    """How a run starts, how the path was taught, and what is counted."""

    offset: float = setting(0.3, "The start, to the left of the line.", "m", (-50.0, 50.0))
    heading_deg: float = setting(2.0, "The start's heading, to the left of the line's.", "°", (-180.0, 180.0))
    along: float = setting(0.0, "The start, along the course.", "m", (0.0, 1e6))
    joining: float = setting(15.0, "Errors count from this far past the start.", "m", (0.0, 1e6))
    path_spacing: float = setting(
        0.2, "Between the points of the path given to the stack.", "m", (0.02, 50.0)
    )
    path_noise: float = setting(0.0, "White noise on those points, per axis.", "m", (0.0, 1.0))
    control_rate: float = setting(20.0, "How often the tracker is stepped.", "Hz", (5.0, 100.0))


@dataclass(frozen=True)
class LeaderPlan:
    """A leader that drives the course, starting `leader.distance` ahead. The stack is given no path."""

    speed: float = setting(2.0, "Its cruising speed.", "m/s", (0.05, 20.0))
    sway: float = setting(0.0, "Its speed rises and falls by this share, as a driver's.", "", (0.0, 0.9))
    wait: float = setting(3.0, "Before it first drives off.", "s", (0.0, 3600.0))
    acceleration: float = setting(0.7, "When it starts and when it brakes.", "m/s²", (0.05, 10.0))
    rate: float = setting(10.0, "Of its messages.", "Hz", (0.5, 50.0))
    latency: float = setting(0.1, "Age of a message on arrival.", "s", (0.0, 5.0))
    jitter: float = setting(0.0, "A message is up to this much later still.", "s", (0.0, 5.0))
    loss: float = setting(0.0, "The share of messages that never arrive.", "", (0.0, 1.0))
    noise: float = setting(0.01, "Of its position, per axis.", "m", (0.0, 1.0))
    sends_speed: bool = setting(True, "Its messages carry its speed.")
    stops: tuple[Event, ...] = ()


@dataclass(frozen=True)
class Scenario:
    """Immutable: vary it with `dataclasses.replace`, `telling` and the `with_` methods."""

    name: str = "straight"
    description: str = ""
    facts: Config = field(default_factory=Config.load)  # the true vehicle, and the settings it runs on
    told: Mapping[str, object] = field(default_factory=dict)  # settings that only the stack sees
    course: Course = field(default_factory=lambda: Course.of([Piece(length=60.0)]))
    ground: Ground = Ground()
    build: Build = Build()
    sensors: Sensors = Sensors()
    run: Run = Run()
    events: tuple[Event, ...] = ()
    leader: LeaderPlan | None = None
    frame: LocalFrame = FIELD  # of the course and the ground
    path: "Path | None" = None  # given to the stack in place of a recording of the course
    flaws: Flaws = Flaws()
    trailer: Trailer = Trailer()
    obstacles: tuple[Thing, ...] = ()

    @property
    def config(self) -> Config:
        """The stack's settings. Its `map` is the world's frame unless it is told otherwise."""
        origin = (self.frame.latitude, self.frame.longitude, self.frame.altitude)
        config = self.facts.updated({"map.origin": origin, **self.told})
        if not (self.obstacles or config.obstacles.required or config.obstacles.scanners):
            return config
        return config.updated(_ONE_SCANNER)

    def start(self) -> tuple[float, float, float]:
        """x, y and heading of the controlled point at rest."""
        x, y, heading = self.course.pose(self.run.along, chord=1.0)
        offset = self.run.offset + self.config.steering.lateral_offset
        return (
            x - offset * math.sin(heading),
            y + offset * math.cos(heading),
            heading + math.radians(self.run.heading_deg),
        )

    def mistold(self) -> list[str]:
        """One line for each fact of the vehicle on which the stack is told wrongly."""
        config, true = self.config, self.facts.as_dict()
        true["vehicle.steer_offset"] = math.radians(self.build.steer_offset_deg)
        true["vehicle.speed_scale"] = self.sensors.speed_scale
        return [
            f"{name}: the stack is told {config[name]}, and the simulated vehicle has {true[name]}"
            for name in self.told
            if name.startswith(_PHYSICAL) and config[name] != true[name]
        ]

    def telling(self, settings: Mapping[str, object]) -> "Scenario":
        return dataclasses.replace(self, told={**self.told, **settings})

    def with_sensors(self, **changes: float) -> "Scenario":
        return dataclasses.replace(self, sensors=dataclasses.replace(self.sensors, **changes))  # type: ignore[arg-type]

    def with_flaws(self, **changes: object) -> "Scenario":
        return dataclasses.replace(self, flaws=dataclasses.replace(self.flaws, **changes))  # type: ignore[arg-type]

    def with_run(self, **changes: float) -> "Scenario":
        return dataclasses.replace(self, run=dataclasses.replace(self.run, **changes))
