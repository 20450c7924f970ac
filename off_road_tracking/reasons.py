"""Why the vehicle stops, refuses or warns: a code for programs, and a text for people.

Codes are public, so one is never renamed or reused. Texts may change, so nothing may read them. A text names
a part by its usual word: gyro, roll, steering, wheel speed, position.
"""

from typing import Literal, TypeAlias, get_args

# Each has its row in dashboard/advice.py, from which the manual's table is written.
Code: TypeAlias = Literal[
    "",
    # Orders
    "estop",
    "page_stop",
    "operator_absent",
    "external_fault",
    "calibration_changed",
    "will_resume",
    "record_failed",
    "held",
    "goal_ended",
    "overruled",
    # Obstacles
    "obstacle",
    "obstacle_unseen",
    "scanner_silent",
    "scanner_averted",
    # The position
    "no_fix",
    "fix_lost",
    "fix_float",
    "fix_no_accuracy",
    "fix_slow",
    "shadow_too_long",
    "shadows_unused",
    "position_jump",
    "position_step",
    "position_frozen",
    "position_failed",
    "doppler_failed",
    "corrections_old",
    "base_changed",
    "external_pose_lost",
    "external_pose_unusable",
    # The heading
    "no_heading",
    "alignment_jump",
    "heading_lost",
    "turned_at_rest",
    "antennas_offset",
    "antennas_askew",
    "antennas_disagree",
    # The other sensors, the steering and the drive
    "gyro_disagrees",
    "gyro_silent",
    "roll_sign",
    "pitch_sign",
    "roll_silent",
    "roll_failed",
    "no_gravity",
    "wheel_speed_sign",
    "wheel_speed_scale",
    "wheel_speed_failed",
    "steering_sign",
    "steering_stuck",
    "steering_disagrees",
    "not_turning",
    "pivot_blind",
    "steering_slow",
    "sensors_disagree",
    "miscalibrated",
    "not_moving",
    "feedback_stale",
    "impossible_value",
    "sideslip_stale",
    "sideslip_unusable",
    # The path
    "no_path",
    "path_changed",
    "path_finished",
    "path_skipped",
    "far_from_path",
    "lateral_error",
    "heading_error",
    "wrong_way",
    "roll_limit",
    "tool_not_held",
    "memory_unusable",
    "law_fallback",
    "law_failed",
    "observer_failed",
    # Passes, and a towed implement
    "line_unusable",
    "pass_unbounded",
    "across_pass",
    "headland_ahead",
    "turn_too_fast",
    "jack_knife",
    "hitch_silent",
    "hitch_disagrees",
    # The boundary
    "boundary_unreadable",
    "boundary_changed",
    "boundary_pending",
    "path_leaves_field",
    "boundary_ahead",
    "outside_boundary",
    # The leader
    "leader_silent",
    "leader_clock",
    "leader_jump",
    "leader_too_close",
    "leader_too_far",
    "leader_behind",
    "leader_reversing",
    # The computer and the nodes
    "actuator_starting",
    "actuator_silent",
    "actuator_device",
    "command_late",
    "controller_late",
    "controller_silent",
    "pose_stale",
    "input_silent",
    "settings_conflict",
    "time_jump",
    "other_clock",
    "clock_offset",
    "overload",
    "non_finite",
    "no_progress",
    "unknown",
]
CODES: tuple[Code, ...] = get_args(Code)[1:]

# What an overloaded computer can cause.
LATENESS: frozenset[Code] = frozenset(
    (
        *("fix_lost", "external_pose_lost", "gyro_silent", "roll_silent", "feedback_stale", "sideslip_stale"),
        *("leader_silent", "actuator_silent", "command_late", "controller_late", "pose_stale"),
        *("input_silent", "other_clock"),
    )
)

OBSTACLES: tuple[Code, ...] = ("obstacle", "obstacle_unseen")

# A part has failed on the move, or may have. Nothing that is learnt meanwhile is to be kept.
FAILURES: frozenset[Code] = frozenset(
    (
        *("gyro_disagrees", "antennas_disagree", "wheel_speed_failed", "doppler_failed", "roll_failed"),
        *("position_failed", "steering_stuck", "steering_disagrees", "sensors_disagree", "turned_at_rest"),
    )
)
# Those, and the stops that show that the position or the error had been wrong for a while.
MISLEADING: frozenset[Code] = FAILURES | {
    *("position_jump", "position_frozen", "lateral_error", "heading_error", "steering_sign", "not_turning"),
}


class Reason(str):
    """The text, which carries its code. It prints, compares and is empty as the text is."""

    code: Code

    def __new__(cls, code: Code, text: str) -> "Reason":
        reason = super().__new__(cls, text)
        reason.code = code
        return reason

    def __reduce__(self) -> tuple[type["Reason"], tuple[Code, str]]:
        return Reason, (self.code, str(self))

    def adding(self, remark: str) -> "Reason":
        return Reason(self.code, f"{self}; {remark}")


NO_REASON = Reason("", "")
ESTOP = Reason("estop", "estop is active")
