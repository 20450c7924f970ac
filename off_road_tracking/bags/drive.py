"""A bag as the stream of measurements, commands and settings that the stages understand."""

import bisect
import dataclasses
import itertools
import math
import os
import statistics
from collections.abc import Collection, Iterator, Mapping
from typing import Any, NamedTuple

import yaml

from off_road_tracking.bags.assumptions import assumptions
from off_road_tracking.bags.reader import Bag
from off_road_tracking.bags.roles import find_roles
from off_road_tracking.config import SETTINGS, Config
from off_road_tracking.config.class_names import CLASS_SETTINGS, names_class, new_classes
from off_road_tracking.config.files import parse_settings
from off_road_tracking.errors import InputError
from off_road_tracking.geodesy import LocalFrame
from off_road_tracking.localization.receiver_clock import offset_for
from off_road_tracking.maths import clip
from off_road_tracking.messages import Command, Fix, Odometry, TwistOdometry
from off_road_tracking.models.catalogue import vehicle_model
from off_road_tracking.wire import estimates, joints, route, sensors, topics
from off_road_tracking.wire.fields import Message, encode_time, time_of
from off_road_tracking.wire.grading import FixGrader
from off_road_tracking.wire.status import decode_status, decode_truth
from off_road_tracking.wire.topics import Topic

MEASUREMENTS = (
    topics.GNSS_FIX,
    topics.GNSS_VELOCITY,
    topics.GNSS_HEADING,
    topics.GNSS_IMU,
    topics.IMU,
    topics.VEHICLE_STATE,
    topics.BASE_ODOMETRY,
)
INPUTS = (
    *MEASUREMENTS,
    topics.VEHICLE_COMMAND,
    topics.LEADER_FIX,
    topics.LEADER_VELOCITY,
    topics.ESTOP,
    topics.SETTINGS,
    topics.PATH_POINTS,
    topics.PATH,
    topics.TRUTH,
)

_STEADY = 0.03  # s: if ages scatter by more, the times of recording cannot compare two clocks
_SAME_CLOCK = 2.0  # s: a stamp farther than this from its arrival is from another clock


class Estop(NamedTuple):
    pressed: bool


