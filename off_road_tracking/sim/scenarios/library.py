"""Scenario files: those that ship with the package, and a user's own."""

import dataclasses
import difflib
import os
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar, get_args

from off_road_tracking.config import Config
from off_road_tracking.config.files import PRESETS, leaves, read_yaml
from off_road_tracking.config.setting import setting
from off_road_tracking.errors import InputError
from off_road_tracking.resources import share_directory
from off_road_tracking.sim.scenarios.events import Event
from off_road_tracking.sim.scenarios.random_cases import random_case
from off_road_tracking.sim.scenarios.scenario import (
    FULL_SPEED,
    Build,
    LeaderPlan,
    Run,
    Scenario,
    Sensors,
    Thing,
    Trailer,
)
from off_road_tracking.sim.world.course import Course, Piece
from off_road_tracking.sim.world.flaws import Flaws
from off_road_tracking.sim.world.ground import Ground

_MAX_BYTES = 200_000
_MAX_ITEMS = 500  # of any list
_MIN_PIECE = 0.001
_MAX_LENGTH = 50_000.0
_MAX_BASES = 8
_PARTS = {
    "ground": Ground,
    "build": Build,
    "trailer": Trailer,
    "sensors": Sensors,
    "flaws": Flaws,
    "run": Run,
    "leader": LeaderPlan,
}
_KEYS = ("description", "based_on", "preset", "facts", "told", "course", "events", "obstacles", *_PARTS)

_T = TypeVar("_T")


@dataclass(frozen=True)
class _Layout:
    blend: float = setting(2.0, "Distance over which curvature changes.", "m", (0.0, 100.0))
    pieces: tuple[Piece, ...] = ()


def scenario_names() -> list[str]:
    return sorted(file.stem for file in _folder().glob("*.yaml"))


def scenario_file(source: str | os.PathLike[str], beside: Path = Path()) -> Path:
    """The file of a shipped scenario's name, or the file named."""
    if source in scenario_names():
        return _folder() / f"{source}.yaml"
    if not (beside / source).exists():
        raise InputError(f"{source}: no such file, and not a scenario ({', '.join(scenario_names())})")
    return beside / source


def load_scenario(source: str | os.PathLike[str]) -> Scenario:
    """A shipped scenario by name, a random case as `random_NUMBER`, or a file."""
    if drawn := re.fullmatch(r"random_([0-9]{1,9})", str(source)):
        return random_case(int(drawn[1]))
    file = scenario_file(source)
    document = _document(file, _MAX_BASES)
    try:
        parts: dict[str, Any] = {
            key: _record(kind, document[key], key) for key, kind in _PARTS.items() if key in document
        }
        facts = Config.load(document.get("preset", "car_like"), {**FULL_SPEED, **document["facts"]})
        facts.updated(document["told"])
        scenario = Scenario(
            name=file.stem,
            description=str(document.get("description", "")).strip(),
            facts=facts,
            told=document["told"],
            course=_course(
                _record(_Layout, document.get("course", {}), "course"), facts.vehicle.is_skid_steered
            ),
            events=_records(Event, document.get("events", []), "events"),
            obstacles=_records(Thing, document.get("obstacles", []), "obstacles"),
            **parts,
        )
        _check_places(scenario)
        _check_faults(scenario)
        return scenario
    except InputError as error:
        raise InputError(f"{file}: {error}") from None


def _check_places(scenario: Scenario) -> None:
    """Refuses what would silently never be met."""
    length = scenario.course.length
    stops = scenario.leader.stops if scenario.leader else ()
    places = {
        "run.along": scenario.run.along,
        **{f"events[{number}].at": event.at for number, event in enumerate(scenario.events, start=1)},
        **{f"leader.stops[{number}].at": stop.at for number, stop in enumerate(stops, start=1)},
        **{f"obstacles[{number}].at": each.at for number, each in enumerate(scenario.obstacles, start=1)},
    }
    if scenario.leader:
        places["run.along + leader.distance"] = scenario.run.along + scenario.config.leader.distance
    for name, distance in places.items():
        if distance >= length:
            raise InputError(f"{name}: {distance:g} m is past the course's end, at {length:.1f} m")
    if scenario.leader and any(event.step for event in (*scenario.events, *stops)):
        raise InputError("step: a follower has no path that could jump")
    for number, slope in enumerate(scenario.ground.slopes, start=1):
        if slope.foot >= slope.top:
            raise InputError(f"ground.slopes[{number}]: foot must be less than top")
    for number, patch in enumerate(scenario.ground.patches, start=1):
        if patch.west >= patch.east or patch.south >= patch.north:
            raise InputError(f"ground.patches[{number}]: west must be less than east, and south than north")


