"""How a real machine and real soil differ from ideal ones. The defaults are no flaw at all."""

from dataclasses import dataclass

from off_road_tracking.config.setting import setting


@dataclass(frozen=True)
class Flaws:
    # Attitude and gyro
    roll_zero_deg: float = setting(0.0, "The roll that is read on level ground.", "°", (-20.0, 20.0))
    pitch_zero_deg: float = setting(0.0, "The pitch that is read on level ground.", "°", (-20.0, 20.0))
    roll_inverted: bool = setting(False, "Roll is read with the wrong sign.")
    pitch_inverted: bool = setting(False, "Pitch is read with the wrong sign.")
    attitude_lag: float = setting(0.0, "Roll and pitch are this old when stamped.", "s", (0.0, 1.0))
    cornering_time: float = setting(
        0.0, "Roll gains atan(u·r/g) through this lag, as in a cheap fused IMU; 0 is never.", "s", (0.0, 60.0)
    )
    gyro_scale: float = setting(1.0, "Measured over true rate.", "", (0.5, 2.0))
    gyro_warming_deg: float = setting(0.0, "The gyro's bias rises by this as it warms.", "°/s", (-20.0, 20.0))
    gyro_warming_time: float = setting(60.0, "Time constant of that rise.", "s", (1.0, 3600.0))
    gyro_step_deg: float = setting(0.0, "The gyro's bias steps by this, for good.", "°/s", (-20.0, 20.0))
    gyro_step_time: float = setting(0.0, "When it steps, from the start of the run.", "s", (0.0, 1e6))
    # Cab
    cab_lean_deg: float = setting(
        0.0, "Antennas and IMU ride on a sprung cab, which a side force leans this far.", "°/g", (0.0, 30.0)
    )
    cab_pivot: float = setting(1.0, "Height of the axis about which the cab leans.", "m", (0.0, 5.0))
    cab_frequency: float = setting(1.5, "At which the cab sways on its springs.", "Hz", (0.3, 5.0))
    # Receiver
    heading_skew_deg: float = setting(0.0, "The two antennas' yaw less the body's.", "°", (-180.0, 180.0))
    multipath: float = setting(0.0, "Noise of a fix that wanders over 3 s.", "m", (0.0, 1.0))
    fix_jitter: float = setting(0.0, "A fix arrives up to this much later still.", "s", (0.0, 1.0))
    # Steering
    steer_gain: float = setting(
        1.0, "True front angle over the sensor's; negative is crossed.", "", (-2.0, 2.0)
    )
    sensor_wheel: str = setting(
        "centre", "The front wheel whose angle is sensed and servoed.", choices=("centre", "left", "right")
    )
    play_deg: float = setting(0.0, "Backlash between sensor and front wheels, each way.", "°", (0.0, 10.0))
    rear_play_deg: float = setting(0.0, "The same on a steered rear axle.", "°", (0.0, 10.0))
    deadband_deg: float = setting(0.0, "The servo ignores an error this small.", "°", (0.0, 10.0))
    stall_deg: float = setting(0.0, "At rest the servo stalls this far short.", "°", (0.0, 30.0))
    valve_asymmetry: float = setting(0.0, "Steering to the left is quicker by this share.", "", (-0.5, 0.5))
    turn_slowdown: float = setting(
        0.0, "Steering loses this share of its pace in turns, with the engine throttled back.", "", (0.0, 0.9)
    )
    bump_steer_deg: float = setting(0.0, "RMS front angle from the suspension's travel.", "°", (0.0, 5.0))
    # Soil and implement
    ruts: float = setting(0.0, "RMS side force on each axle, over its load.", "", (0.0, 0.3))
    side_draft: float = setting(
        0.0,
        "An implement's side force, to the left, over the weight; it is lifted in turns.",
        "",
        (-0.3, 0.3),
    )
    draft_slip: float = setting(0.0, "Wheel slip while that implement is down.", "", (0.0, 0.6))
    wheelspin: float = setting(0.0, "Wheel slip per unit of traction over weight.", "", (0.0, 3.0))