class Drive:
    """`named` maps our topic names to the bag's, where several fit.

    `config` holds the recorded settings. A bag without any gets the `car_like` preset and `assumed`,
    which maps a setting's name to its value and the reason for it. A bag may be a stranger's, so a class
    that it names is only in `recorded_config`, which must not be run.
    """

    def __init__(self, source: str | os.PathLike[str], named: Mapping[str, str] | None = None) -> None:
        self.bag = Bag(source)
        self.roles = find_roles(self.bag, named or {})
        self._notes: list[str] = []
        ages = {role: statistics.median(each) for role in MEASUREMENTS if (each := self._arrivals(role)[1])}
        # The vehicle's own sensors, which come last, keep the clock that the drive is told by.
        own = next(reversed(ages.values()), 0.0)
        self._recorder_lead = own if abs(own) > _SAME_CLOCK else 0.0
        self._foreign = {role for role, age in ages.items() if abs(age - own) > _SAME_CLOCK}
        for role in sorted(self._foreign, key=self.roles.__getitem__):
            self._notes.append(
                f"{self.roles[role]} is stamped by another clock; its times of arrival are used"
            )
        settings = self._first(topics.SETTINGS)
        self._recorded = {} if settings is None else self._settings(settings)
        self.has_settings = bool(self._recorded)
        self.assumed = {} if self.has_settings else assumptions(self.bag, self.roles)
        fix_age = 0.0 if topics.GNSS_FIX in self._foreign else ages.get(topics.GNSS_FIX, 0.0)
        values = self._recorded or {
            "gnss.latency": round(clip(fix_age - own, 0.0, 1.0), 3),
            **{name: value for name, (value, _) in self.assumed.items()},
        }
        self.recorded_config = self._updated(Config.load(), values)
        self.config = _without_classes(self.recorded_config)
        self._offsets = self._receiver_offsets(ages)
        if offset := self._offsets.get(topics.GNSS_FIX):
            self._notes.append(
                f"The fixes' stamps are moved by {offset:+.2f} s, onto the other sensors' clock"
            )
        origin = self._first(topics.MAP_ORIGIN)
        self.frame: LocalFrame | None = None if origin is None else estimates.decode_origin(origin)

    def notes(self, config: Config) -> list[str]:
        """What the user should know of the bag, once it has been read with `config`."""
        notes = list(self._notes)
        for name in CLASS_SETTINGS:
            if names_class(own := self.recorded_config[name]) and config[name] == self.config[name]:
                notes.append(
                    f"It was driven with {own}, which a bag cannot load. {config[name]} stands in, here and "
                    f"in any settings that are written; if you trust it, add --set {name}={own}"
                )
        if self.bag.cut:
            notes.append("The recording is cut off or damaged; it was read as far as it is whole")
        if self.bag.damaged:
            notes.append(f"{self.bag.damaged} messages could not be decoded and were passed over")
        if not self.has_settings and config.vehicle == self.config.vehicle:
            notes.append(
                "The bag holds no settings, so the vehicle is taken for car_like; give yours with --config"
            )
        for name, (value, reason) in self.assumed.items():
            if config[name] == value:
                shown = list(value) if isinstance(value, tuple) else value
                notes.append(f"{reason}. So this run sets {name}={shown}")
        return notes

    def events(self, config: Config, wanted: Collection[Topic] = INPUTS) -> Iterator[tuple[float, Any]]:
        """The time of arrival and what arrived, as it would have with `config`.

        That is a measurement, `Command`, `LeaderFix`, `Estop`, `Truth`, `Status`, `Path`, or the
        `Config` after a live change. A setting in which `config` differs from the bag's stays as it is.
        """
        roles = {name: role for role, name in self.roles.items() if role in wanted}
        pinned = {
            name for name in SETTINGS if config[name] not in (self.config[name], self.recorded_config[name])
        }
        at_start = config.as_dict()
        later = self.config.gnss.latency - config.gnss.latency
        # `path` is only a picture of the points, or of a leader's trail; it serves where they are missing.
        if self.frame is None or {topics.PATH_POINTS, topics.LEADER_FIX} & self.roles.keys():
            roles.pop(self.roles.get(topics.PATH, ""), None)
        leader_velocity, grader = None, FixGrader()
        for name, recorded, message in self.bag.messages(roles):
            role, arrival = roles[name], recorded - self._recorder_lead
            if hasattr(message, "header"):
                if role in self._foreign or (not time_of(message) and abs(arrival) > _SAME_CLOCK):
                    _restamp(message, arrival)
                if role in topics.FROM_RECEIVER and (shift := later + self._offsets.get(role, 0.0)):
                    _restamp(message, time_of(message) + shift)
            item: object = None
            if role == topics.LEADER_VELOCITY:
                leader_velocity = message
            elif role == topics.LEADER_FIX:
                item = sensors.decode_leader(message, leader_velocity)
            elif role == topics.SETTINGS:
                values = self._settings(message)
                kept = {*pinned, *new_classes(values, at_start)}
                values = {name: value for name, value in values.items() if name not in kept}
                if (changed := self._updated(config, values)) != config:
                    item = config = changed
            else:
                item = self._decoded(role, message, config)
            if isinstance(item, Fix):
                item = grader.graded(item, message, config.gnss.fixed_status)
            if item is not None:
                yield arrival, item

    def _decoded(self, role: Topic, message: Message, config: Config) -> object:
        try:
            match role:
                case topics.VEHICLE_COMMAND:
                    return _command(message)
                case topics.BASE_ODOMETRY:
                    return _base_odometry(message, config)
                case topics.ESTOP:
                    return Estop(message.data)
                case topics.TOOL_SWITCH:
                    return bool(message.data)
                case topics.PATH_POINTS:
                    return route.decode_route(message, self.frame)
                case topics.PATH:
                    return route.planned_path(estimates.decode_path(message), self.frame)
                case topics.STATUS:
                    return decode_status(message)
                case topics.TRUTH:
                    return decode_truth(message)
            return sensors.decode_measurement(role, message, config)
        except (IndexError, KeyError, TypeError, ValueError):  # our name and type, but another's content
            self.bag.damaged += 1
            return None

    def _first(self, role: Topic) -> Message | None:
        names = [self.roles[role]] if role in self.roles else []
        return next((message for _, _, message in self.bag.messages(names)), None) if names else None

    def _receiver_offsets(self, ages: dict[Topic, float]) -> dict[Topic, float]:
        """What brings stamps in GNSS time onto the clock of the vehicle's own sensors."""
        own = next(reversed(ages), None)
        if own is None or self.config.topics.external_odometry:
            return {}
        # A recorder that starts with a backlog makes its first second late, so many more messages are taken.
        own_times, own_ages = self._arrivals(own, 500)
        if _scatter(own_ages) > _STEADY:
            return {}
        offsets = {}
        for role in (ages.keys() - self._foreign) & {*topics.FROM_RECEIVER}:
            # Over the same time, in case the stamps jump later.
            times, later = self._arrivals(role, 500)
            shared = later[: max(bisect.bisect(times, own_times[-1]), 10)]
            age = statistics.median(shared) - statistics.median(own_ages)
            offsets[role] = offset_for(age, age, self.config.gnss.latency)
        return offsets

    def _arrivals(self, role: Topic, count: int = 50) -> tuple[list[float], list[float]]:
        """When the topic's first messages were recorded, and how old they then were."""
        if role not in self.roles:
            return [], []
        messages = itertools.islice(self.bag.messages([self.roles[role]]), count)
        stamped = [(recorded, time_of(message)) for _, recorded, message in messages if time_of(message)]
        return [recorded for recorded, _ in stamped], [recorded - stamp for recorded, stamp in stamped]

    def _settings(self, message: Message) -> dict[str, object]:
        """Names that this release does not know are passed over, so other releases' bags stay readable."""
        try:
            values = parse_settings(message.data)
        except (yaml.YAMLError, AttributeError, KeyError, TypeError):
            return {}
        return {name: value for name, value in values.items() if name in SETTINGS}

    def _updated(self, config: Config, values: Mapping[str, object]) -> Config:
        try:
            return config.updated(values)
        except InputError as error:
            raise InputError(f"{self.bag.path}: in the recorded settings, {error}") from None


