"""The filter's reasons in words that fit `topics.external_odometry`, which has no receiver and no antennas.

Only the words change: nothing is decided by them, and the codes stay.
"""

import re
from dataclasses import replace
from functools import lru_cache

from off_road_tracking.messages import Pose
from off_road_tracking.reasons import Code, Reason

# In this order. A test sees that no text of this package is left speaking of a receiver.
_GLOSSARY = {
    r"the two antennas point": "the odometry's yaw points",
    r"the two antennas are": "the odometry's yaw is",
    r"the two antennas' heading": "the odometry's yaw",
    # That offset turns only a receiver's heading.
    r"(?<=goes: )add \S+ to gnss\.heading_offset": "it must give the vehicle's orientation, with x forward",
    r"gnss\.heading_offset": "gnss.heading_skew",
    r"the receiver's Doppler velocity": "the odometry's twist",
    r"the receiver": "the odometry",
    r"a knocked antenna, false fixes": "a knocked sensor, false poses",
    r"a false RTK fix": "a false pose",
    r"RTK float or worse: ": "",
    r"the antenna's sway": "the position's sway",
    r"the antenna": "the position",
    r"(GNSS )?\bfixes\b": "poses",
    r"\bfix\b": "pose",
}


def reworded(reason: Reason) -> Reason:
    return _reworded(reason.code, str(reason)) if reason else reason


def with_external_words(pose: Pose) -> Pose:
    return replace(
        pose,
        fix_problem=reworded(pose.fix_problem),
        fault=reworded(pose.fault),
        warnings=tuple(map(reworded, pose.warnings)),
        doubt=reworded(pose.doubt),
        suspicion=reworded(pose.suspicion),
    )


@lru_cache(maxsize=64)
def _reworded(code: Code, text: str) -> Reason:
    for pattern, words in _GLOSSARY.items():
        text = re.sub(pattern, words, text)
    return Reason(code, text)
