"""Nav2's `FollowPath`: its error codes, and what the `nav2` and `path` nodes tell each other of a goal.

A leg is a run of goals, each of which replaces the last.
"""

import base64
import json
from dataclasses import replace
from enum import IntEnum
from importlib.util import find_spec
from typing import NamedTuple

import numpy as np

from off_road_tracking.config import Config
from off_road_tracking.errors import SettingError
from off_road_tracking.maths import Array
from off_road_tracking.reasons import LATENESS, Code, Reason
from off_road_tracking.wire import topics
from off_road_tracking.wire.fields import Fields, Message

ACTION = "follow_path"
GOAL_PATH = "_chain/goal_path"  # `SetParametersAtomically`, with `leg`, `continues` and `poses`
LEG = replace(topics.PAUSE_FOR, name="_chain/leg", description="The `nav2` node's leg, and its heartbeat.")
LEG_PROGRESS = replace(LEG, name="_chain/leg_progress", description="Whose path it is, and how much is left.")
SILENCE = 2.0  # s of real time, after which either node gives the other up

# What the `path` node says of a goal.
NOT_YET = Reason("goal_ended", "the vehicle is still coming to rest from the last goal")
REPLACED = Reason("path_changed", "the goal's path was replaced by another")
SILENT = Reason("input_silent", "the nav2 node has fallen silent")
BAD_PATH: Code = "line_unusable"


class Error(IntEnum):
    NONE = 0
    UNKNOWN = 100
    INVALID_CONTROLLER = 101
    TF_ERROR = 102
    INVALID_PATH = 103
    PATIENCE_EXCEEDED = 104
    FAILED_TO_MAKE_PROGRESS = 105
    NO_VALID_CONTROL = 106
    CONTROLLER_TIMED_OUT = 107


# The first that has a code counts. Any other is a fault of the vehicle or of its control.
_CODES: dict[Error, tuple[Code, ...]] = {
    Error.UNKNOWN: (
        *("", "unknown", "estop", "page_stop", "operator_absent", "external_fault", "overruled"),
        *("goal_ended", "calibration_changed", "record_failed", "settings_conflict", "no_path"),
        *("path_changed", "boundary_changed", "boundary_pending", "boundary_unreadable"),
    ),
    Error.TF_ERROR: (
        *("no_fix", "fix_lost", "fix_float", "fix_no_accuracy", "fix_slow", "corrections_old"),
        *("position_jump", "position_step", "position_frozen", "position_failed", "base_changed"),
        *("external_pose_lost", "external_pose_unusable", "alignment_jump", "heading_lost"),
        "shadow_too_long",
    ),
    Error.INVALID_PATH: ("far_from_path", "wrong_way", "path_leaves_field", "path_finished", BAD_PATH),
    Error.PATIENCE_EXCEEDED: ("obstacle", "obstacle_unseen"),
    Error.FAILED_TO_MAKE_PROGRESS: ("not_moving", "not_turning", "no_heading", "no_progress"),
    Error.CONTROLLER_TIMED_OUT: (
        *LATENESS,
        *("controller_silent", "scanner_silent", "actuator_starting", "time_jump", "overload"),
    ),
}


def error_for(code: str, under_way: bool) -> Error:
    if code == "lateral_error" and not under_way:  # the path starts elsewhere
        return Error.INVALID_PATH
    return next((error for error, codes in _CODES.items() if code in codes), Error.NO_VALID_CONTROL)


def require_messages(config: Config) -> None:
    wanted = [name for name in ("follow_path", "speed_limit", "collision_monitor") if config[f"nav2.{name}"]]
    if wanted and find_spec("nav2_msgs") is None:
        raise SettingError(f"nav2.{wanted[0]}: it needs the ROS package nav2_msgs, which is not installed")


class LegProgress(NamedTuple):
    t: float  # of the pose that was matched
    leg: str  # empty unless the path is a goal's
    left: float  # m along the path
    lapsed: bool  # the last leg was ended for the `nav2` node's silence


def encode_record(*record: object) -> Fields:
    return {"data": json.dumps(record)}


def decode_leg(message: Message) -> tuple[str, bool]:
    """Its name, and whether it goes on."""
    leg, active = json.loads(message.data)
    return leg, active


def decode_leg_progress(message: Message) -> LegProgress:
    return LegProgress(*json.loads(message.data))


def packed_poses(poses: Array) -> str:
    """As text, since rclpy checks an array's numbers one by one."""
    return base64.b64encode(poses.astype("<f8").tobytes()).decode()


def unpacked_poses(text: str) -> Array:
    return np.frombuffer(base64.b64decode(text), "<f8").reshape(-1, 3)
