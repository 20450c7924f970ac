"""The situation as it passes from node to node: one message, so no stage mixes two cycles."""

import base64
import dataclasses
import json
from typing import Any

import numpy as np

from off_road_tracking.geodesy import LocalFrame
from off_road_tracking.messages import (
    Calibration,
    Implement,
    Innovation,
    LeaderGap,
    Match,
    OnPass,
    Pose,
    Preview,
    Situation,
    Slip,
    Spreads,
)
from off_road_tracking.reasons import CODES, NO_REASON, Reason
from off_road_tracking.wire.fields import Fields, Message

_KINDS: dict[str, Any] = {
    kind.__name__: kind
    for kind in (
        Situation,
        Pose,
        Match,
        Preview,
        LeaderGap,
        Slip,
        Spreads,
        Calibration,
        Innovation,
        Implement,
        OnPass,
        LocalFrame,
    )
}
# The fields that hold reasons, whose codes JSON would drop.
_REASONS = {
    name: [
        i for i, field in enumerate(dataclasses.fields(kind)) if field.type in (Reason, tuple[Reason, ...])
    ]
    for name, kind in _KINDS.items()
}


def encode_situation(situation: Situation, frame: LocalFrame) -> Fields:
    """`frame` is the one that the pose is in."""
    return {"data": json.dumps([situation, frame], default=_plain, separators=(",", ":"))}


def decode_situation(message: Message) -> tuple[Situation, LocalFrame]:
    situation, frame = json.loads(message.data, object_hook=_restored)
    return situation, frame


def encode_progress(match: Match) -> Fields:
    return {"data": json.dumps([match.section, match.s, match.s + match.remaining])}


def decode_progress(message: Message) -> tuple[int, float, float]:
    """The section, the distance along the path, and about where that section ends."""
    section, s, end = json.loads(message.data)
    return section, s, end


def encode_fault(fault: Reason) -> Fields:
    return {"data": _packed(fault)}


def decode_fault(message: Message) -> Reason:
    return _unpacked(message.data)


def _packed(reason: Reason) -> str:
    return f"{reason.code}:{reason}" if reason else ""


def _unpacked(packed: str) -> Reason:
    """A node of an older release sends the text alone."""
    if not packed:
        return NO_REASON
    code, _, text = packed.partition(":")
    return Reason(code, text) if code in CODES else Reason("unknown", packed)


def _plain(value: Any) -> object:
    if isinstance(value, np.ndarray):
        return {"array": base64.b64encode(value.astype("<f8").tobytes()).decode()}
    if isinstance(value, np.generic):
        return value.item()
    content = [getattr(value, field.name) for field in dataclasses.fields(value)]
    for index in _REASONS.get(type(value).__name__, ()):
        item = content[index]
        content[index] = _packed(item) if isinstance(item, Reason) else list(map(_packed, item))
    return {type(value).__name__: content}


def _restored(plain: dict[str, Any]) -> object:
    ((kind, content),) = plain.items()
    if kind == "array":
        return np.frombuffer(base64.b64decode(content), "<f8")
    for index in _REASONS.get(kind, ()):
        item = content[index]
        content[index] = _unpacked(item) if isinstance(item, str) else list(map(_unpacked, item))
    return _KINDS[kind](*(tuple(item) if isinstance(item, list) else item for item in content))
