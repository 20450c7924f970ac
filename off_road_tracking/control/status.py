"""Gathers the reasons and the estimates into the controller's status."""

import math
from collections.abc import Sequence
from typing import Any

from off_road_tracking.control.lookout import Sighting
from off_road_tracking.messages import Match, Situation
from off_road_tracking.reasons import Reason


def reason_fields(reason: Reason, stop_reason: Reason, warnings: Sequence[Reason]) -> dict[str, Any]:
    """The fields of `Status` for these, as plain strings that any serialiser takes."""
    return {
        "reason": str(reason),
        "reason_code": reason.code,
        "stop_reason": str(stop_reason),
        "stop_reason_code": stop_reason.code,
        "warnings": tuple(map(str, warnings)),
        "warning_codes": tuple([warning.code for warning in warnings]),
    }


def skip_warning(metres: float, driving: bool) -> Reason:
    text = "{:,.0f} m of the path were skipped" if driving else "engaging here skips {:,.0f} m of the path"
    return Reason("path_skipped", text.format(metres))


def pass_warnings(match: Match | None) -> tuple[Reason, ...]:
    """The headland's has no distance, so that it is logged once."""
    if not (match and (on_pass := match.on_pass)):
        return ()
    if on_pass.headland is not None:
        return (Reason("headland_ahead", "the headland is near"),)
    return (on_pass.warning,) if on_pass.warning else ()


def restraint_fields(speed_limit: float, sighting: Sighting) -> dict[str, Any]:
    fields: dict[str, Any] = {"speed_limit": speed_limit} if speed_limit < math.inf else {}
    if sighting.reason:
        fields["obstacle_distance"] = sighting.distance
    if (place := sighting.place) is not None:
        fields |= {"obstacle_x": place.real, "obstacle_y": place.imag}
    return fields


def estimates(situation: Situation | None) -> dict[str, Any]:
    """The fields of `Status` that the situation gives."""
    if situation is None:
        return {}
    pose, match, slip = situation.pose, situation.match, situation.slip
    fields: dict[str, Any] = {"x": pose.x, "y": pose.y, "speed": pose.speed}
    fields |= {"gyro_bias": pose.gyro_bias, "speed_scale": pose.speed_scale}
    fields |= {"calibration": pose.calibration, "innovations": pose.innovations}
    fields["fix_sigma"] = pose.fix_sigma
    fields["reckoning"] = max(pose.t - pose.fix_time, 1e-3) if pose.fix_problem else 0.0
    fields["shadow_error"] = pose.drift if pose.in_shadow else None
    if pose.heading_known:
        fields["heading"] = pose.heading
    if pose.implement and pose.heading_known:
        fields |= {"hitch_angle": pose.implement.angle, "hitch_zero": pose.implement.zero}
    if match and (on_pass := match.on_pass):
        fields |= {"pass_number": on_pass.number, "turn": on_pass.turn or None}
        fields["headland_distance"] = on_pass.headland
    if match:
        fields |= {"s": match.s, "lateral_error": match.lateral_error, "direction": match.direction}
        fields["wait"] = match.wait or None
        fields["leader_distance"] = match.leader.distance if match.leader else None
        fields["reversal_distance"] = (
            None if match.last_section or match.ends_in_corner else max(match.remaining, 0.0)
        )
        if pose.heading_known:
            fields |= {"front_error": match.front_error, "heading_error": match.heading_error}
    if slip:
        for name in ("beta_front", "beta_rear", "stiffness_front", "stiffness_rear", "grip", "steer_offset"):
            fields[name] = getattr(slip, name)
        fields["turn_gain"] = slip.turn_gain
        fields["spreads"] = pose.spreads if slip.grip else None
    return fields
