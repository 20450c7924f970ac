"""The choice of observer and law, and their gains. A gain of 0 is derived from the vehicle and speed."""

from dataclasses import dataclass

from off_road_tracking.config.setting import setting


@dataclass(frozen=True)
class ObserverSettings:
    kind: str = setting(
        "ekf",
        "How sideslip is estimated.",
        choices=("none", "control_based", "lyapunov_path", "lyapunov", "mixed", "ekf"),
        live=True,
    )


@dataclass(frozen=True)
class SteeringSettings:
    law: str = setting(
        "mpc",
        "How the steering is computed.",
        choices=("adaptive", "predictive", "two_axle", "mpc", "pure_pursuit", "stanley"),
        live=True,
    )
    lateral_offset: float = setting(
        0.0, "Distance to hold to the left of the path.", "m", (-30.0, 30.0), live=True
    )
    identify_servo: bool = setting(
        True, "Learn the servo's dead time and settling time from command and encoder.", live=True
    )
