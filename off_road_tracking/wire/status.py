"""Diagnostics, and the records that travel as diagnostics because plotting tools read those by name."""

import dataclasses
from collections.abc import Mapping
from functools import cache
from typing import Any

from off_road_tracking.messages import Calibration, Innovation, Spreads, Status, Truth
from off_road_tracking.wire.fields import Fields, Message, header, time_of

OK, WARN, ERROR = 0, 1, 2
HARDWARE = "off_road_tracking"

_SPREAD, _LEARNT = "spread_", "learnt_"
_INNOVATION, _SIGMA, _RATIO = "innovation_", "innovation_sigma_", "test_ratio_"


def encode_diagnostics(t: float, name: str, level: int, text: str, values: Mapping[str, object]) -> Fields:
    """Values that are None are left out."""
    pairs = [{"key": key, "value": str(value)} for key, value in values.items() if value is not None]
    status = {
        "level": level,
        "name": name,
        "message": text,
        "hardware_id": HARDWARE,
        "values": pairs,
    }
    return {"header": header(t), "status": [status]}


def decode_values(status: Message) -> dict[str, str]:
    """The pairs of one `DiagnosticStatus`."""
    return {pair.key: pair.value for pair in status.values}


def status_values(status: Status) -> dict[str, object]:
    values = _values(status)
    spreads, warnings, codes = values.pop("spreads"), values.pop("warnings"), values.pop("warning_codes")
    if spreads is not None:
        values.update({_SPREAD + name: value for name, value in _values(spreads).items()})
    if calibration := values.pop("calibration"):
        values.update({_LEARNT + name: round(value, 5) for name, value in _values(calibration).items()})
    for each in values.pop("innovations"):
        for prefix, value in ((_INNOVATION, each.value), (_SIGMA, each.sigma), (_RATIO, each.test_ratio)):
            values[prefix + each.source] = round(value, 5)
    return {**values, "warnings": "\n".join(warnings) or None, "warning_codes": " ".join(codes) or None}


def status_level(status: Status) -> int:
    if status.state == "stopped":
        return ERROR
    return WARN if status.state == "degraded" or status.warnings else OK


def status_text(status: Status) -> str:
    return f"{status.state}: {status.reason}" if status.reason else status.state


def encode_status(status: Status) -> Fields:
    return encode_diagnostics(
        status.t, "status", status_level(status), status_text(status), status_values(status)
    )


def decode_status(message: Message) -> Status:
    """Names that this release does not know are passed over, so other releases' bags stay readable."""
    pairs = decode_values(message.status[0])
    words: dict[str, Any] = {name: pairs.pop(name) for name in ("state", "reason")}
    words["ready"], words["stop_reason"] = pairs.pop("ready", "") == "True", pairs.pop("stop_reason", "")
    words |= {name: pairs.pop(name, "") == "True" for name in ("work", "work_switch")}
    words["warnings"] = tuple(pairs.pop("warnings", "").splitlines())
    for name in ("reason", "stop_reason"):
        words[f"{name}_code"] = pairs.pop(f"{name}_code", "unknown" if words[name] else "")
    codes = tuple(pairs.pop("warning_codes", "").split())
    words["warning_codes"] = (codes + ("unknown",) * len(words["warnings"]))[: len(words["warnings"])]
    spreads = _numbers(Spreads, pairs, _SPREAD)
    if len(spreads) == len(dataclasses.fields(Spreads)):
        words["spreads"] = Spreads(**spreads)
    if learnt := _numbers(Calibration, pairs, _LEARNT):
        words["calibration"] = Calibration(**learnt)
    words["innovations"] = tuple(
        Innovation(source, *(float(pairs[prefix + source]) for prefix in (_INNOVATION, _SIGMA, _RATIO)))
        for source in (key.removeprefix(_RATIO) for key in pairs if key.startswith(_RATIO))
    )
    return Status(time_of(message), **words, **_numbers(Status, pairs))


def encode_truth(truth: Truth, **more: float) -> Fields:
    return encode_diagnostics(truth.t, "truth", OK, "", {**_values(truth), **more})


def decode_truth(message: Message) -> Truth:
    return Truth(time_of(message), **_numbers(Truth, decode_values(message.status[0])))


def _values(record: Any) -> dict[str, Any]:
    return {name: getattr(record, name) for name in _names(record.__class__)}


@cache
def _names(kind: type) -> list[str]:
    return [field.name for field in dataclasses.fields(kind) if field.name != "t"]


def _numbers(kind: type, pairs: Mapping[str, str], prefix: str = "") -> dict[str, Any]:
    names = (field.name for field in dataclasses.fields(kind))
    return {name: float(pairs[prefix + name]) for name in names if prefix + name in pairs}
