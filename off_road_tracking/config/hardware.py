"""Settings of the receiver, the IMU and the actuator."""

import math
import re
from dataclasses import dataclass

from off_road_tracking.config.setting import Vector, setting
from off_road_tracking.errors import SettingError

NTRIP_PASSWORD_VARIABLE = "NTRIP_PASSWORD"
BASELINES = {"ahead": 0.0, "left": math.pi / 2, "behind": math.pi, "right": -math.pi / 2}

_COUNTS = (-2e9, 2e9)
_RPM = ("rpm·s/m", (-1e5, 1e5))


@dataclass(frozen=True)
class GnssSettings:
    port: str = setting(
        "/dev/ttyACM0",
        "The receiver: a serial device, tcp://HOST:PORT or udp://:PORT. Empty: another driver.",
    )
    heading_port: str = setting("", "A pair's second receiver, of which only the heading is read.")
    baud: int = setting(115200, "Speed of the receiver's serial port.", "bit/s", (300, 4_000_000))
    antenna: Vector = setting(
        (0.0, 0.0, 1.6), "The main antenna from the controlled point: forward, left, up.", "m", (-15.0, 15.0)
    )
    latency: float = setting(0.05, "Age of a fix on arrival.", "s", (0.0, 1.0))
    heading_offset: float = setting(
        0.0,
        "Direction from the main antenna to the second, to the left of straight ahead.",
        "rad",
        (-6.3, 6.3),
    )
    baseline: str = setting(
        "auto",
        "Where the second antenna is, if the receiver turns its own heading; auto: at gnss.heading_offset.",
        choices=("auto", *BASELINES),
    )
    heading_convention: str = setting(
        "body",
        "Another driver's gnss/heading: the body's yaw, the baseline's yaw, or its compass bearing.",
        choices=("body", "baseline", "compass"),
    )
    fixed_status: str = setting(
        "auto",
        "The NavSatFix status by which another driver marks RTK fixed; auto: gbas, once it has sent that.",
        choices=("auto", "gbas", "any"),
    )
    heading_skew: float = setting(
        0.0, "The two antennas' yaw less the body's, after gnss.heading_offset.", "rad", (-0.3, 0.3)
    )
    assumed_sigma: float = setting(
        0.0,
        "Standard deviation of a fix that arrives with no covariance; 0 refuses such fixes.",
        "m",
        (0.0, 50.0),
    )
    ntrip: str = setting("", "RTK corrections: ntrip://USER@HOST:PORT/MOUNTPOINT, or ntrips:// for TLS.")
    ntrip_password_file: str = setting(
        "", f"A file that holds the caster's password; unset, ${NTRIP_PASSWORD_VARIABLE} does."
    )

    def __post_init__(self) -> None:
        # Settings are published and recorded. The message must not repeat the value either.
        for name, url in (("ntrip", self.ntrip), ("port", self.port), ("heading_port", self.heading_port)):
            if re.search(r":.*@|[?&]pass", url.split("://", 1)[-1]):
                raise SettingError(
                    f"gnss.{name}: a password may not be in a setting; "
                    f"put it in ${NTRIP_PASSWORD_VARIABLE} or in the file gnss.ntrip_password_file"
                )


@dataclass(frozen=True)
class ImuSettings:
    mounting: Vector = setting(
        (0.0, 0.0, 0.0), "Roll, pitch and yaw of the IMU in the vehicle's frame.", "rad", (-6.3, 6.3)
    )
    position: Vector = setting(
        (0.0, 0.0, 0.0), "A six-axis IMU from the controlled point: forward, left, up.", "m", (-15.0, 15.0)
    )
    roll_sign: int = setting(1, "−1 where the roll that is read falls as the left side rises.", "", (-1, 1))
    pitch_sign: int = setting(1, "−1 where the pitch that is read falls as the nose dips.", "", (-1, 1))
    roll_zero: float = setting(0.0, "The roll on level ground, after imu.roll_sign.", "rad", (-0.5, 0.5))
    pitch_zero: float = setting(0.0, "The pitch on level ground, after imu.pitch_sign.", "rad", (-0.5, 0.5))
    attitude_lag: float = setting(0.0, "Age of roll and pitch at their stamp.", "s", (-0.2, 0.5))
    cornering_time: float = setting(
        0.0, "The lag with which a fused IMU takes cornering for roll; 0 if it does not.", "s", (0.0, 100.0)
    )
    gyro_scale: float = setting(1.0, "Measured yaw rate over the true one.", "×", (0.7, 1.4))

    def __post_init__(self) -> None:
        for name in ("roll_sign", "pitch_sign"):
            if not getattr(self, name):
                raise SettingError(f"imu.{name}: 0 is not 1 or -1")


