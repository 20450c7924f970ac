"""The choice of observer and law, and their gains. A gain of 0 is derived from the vehicle and speed."""

from dataclasses import dataclass

from off_road_tracking.config.setting import Pair, setting

_GAIN = (0.0, 100.0)


@dataclass(frozen=True)
class LocalizationSettings:
    filter: str = setting(
        "ekf",
        "What gives the pose: the full filter, or the papers' own, which needs one of their observers.",
        choices=("ekf", "heading"),
    )


@dataclass(frozen=True)
class ObserverSettings:
    kind: str = setting(
        "ekf",
        "How sideslip is estimated.",
        choices=("none", "control_based", "lyapunov_path", "lyapunov", "mixed", "ekf"),
        live=True,
        takes_class=True,
    )
    slip_rate: float = setting(
        0.0,
        "How fast sideslip is learnt, in every observer but ekf; 0 derives it.",
        "1/s",
        (0.0, 20.0),
        live=True,
    )
    state_gain: float = setting(
        0.0,
        "K of lyapunov and lyapunov_path: the observer's gain on the pose error; 0 derives it.",
        "1/s",
        (0.0, 100.0),
        live=True,
    )
    stiffness_rate: float = setting(
        0.0, "How fast mixed learns cornering stiffness; 0 derives it.", "1/s", (0.0, 20.0), live=True
    )
    slip_gain: float = setting(
        0.0,
        "Kβ of lyapunov and lyapunov_path, constant as in the papers; 0 derives one that follows the speed.",
        "1/m²",
        (0.0, 1000.0),
        live=True,
    )
    kinematic_gain: Pair = setting(
        (10.0, 5.0),
        "G of control_based and mixed: on the lateral and the heading error.",
        "1/s",
        _GAIN,
        live=True,
    )
    stiffness_gain: Pair = setting(
        (5.0, 0.5),
        "G₁ of mixed without additions.stiffness_fit: on the yaw rate and the sideslip.",
        "1/s",
        _GAIN,
        live=True,
    )
    dynamic_gain: Pair = setting(
        (30.0, 0.05), "G₂ of mixed: on the yaw rate and the sideslip.", "1/s", _GAIN, live=True
    )
    parameters: str = setting("", "For an observer of your own: name=value pairs.", live=True)


@dataclass(frozen=True)
class SteeringSettings:
    law: str = setting(
        "mpc",
        "How the steering is computed.",
        choices=("adaptive", "predictive", "two_axle", "mpc", "pure_pursuit", "stanley"),
        live=True,
        takes_class=True,
    )
    lateral_offset: float = setting(
        0.0, "Distance to hold to the left of the path.", "m", (-30.0, 30.0), live=True
    )
    identify_servo: bool = setting(
        True, "Learn the servo's dead time, settling time and dead band from command and encoder.", live=True
    )
    kd: float = setting(
        0.0,
        "Damping of adaptive and predictive: the error settles in about 9/kd metres; 0 derives it.",
        "1/m",
        (0.0, 5.0),
        live=True,
    )
    kp: float = setting(
        0.0, "Stiffness of adaptive and predictive; 0 takes kd²/4.", "1/m²", (0.0, 6.0), live=True
    )
    horizon: float = setting(
        0.0, "How far predictive, two_axle and stanley look ahead; 0 derives it.", "s", (0.0, 3.0), live=True
    )
    k_front: float = setting(
        0.0, "How fast two_axle closes the front axle's error; 0 derives it.", "1/m", (0.0, 5.0), live=True
    )
    k_rear: float = setting(
        0.0, "How fast two_axle closes the rear axle's error; 0 derives it.", "1/m", (0.0, 5.0), live=True
    )
    prevent_lockup: bool = setting(
        True, "In two_axle, hand what the leading axle cannot steer to the other one.", live=True
    )
    lookahead: float = setting(
        0.0, "Distance to the goal of pure_pursuit; 0 derives it.", "m", (0.0, 30.0), live=True
    )
    heading_gain: float = setting(
        0.0, "Steering per heading error in stanley; 0 derives it.", "×", (0.0, 5.0), live=True
    )
    cross_track_gain: float = setting(
        0.0, "Gain on the lateral error in stanley; 0 derives it.", "1/s", (0.0, 10.0), live=True
    )
    integral_gain: float = setting(
        0.0,
        "Integral term of pure_pursuit and stanley; 0 derives it, 0.0001 all but turns it off.",
        "1/m",
        (0.0, 2.0),
        live=True,
    )
    reference_decay: float = setting(
        0.0,
        "γ of predictive: the share of the way to its objective that is left after 0.1 s; 0 derives it.",
        "",
        (0.0, 0.99),
        live=True,
    )
    parameters: str = setting("", "For a law of your own: name=value pairs.", live=True)


@dataclass(frozen=True)
class AdditionSettings:
    """What this package adds to the published methods."""

    jump_check: bool = setting(True, "The observers skip a change of pose that no slide could cause.")
    crawl_fade: bool = setting(True, "The observers learn more slowly at a crawl.")
    stiffness_fit: bool = setting(
        True, "mixed fits stiffness and an encoder's error over time, and does not invert each sample."
    )
    gravity: bool = setting(True, "mixed has gravity across the vehicle in its model.")
    settling: bool = setting(True, "mixed settles on the kinematic sideslip, whatever its model lacks.")
    line_split: bool = setting(
        True, "predictive sends ahead the angle that holds the line, with its offset and sideslip."
    )
    both_axles_ahead: bool = setting(
        True, "two_axle holds the front axle to the real path, and anticipates with both axles."
    )
    drive_lag: bool = setting(True, "A follower makes up for its drive's lag, by the leader's acceleration.")