def _check_faults(scenario: Scenario) -> None:
    sensors = scenario.sensors
    fitted = {
        "gyro": sensors.gyro or sensors.six_axis,
        "roll": sensors.attitude,
        "heading": sensors.dual_antenna,
        "wheel_speed": sensors.wheel_speed,
        "steering_sensor": sensors.encoders,
    }
    for number, event in enumerate(scenario.events, start=1):
        try:
            event.check()
            if not fitted.get(event.part, True):
                raise InputError(f"{event.part} cannot fail, since `sensors` does not fit it")
        except InputError as error:
            raise InputError(f"events[{number}]: {error}") from None
    if scenario.leader and any(stop != Event(stop.at, stop.pause) for stop in scenario.leader.stops):
        raise InputError("leader.stops: a leader can only pause; put a fault under `events`")


def _folder() -> Path:
    return share_directory() / "config" / "scenarios"


def _document(file: Path, bases_left: int) -> dict[str, Any]:
    """The file's entries, laid over those of the scenario that it is `based_on`."""
    written = read_yaml(file, _MAX_BYTES, InputError)
    try:
        if len(written) != 1:
            raise InputError(f"it must hold one scenario, and holds {len(written)}")
        document = _entries(written[0], _KEYS, "the file")
        for key in ("facts", "told"):
            document[key] = dict(leaves(_entries(document.get(key, {}), None, key)))
        if "preset" in document and document["preset"] not in PRESETS:
            document["preset"] = file.parent / str(document["preset"])
        if "based_on" not in document:
            return document
        if not bases_left:
            raise InputError("based_on: the scenarios are based on each other in a circle")
        base_file = scenario_file(str(document["based_on"]), file.parent)
    except InputError as error:
        raise InputError(f"{file}: {error}") from None
    base = _document(base_file, bases_left - 1)
    for key, value in document.items():
        both = isinstance(value, dict) and isinstance(base.get(key), dict)
        base[key] = {**base[key], **value} if both else value
    return base


def _entries(value: object, names: Iterable[str] | None, where: str) -> dict[Any, Any]:
    """The entries that have a value, all of which must be among `names`."""
    if not isinstance(value, Mapping):
        raise InputError(f"{where} must hold `name: value` entries")
    for key in value:
        if names is not None and key not in names:
            close = difflib.get_close_matches(str(key), list(names), n=1)
            hint = f"did you mean {close[0]}?" if close else f"it takes {', '.join(names)}"
            hint = "write decimals with a point" if str(key).isdigit() else hint
            raise InputError(f"{where} has no entry {str(key)[:40]!r}; {hint}")
    return {key: entry for key, entry in value.items() if entry is not None}


def _record(kind: type[_T], value: object, where: str) -> _T:
    """A dataclass whose fields are settings, or tuples of more such dataclasses."""
    fields = {field.name: field for field in dataclasses.fields(kind)}  # type: ignore[arg-type]
    values = {}
    for key, entry in _entries(value, fields, where).items():
        field, name = fields[key], f"{where}.{key}"
        if "setting" in field.metadata:
            values[key] = field.metadata["setting"].parse(name, entry)
        else:
            values[key] = _records(get_args(field.type)[0], entry, name)
    return kind(**values)


def _records(kind: type[_T], value: object, where: str) -> tuple[_T, ...]:
    if not isinstance(value, list) or len(value) > _MAX_ITEMS:
        raise InputError(f"{where} must be a list of at most {_MAX_ITEMS} items")
    return tuple(_record(kind, item, f"{where}[{number}]") for number, item in enumerate(value, start=1))


def _course(layout: _Layout, pivots: bool) -> Course:
    if not layout.pieces:
        raise InputError("course.pieces: a course needs at least one piece")
    for number, piece in enumerate(layout.pieces, start=1):
        is_corner = pivots and piece.turn_deg and not (piece.length or piece.radius)
        if is_corner and 1 < number < len(layout.pieces):
            continue
        is_bend = bool(piece.radius and piece.turn_deg)
        if bool(piece.length) == is_bend or bool(piece.radius) != bool(piece.turn_deg):
            raise InputError(f"course.pieces[{number}]: give either length, or radius and turn_deg")
        if piece.span < _MIN_PIECE:
            raise InputError(f"course.pieces[{number}]: {piece.span:g} m is shorter than {_MIN_PIECE:g} m")
    length = sum(piece.span for piece in layout.pieces)
    if not 1 <= length <= _MAX_LENGTH:
        raise InputError(f"course.pieces: {length:g} m is outside 1 to {_MAX_LENGTH:g} m")
    return Course.of(layout.pieces, layout.blend)