@dataclass(frozen=True)
class ActuatorSettings:
    delay: float = setting(0.1, "Dead time of the steering servo; skid_steer: of the drive.", "s", (0.0, 2.0))
    settling_time: float = setting(0.8, "After the dead time, to within 5 % of a step.", "s", (0.02, 5.0))
    max_rate: float = setting(0.6, "Fastest steering.", "rad/s", (0.02, 15.0))
    speed_time_constant: float = setting(0.4, "Lag of the drive.", "s", (0.0, 10.0))
    driver: str = setting(
        "topic", "How commands reach the vehicle.", choices=("topic", "roboteq", "agopengps")
    )
    port: str = setting("", "The driver's serial device, tcp://HOST:PORT or udp://HOST:PORT.")
    baud: int = setting(0, "Speed of that serial port; 0 is the protocol's usual.", "bit/s", (0, 4_000_000))
    max_speed: float = setting(
        20.0, "No command passes faster than this, whatever speed.cruise is.", "m/s", (0.05, 20.0)
    )
    twist: bool = setting(False, "topic: also command cmd_vel and read base/odom.")
    front_channel: int = setting(1, "roboteq: channel of the front axle.", "", (1, 3))
    front_centre: float = setting(0.0, "roboteq: encoder count with the front straight.", "counts", _COUNTS)
    front_scale: float = setting(
        0.0, "roboteq: counts per radian to the left, signed; must be measured.", "counts/rad", _COUNTS
    )
    rear_channel: int = setting(3, "roboteq: channel of the rear axle, if it steers.", "", (1, 3))
    rear_centre: float = setting(0.0, "roboteq: encoder count with the rear straight.", "counts", _COUNTS)
    rear_scale: float = setting(0.0, "roboteq: as front_scale, for the rear axle.", "counts/rad", _COUNTS)
    drive_channel: int = setting(2, "roboteq: channel of the drive.", "", (1, 3))
    drive_scale: float = setting(
        0.0, "roboteq: encoder rpm at 1 m/s forward, signed; must be measured.", *_RPM
    )
    max_side_speed: float = setting(2.0, "skid_steer: the top speed of each side.", "m/s", (0.05, 20.0))
    max_side_accel: float = setting(
        1.0, "skid_steer: the most by which each side gains or loses speed.", "m/s²", (0.05, 50.0)
    )
    max_yaw_rate: float = setting(20.0, "skid_steer: the most that the base takes.", "rad/s", (0.05, 20.0))
    track_factor: float = setting(
        1.0,
        "skid_steer: by which the base multiplies the track width, between a twist and its sides' speeds.",
        "×",
        (0.5, 4.0),
    )
    twist_stamped: bool = setting(True, "cmd_vel is a TwistStamped; false: a plain Twist.")
    twist_when_idle: bool = setting(False, "Keep sending zeros on cmd_vel while not driving and at rest.")
    left_channel: int = setting(1, "roboteq, skid_steer: channel of the left side.", "", (1, 3))
    left_scale: float = setting(0.0, "roboteq, skid_steer: as drive_scale, for the left side.", *_RPM)
    right_channel: int = setting(2, "roboteq, skid_steer: channel of the right side.", "", (1, 3))
    right_scale: float = setting(0.0, "roboteq, skid_steer: as drive_scale, for the right side.", *_RPM)
    echoes_steering: bool = setting(
        False,
        "The device or base/odom reports the commanded steering angle, so that is not taken as measured.",
    )

    @property
    def sets_speed(self) -> bool:
        """False where a person works the throttle and the stack only steers."""
        return self.driver != "agopengps"

    @property
    def sends_twist(self) -> bool:
        return self.twist and self.driver == "topic"
