"""What the page shows, as plain values. The page itself only formats them."""

import math
import os
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from off_road_tracking.config import Config
from off_road_tracking.dashboard.advice import SILENT, advice
from off_road_tracking.dashboard.fields import PLAN_SETTINGS
from off_road_tracking.dashboard.graph import Readings
from off_road_tracking.dashboard.waiting import waiting
from off_road_tracking.job import wording
from off_road_tracking.job.folder import SHED
from off_road_tracking.messages import DRIVING_STATES, Status, pass_name
from off_road_tracking.models.catalogue import vehicle_model
from off_road_tracking.wire.status import OK

_NOTICE_TIME = 5.0  # s before a change of direction at which the driver is told
_NOTICE_DISTANCE = 5.0  # m, at least
_AT_CUSP = 0.5  # m
_NEAR_THE_END = 3.0  # m
_MOVING = 0.15  # m/s
_BY_THE_PAGE = "the stop button was pressed"
_AT_THE_SHED = "at the shed; to go on, press Back to the work under Job"
_IN_A_SHADOW = "It may be {:.0f} cm off its line, and stops at {:.0f} cm."
_OF_THE_JOB = (
    "name",
    "run",
    "path",
    "share_done",
    "finished",
    "gaps",
    "obstacles",
    "detour",
    "has_shed",
    "passes",
    "area_done",
)
# Warnings that the banner gives too.
_NOTICES = (
    "path_skipped",
    "boundary_pending",
    "will_resume",
    "held",
    "obstacle_unseen",
    "scanner_silent",
    "scanner_averted",
)
_SHOWN = (
    "x",
    "y",
    "heading",
    "speed",
    "s",
    "line_error",
    "grip",
    "visit",
    "turn_gain",
    "beta_rear",
    "leader_distance",
)


def view(config: Config, readings: Readings, stopped: bool = False) -> dict[str, Any]:
    """`stopped` is whether the page's stop is what left the controller idle."""
    status, vehicle = readings.status or SILENT, vehicle_model(config)
    if stopped and status.state == "idle":
        status = replace(status, state="stopped", stop_reason=_BY_THE_PAGE, stop_reason_code="page_stop")
        if not status.reason:
            status = replace(status, reason=_BY_THE_PAGE, reason_code="page_stop")
    length = float(readings.value("path", "length") or 0.0)
    if status.state == "finished" and length - (status.s or 0.0) > _NEAR_THE_END:
        status = replace(status, state="idle")  # it finished another path, or has been driven back
    job = readings.job
    if job and job["detour"] == SHED and not job["finished"] and _is_at_the_end(status):
        status = replace(status, reason=_AT_THE_SHED, reason_code="")
    if status.state == "finished" and not (status.ready or status.reason):
        left = _what_is_left(job)
        status = replace(status, reason=left, reason_code="" if left else "path_finished")
    shown = {
        "state": status.state,
        "title": _title(status) if readings.status else "No controller",
        "driving": status.state in DRIVING_STATES,
        "ready": status.ready,
        "reason": status.reason,
        "reason_code": status.reason_code,
        "advice": advice(status, vehicle.has_steered_axle),
        "stop_reason": status.stop_reason,
        "stop_reason_code": status.stop_reason_code,
        "notice": next(
            (
                text
                for code, text in zip(status.warning_codes, status.warnings, strict=False)
                if code in _NOTICES
            ),
            "",
        ),
        "alarm": readings.alarm,
        "fault": (readings.status or SILENT).state == "stopped",
        "prompt": _turn_prompt(status) or ("" if config.actuator.sets_speed else reversal_prompt(status)),
        "passes": _passes(config, status),
        **{name: getattr(status, name) for name in _SHOWN},
        "fix": _fix(status, readings),
        "corrections": readings.value("gnss", "age of corrections (s)"),
        "cruise": config.speed.cruise if config.actuator.sets_speed else None,
        "speed_limit": status.speed_limit,
        "nudge": [config.path.nudge_east, config.path.nudge_north],
        "nudge_across": _nudge_across(config, status),
        "job": job and {**{name: job[name] for name in _OF_THE_JOB}, "figures": wording.captioned(job)},
        "jobs": readings.jobs,
        "shadows": {"outage": bool(job and job.get("outage")), "marked": bool(job and job.get("shadows"))},
        "path": _path(config, readings),
        "field": {
            "boundary": _source(config.field.boundary, job, "boundary"),
            **{key: config[name] for key, name in PLAN_SETTINGS.items()},
        },
        "tool": {
            "position": config.tool.point,
            "hitch": config.tool.hitch if config.tool.is_towed else None,
            "angle": status.hitch_angle,
            "work": status.work,
            "switch": status.work_switch,
            "error": status.tool_error,
        },
        "wait": status.wait,
        "wheelbase": config.vehicle.wheelbase,
        "vehicle": {
            "steered": vehicle.has_steered_axle,
            "pivots": vehicle.can_pivot,
            "outline": vehicle.outline(),
        },
        "predicted": [] if readings.predicted is None else readings.predicted[:, :2].tolist(),
        "leader": readings.leader,
        "signs": _signs(status, readings),
        "warnings": _warnings(status, readings),
    }
    if status.shadow_error is not None and status.state == "degraded":
        shown["advice"] = _IN_A_SHADOW.format(100 * status.shadow_error, 100 * config.safety.max_shadow_error)
    return plain(shown | waiting(config, status))