def _without_classes(config: Config) -> Config:
    observer = "ekf" if config.localization.filter == "ekf" else "lyapunov"
    ours = {"steering.law": "mpc", "observer.kind": observer}
    return config.updated({name: value for name, value in ours.items() if names_class(config[name])})


def _base_odometry(message: Message, config: Config) -> Odometry:
    """A stranger's yaw rate may be a gyro's, so no steering angle is made of it."""
    t, twist = time_of(message), message.twist.twist
    if vehicle_model(config).has_steered_axle:
        return Odometry(t, twist.linear.x, None)
    return TwistOdometry(t, twist.linear.x, None, None, twist.angular.z)


def _command(message: Message) -> Command | None:
    """Another program's command names no state: it is driving when it asks for motion."""
    command = joints.decode_command(message)
    if not math.isfinite(command.speed + command.steer_front + command.steer_rear + command.yaw_rate):
        return None
    if message.header.frame_id != command.state and command.moves:
        return dataclasses.replace(command, state="tracking")
    return command


def _scatter(values: list[float]) -> float:
    middle = statistics.median(values)
    return statistics.median(abs(value - middle) for value in values)


def _restamp(message: Message, t: float) -> None:
    stamp = encode_time(t)
    message.header.stamp.sec, message.header.stamp.nanosec = stamp["sec"], stamp["nanosec"]
