"""Settings of the receiver, the IMU and the actuator."""

from dataclasses import dataclass

from off_road_tracking.config.setting import Vector, setting


@dataclass(frozen=True)
class GnssSettings:
    port: str = setting("/dev/ttyACM0", "The receiver: a serial device or a URL.")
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
    assumed_sigma: float = setting(
        0.0,
        "Standard deviation of a fix that arrives with no covariance; 0 refuses such fixes.",
        "m",
        (0.0, 50.0),
    )


@dataclass(frozen=True)
class ImuSettings:
    mounting: Vector = setting(
        (0.0, 0.0, 0.0), "Roll, pitch and yaw of the IMU in the vehicle's frame.", "rad", (-6.3, 6.3)
    )


@dataclass(frozen=True)
class ActuatorSettings:
    delay: float = setting(0.1, "Dead time of the steering servo.", "s", (0.0, 2.0))
    settling_time: float = setting(0.8, "After the dead time, to within 5 % of a step.", "s", (0.02, 5.0))
    max_rate: float = setting(0.6, "Fastest steering.", "rad/s", (0.02, 15.0))
    speed_time_constant: float = setting(0.4, "Lag of the drive.", "s", (0.0, 10.0))
    driver: str = setting(
        "topic", "How commands reach the vehicle.", choices=("topic", "roboteq", "agopengps")
    )
    port: str = setting("", "The driver's serial device or URL.")

    @property
    def sets_speed(self) -> bool:
        """False where a person works the throttle and the stack only steers."""
        return self.driver != "agopengps"
