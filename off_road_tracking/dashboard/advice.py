"""What each reason's code means, and what an operator can do about it."""

from typing import NamedTuple

from off_road_tracking.dashboard.side_advice import SIDE_ADVICE
from off_road_tracking.messages import Status
from off_road_tracking.reasons import LATENESS

# Shown in place of the controller's status.
SILENT = Status(state="stopped", reason="the controller is silent", reason_code="controller_silent")


class Entry(NamedTuple):
    cause: str
    advice: str  # empty where the reason must speak for itself


# docs/troubleshooting.md is written from this table.
ADVICE = {
    # Orders
    "estop": Entry(
        "The emergency stop is active", "Make sure that it is safe, then release the emergency stop."
    ),
    "page_stop": Entry("The page's stop button was pressed; only the page shows this one", ""),
    "operator_absent": Entry(
        "The operator's page is not in touch",
        "Keep the page open, in view and in radio range, and engage again.",
    ),
    "external_fault": Entry("A program called `set_fault`, and the text is its own", ""),
    "calibration_changed": Entry("The calibration was changed while driving", "Engage again."),
    "will_resume": Entry(
        "Warning: it will drive on by itself, when RTK returns or as the way is clear",
        "Stand clear, or disengage.",
    ),
    "record_failed": Entry(
        "The job's record cannot be written, so it paused",
        "Free some of the robot's disk, as by removing bags. Work that you engage now may go unrecorded.",
    ),
    "held": Entry(
        "Warning: another node holds it, and it will drive on when that lets go",
        "Stand clear, or disengage. If the sender has died, publish false on its topic.",
    ),
    "goal_ended": Entry("Nav2's goal was cancelled or has failed, so it paused", "Send a new goal."),
    "overruled": Entry(
        "A goal was refused, because the vehicle was stopped, paused or disengaged",
        "Look at the vehicle, and engage.",
    ),
    # Obstacles
    "obstacle": Entry(
        "Something is in the way: a warning, and then it waits",
        "Clear the way and engage, or drive round it by hand.",
    ),
    "obstacle_unseen": Entry(
        "Something was in the way, where the scanners no longer see",
        "Look at the place that the map marks. Engaging takes it to be clear.",
    ),
    "scanner_silent": Entry(
        "The scans have ceased, or never came",
        "Check the scanner's cable and driver, obstacles.topic, and that the obstacles node runs.",
    ),
    "scanner_averted": Entry(
        "Warning: no scanner looks the way that it is going", "Watch the way, or fit a scanner at that end."
    ),
    # The position
    "no_fix": Entry(
        "No GNSS fix has come yet", "Wait for the receiver. If this lasts, check its cable and gnss.port."
    ),
    "fix_lost": Entry(
        "The fixes have ceased",
        "Check the receiver's cable and power. Under trees, drive clear and mark the shadow under Job.",
    ),
    "fix_float": Entry(
        "The fixes are RTK float or worse",
        "Wait for RTK fixed. Check the corrections. Under trees, drive clear and mark the shadow under Job.",
    ),
    "fix_no_accuracy": Entry(
        "The fixes state no accuracy", "Set gnss.assumed_sigma to the receiver's accuracy."
    ),
    "fix_slow": Entry("Warning: the fixes come too seldom", "Set the receiver's rate to 5 Hz or more."),
    "shadow_too_long": Entry(
        "A known RTK shadow could not be crossed by dead reckoning",
        "Drive on by hand until RTK is fixed, and engage. If the shadow is longer, mark it again.",
    ),
    "shadows_unused": Entry(
        "Warning: `field.shadows` cannot be read, or was changed while driving",
        "Pause, and check the file. Until then it stops in a shadow as anywhere else.",
    ),
    "position_jump": Entry(
        "The position jumped, and the fixes are rejected",
        "The receiver's position has moved. Check where the vehicle really is before you engage.",
    ),
    "position_step": Entry(
        "Warning: the position stepped sideways, and is followed", "Check the vehicle against its last pass."
    ),
    "position_frozen": Entry(
        "The position stands still while the vehicle is driven",
        "Check the antenna, that the drive is on and the brake off, and that the wheels are not dug in.",
    ),
    "position_failed": Entry(
        "The fixes froze, became noisy, or moved as no other sensor did",
        "Check that the antenna is firm and in its place, and where the vehicle really is.",
    ),
    "doppler_failed": Entry(
        "Warning: the receiver's velocity is wrong, and is done without", "Check the receiver and its driver."
    ),
    "corrections_old": Entry("Warning: the RTK corrections are old", "Check the link to the base."),
    "base_changed": Entry(
        "Warning: the RTK base station changed", "Check the vehicle against a known point."
    ),
    "external_pose_lost": Entry(
        "`topics.external_odometry` has fallen silent", "Check that your localization still publishes."
    ),
    "external_pose_unusable": Entry(
        "`topics.external_odometry` has given no usable pose",
        "Check that your localization publishes, with a covariance and in the right frame.",
    ),
    # The heading
    "no_heading": Entry(
        "Creeping did not show the heading", "Check that the drive is switched on and that the brake is off."
    ),
    "alignment_jump": Entry(
        "The position jumped while the heading was being found", "Wait for a steady RTK fix, then engage."
    ),
    "heading_lost": Entry(
        "The heading is no longer known", "Engage again. With one antenna, the vehicle first creeps forward."
    ),
    "turned_at_rest": Entry(
        "Warning: the vehicle turned while its wheels stood still",
        "Engage as usual. If nothing moved the vehicle, check the gyro.",
    ),
    "antennas_offset": Entry(
        "The measured heading points far from the way that the vehicle goes",
        "Do as the reason says, and restart the stack.",
    ),
    "antennas_askew": Entry(
        "Warning: the measured heading is a little askew, which is learnt",
        "Change the setting that the warning names.",
    ),
    "antennas_disagree": Entry(
        "Warning: the measured heading is wrong, and is done without",
        "Check that both antennas are firm and see the sky, or check your own localization.",
    ),
    # The other sensors, the steering and the drive
    "gyro_disagrees": Entry(
        "The gyro is wrong, and is done without",
        "Check the IMU. If it is new, check imu.mounting: a left turn must give a positive yaw rate.",
    ),
    "gyro_silent": Entry(
        "Warning: the gyro is silent, and is done without", "Check the IMU's cable and driver."
    ),
    "roll_sign": Entry("Warning: the roll has the wrong sign", "Set imu.roll_sign as the warning says."),
    "pitch_sign": Entry("Warning: the pitch has the wrong sign", "Set imu.pitch_sign as the warning says."),
    "roll_silent": Entry("Warning: roll and pitch are silent", "Check the IMU's cable and driver."),
    "roll_failed": Entry(
        "The roll froze, jumped or became noisy",
        "Check that the IMU is firm. Without it, the vehicle leaves its line wherever the slope changes.",
    ),
    "no_gravity": Entry(
        "Warning: the IMU's accelerations give no roll", "Have its driver report m/s², with gravity."
    ),
    "wheel_speed_sign": Entry(
        "The wheel speed has the wrong sign",
        "Correct the driver that reports speed: it must be negative in reverse.",
    ),
    "wheel_speed_scale": Entry(
        "The wheel speed is far from the speed over ground",
        "Correct the driver that reports speed: it must be in m/s.",
    ),
    "wheel_speed_failed": Entry(
        "Warning: the wheel speed is wrong, and is done without", "Check the speed sensor and its cable."
    ),
    "steering_sign": Entry(
        "The vehicle or the gyro turns against the steering",
        "Steer left by hand: the wheels, their sensor and the gyro must all say left.",
    ),
    "steering_stuck": Entry(
        "The steering does not follow its command",
        "Check that the steering has power and is not blocked, and that its sensor moves.",
    ),
    "steering_disagrees": Entry(
        "The vehicle no longer turns as its steering angle says",
        "Check the linkage, the angle sensor's mounting and the front tyres. On mud, drive more slowly.",
    ),
    "not_turning": Entry(
        "The vehicle does not turn on the spot",
        "Check that both sides drive and that nothing holds it. If it did turn, check the gyro.",
    ),
    "pivot_blind": Entry(
        "Nothing measures a turn on the spot",
        "Check the gyro. Without one, face the path by hand, and set path.pivot_angle to 3.15.",
    ),
    "steering_slow": Entry(
        "Warning: the steering has about half its stated speed",
        "Check its oil or power. If it was always so, calibrate.",
    ),
    "sensors_disagree": Entry(
        "Two parts disagree, and nothing tells which is wrong", "Check both of the parts that are named."
    ),
    "miscalibrated": Entry(
        "Warning: the steering or the wheel speed has been far off from the start",
        "Make a calibration drive.",
    ),
    "not_moving": Entry(
        "The vehicle does not move as commanded",
        "Check that the drive is switched on, the brake is off and the wheels are not dug in.",
    ),
    "feedback_stale": Entry(
        "The wheel speed or the steering is no longer reported",
        "Check the cable and the driver that report speed and steering.",
    ),
    "impossible_value": Entry(
        "An input is non-finite, or beyond what a vehicle can do",
        "Check the driver of the sensor that is named, and its units.",
    ),
    "sideslip_stale": Entry(
        "`topics.external_sideslip` is silent or late", "Check that your observer still publishes."
    ),
    "sideslip_unusable": Entry(
        "`topics.external_sideslip` gave a value that is refused",
        "Check your observer's units: it must give radians.",
    ),
    # The path
    "no_path": Entry(
        "There is no path, and no leader",
        "Plan, choose or teach a path. A follower needs its leader running and ahead of it.",
    ),
    "path_changed": Entry(
        "The path was changed while driving", "Check the new path on the map, then engage."
    ),
    "path_finished": Entry(
        "There is nothing left of the path to drive",
        "Drive to its start by hand, or choose other work. From the shed, go back to the work under Job.",
    ),
    "path_skipped": Entry(
        "Warning: the vehicle is farther along the path than where it stopped",
        "Drive back by hand, or work the gap afterwards.",
    ),
    "far_from_path": Entry(
        "The vehicle is too far before the path's start or past its end",
        "Drive to the path by hand, or choose another one.",
    ),
    "lateral_error": Entry(
        "Beyond `safety.max_lateral_error`", "Drive closer to the line by hand, then engage."
    ),
    "heading_error": Entry(
        "Beyond `safety.max_heading_error`", "Line the vehicle up with the path by hand, then engage."
    ),
    "wrong_way": Entry(
        "The vehicle points against the path",
        "Turn the vehicle round by hand, so that it points along the path.",
    ),
    "roll_limit": Entry(
        "Beyond `safety.max_roll`", "Drive off the slope by hand. If the ground is level, check imu.mounting."
    ),
    "tool_not_held": Entry(
        "Warning: this law holds the axle on the line, not the tool", "Set steering.law to mpc."
    ),
    "memory_unusable": Entry(
        "Warning: the memory of the ground was damaged, or cannot be read or written",
        "It drives as on a first visit. Check the file that is named, and the room on the disk.",
    ),
    "law_fallback": Entry(
        "Warning: `predictive` stood in for `mpc`", "If it recurs, lighten the computer's load."
    ),
    "law_failed": Entry(
        "A law of your own raised an error, stalled or returned nonsense",
        "Mend the law, or set steering.law to mpc. The log has any traceback.",
    ),
    "observer_failed": Entry(
        "An observer of your own raised an error, stalled or returned nonsense",
        "Mend the observer, or choose another in observer.kind. The log has any traceback.",
    ),
    # Passes, and a towed implement
    "line_unusable": Entry(
        "The path gives no pass here",
        "Drive nearer to the line, or choose one that is driven forward throughout.",
    ),
    "pass_unbounded": Entry("The stack sets the speed, and a pass has no end", "Give the job a boundary."),
    "across_pass": Entry(
        "It crosses the pass at over 2 m/s, or is about to", "Turn along the pass, or slow down."
    ),
    "headland_ahead": Entry("Warning: the pass is about to reach the headland", "Turn, or ask for a turn."),
    "turn_too_fast": Entry(
        "Too fast for the turn that was asked for: a warning, and then it lets go",
        "Slow down. If it has let go, take the wheel.",
    ),
    "jack_knife": Entry(
        "The implement would swing beyond tool.max_hitch_angle",
        "Drive forward by hand until the implement is in line, and engage again.",
    ),
    "hitch_silent": Entry(
        "Warning: the hitch angle has ceased, and is predicted", "Check the hitch sensor and its cable."
    ),
    "hitch_disagrees": Entry(
        "Warning: the hitch angle does not fit the motion, and is predicted",
        "Check the hitch sensor's linkage and its sign, and tool.drawbar.",
    ),
    # The boundary
    "boundary_unreadable": Entry(
        "`field.boundary` cannot be read", "Correct the boundary's file, or choose another one."
    ),
    "boundary_changed": Entry(
        "The boundary was changed while driving", "Check the new boundary on the map, then engage."
    ),
    "boundary_pending": Entry(
        "The boundary has changed, and the old one still holds", "Bring the vehicle to rest."
    ),
    "path_leaves_field": Entry(
        "The path ahead crosses the boundary",
        "Plan the path again for this vehicle and tool, or take the nudge or offset back.",
    ),
    "boundary_ahead": Entry(
        "Body or tool would cross the boundary",
        "Drive clear of the boundary by hand, or engage on a path that leads back in.",
    ),
    "outside_boundary": Entry(
        "The vehicle is outside the boundary",
        "Drive clear of the boundary by hand, or engage on a path that leads back in.",
    ),
    # The leader
    "leader_silent": Entry(
        "The leader's fixes have ceased", "Check that the leader is running and in radio range."
    ),
    "leader_clock": Entry(
        "Its fixes are stamped too early or too late",
        "Synchronise the two computers' clocks, and check the radio link.",
    ),
    "leader_jump": Entry("Its position jumped", "Wait until the leader has a steady RTK fix, then engage."),
    "leader_too_close": Entry("It is too close", "Drive the leader farther ahead."),
    "leader_too_far": Entry("It is too far away", "Bring the two vehicles closer together."),
    "leader_behind": Entry("It is behind", "Drive the leader ahead of the follower."),
    "leader_reversing": Entry("It is backing up", "Stop the leader ahead of the follower, then engage."),
    # The computer and the nodes
    "actuator_starting": Entry("The actuator has just started", "Wait a moment."),
    "actuator_silent": Entry(
        "The `actuator` node is not running, silent or shut down",
        "The actuator node has ended or hangs. Look at the log, and restart the stack.",
    ),
    "actuator_device": Entry(
        "The motor controller or steering board has a fault, or does not answer",
        "Check the power and the cable of the device that is named.",
    ),
    "command_late": Entry(
        "The actuator had no command in time",
        "Commands came late. Engage again; if it recurs, lighten the computer's load.",
    ),
    "controller_late": Entry(
        "The controller was not run in time",
        "The computer stalled. Engage again; if it recurs, lighten the computer's load.",
    ),
    "controller_silent": Entry(
        "No status arrives; the page and `status --watch` show this in its place",
        "The controller has ended or hangs. Look at the log, and restart the stack.",
    ),
    "pose_stale": Entry(
        "A stage before the controller is silent",
        "A node has ended or hangs. Look at the log, and restart the stack.",
    ),
    "input_silent": Entry(
        "In `/diagnostics` only: a node's input has fallen silent", "Check the node that publishes it."
    ),
    "settings_conflict": Entry(
        "The nodes have different settings", "Restart every node with the same settings."
    ),
    "time_jump": Entry(
        "The clock jumped back, or far forward", "The computer's clock was set. Engage again."
    ),
    "other_clock": Entry(
        "A sensor's stamps are on another clock",
        "Have every driver stamp its messages by this computer's clock.",
    ),
    "clock_offset": Entry(
        "Warning: the computer's clock differs from the fixes' stamps", "Set the computer's clock."
    ),
    "overload": Entry(
        "Warning: the computer is too busy",
        "Close other programs on the robot's computer.",
    ),
    "non_finite": Entry(
        "The time, an estimate or a command is not finite",
        "A sensor or an estimate gave an impossible value. Record a bag, and restart the stack.",
    ),
    "no_progress": Entry("A simulation was ended because the vehicle got no farther", ""),
    "unknown": Entry("The message or bag is from a release that had no codes", ""),
}


def advice(status: Status, has_steered_axle: bool = True) -> str:
    if not has_steered_axle and status.reason_code in SIDE_ADVICE and not _is_overloaded(status):
        return SIDE_ADVICE[status.reason_code]
    entry = ADVICE.get("overload" if _is_overloaded(status) else status.reason_code)
    return entry.advice if entry else ""


def _is_overloaded(status: Status) -> bool:
    return status.reason_code in LATENESS and "overload" in status.warning_codes