def reversal_prompt(status: Status) -> str:
    """For a person on the throttle, who must stop and change gear where the path does."""
    if status.state not in DRIVING_STATES or not status.direction or status.speed is None:
        return ""
    gear, next_gear = ("forward", "reverse")[:: int(status.direction)]
    left = status.reversal_distance
    if left is not None and left < _AT_CUSP:
        return f"Stop, then select {next_gear}"
    if status.speed * status.direction < -_MOVING:
        return f"Wrong way: select {gear}"
    if left is not None and left < max(_NOTICE_DISTANCE, _NOTICE_TIME * abs(status.speed)):
        return f"{next_gear.title()} in {math.ceil(left)} m"
    return f"Drive in {gear}" if abs(status.speed) < _MOVING and status.direction < 0 else ""


def plain(value: Any) -> Any:
    """JSON has no NaN, and the page needs no more than four decimals."""
    if isinstance(value, float):
        return round(value, 4) if math.isfinite(value) else None
    if isinstance(value, dict):
        return {name: plain(each) for name, each in value.items()}
    return [plain(each) for each in value] if isinstance(value, list | tuple) else value


def _turn_prompt(status: Status) -> str:
    if "turn_too_fast" in status.warning_codes:
        return "Slow down for the turn"
    left = status.headland_distance
    return "" if left is None else f"Headland in {left:.0f} m" if left else "Headland: turn now"


def _passes(config: Config, status: Status) -> dict[str, object] | None:
    if not config.guidance.width:
        return None
    name = "" if status.pass_number is None else pass_name(status.pass_number)
    return {"name": name, "turn": status.turn, "skip": config.guidance.skip}


def _title(status: Status) -> str:
    if status.state == "idle":
        return "Ready" if status.ready else "Not ready"
    if status.state == "tracking" and status.pivot is not None:
        return "Turning on the spot"
    return {"aligning": "Finding heading", "degraded": "Dead reckoning"}.get(
        status.state, status.state.title()
    )


def _is_at_the_end(status: Status) -> bool:
    """After a restart there, it is idle."""
    return status.reason_code == "path_finished" or (status.state == "finished" and not status.reason)


def _what_is_left(job: Mapping[str, Any] | None) -> str:
    if not (job and job["gaps"]):
        return ""
    return f"{job['gap_length']:.1f} m are left in {job['gaps']} gap(s); see Job"


def _nudge_across(config: Config, status: Status) -> float | None:
    """To the left of the line, here."""
    if status.heading is None or status.heading_error is None:
        return None
    line = status.heading - status.heading_error
    return config.path.nudge_north * math.cos(line) - config.path.nudge_east * math.sin(line)


def _source(file: str, job: Mapping[str, Any] | None, kind: str) -> str:
    """A job's own copy goes by the name of the user's file."""
    if not (job and os.path.dirname(file) == job["folder"]):
        return os.path.basename(file)
    return wording.DETOURS.get(job["detour"] if kind == "path" else "", str(job[kind]))


def _fix(status: Status, readings: Readings) -> dict[str, object]:
    """With another driver in place of the `gnss` node, only the fix's standard deviation is known."""
    accuracy = "none" if status.fix_sigma is None else f"± {100 * status.fix_sigma:.0f} cm"
    return {"good": status.reckoning == 0, "quality": readings.value("gnss", "quality") or accuracy}


def _path(config: Config, readings: Readings) -> dict[str, object] | None:
    if not (length := readings.value("path", "length")):
        return None
    return {
        "name": _source(config.path.file, readings.job, "path") or readings.value("path", "name"),
        "length": float(length),
    }


def _signs(status: Status, readings: Readings) -> dict[str, float | None]:
    pose, wheels = readings.pose, readings.odometry
    measured = {name: getattr(wheels, name, None) for name in ("steer_front", "steer_rear", "speed")}
    measured["base_yaw_rate"] = getattr(wheels, "yaw_rate", None)
    estimated = {name: getattr(pose, name, None) for name in ("yaw_rate", "roll", "pitch")}
    hitch = {"hitch_angle": getattr(wheels, "hitch", None), "hitch_zero": status.hitch_zero}
    return {**measured, **estimated, **hitch, "heading": status.heading, "x": status.x, "y": status.y}


def _warnings(status: Status, readings: Readings) -> list[str]:
    """The controller's own report only repeats its status."""
    unkept = ["the job node is silent, so the work is not recorded"] * bool(
        readings.job and "job" not in readings.reports
    )
    others = unkept + [
        f"{node}: {report.text}"
        for node, report in sorted(readings.reports.items())
        if report.level != OK and node != "controller"
    ]
    return [*(warning for warning in status.warnings if not any(warning in text for text in others)), *others]
