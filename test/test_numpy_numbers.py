"""Every public method, constructor and message gives with numpy's numbers what it gives with Python's."""

import dataclasses
import functools
import inspect
import json
import typing
from pathlib import Path as File

import numpy as np
import pytest
from support.plain_vehicle import PlainVehicle

import off_road_tracking
from off_road_tracking import Config, InputError, Path, Tracker, messages
from off_road_tracking.config import SETTINGS
from off_road_tracking.formats.points import Points
from off_road_tracking.geodesy import LocalFrame

STORED = File(__file__).parent / "release" / "16a9888"
ORIGIN = (0.0, 0.0, 400.0)  # where even a float32 holds a fix to a millimetre
KINDS = {
    "float64": lambda value: np.array(value)[()],
    "float32": lambda value: np.float32(value) if isinstance(value, float) else np.array(value)[()],
    "integer": lambda value: np.int16(value) if isinstance(value, float) and value.is_integer() else value,
    "0-d": np.array,
}


class Caller:
    """Calls with each number as `kind` makes it, or with Python's number of that same value."""

    def __init__(self, kind, numpy):
        self.kind, self.numpy = KINDS[kind], numpy
        self.given, self.results = set(), []

    def __call__(self, function, *args, **named):
        names = inspect.signature(function).bind(*args, **named).arguments
        self.given.update(f"{function.__qualname__}({name}=)" for name in names)
        return function(*map(self.made, args), **{name: self.made(each) for name, each in named.items()})

    def made(self, value):
        if isinstance(value, bytes):
            return np.frombuffer(value, np.uint8) if self.numpy else value
        if isinstance(value, dict):
            return {name: self.made(each) for name, each in value.items()}
        if isinstance(value, tuple) and value and isinstance(value[0], float | tuple):
            items = tuple(map(self.made, value))
            return np.array(items) if self.numpy and self.kind is not np.array else items
        if isinstance(value, int | float):
            return self.kind(value) if self.numpy else type(value)(self.kind(value))
        return value

    def keep(self, *results):
        """As JSON, which takes none of numpy's numbers but float64."""
        self.results += [json.dumps(each, default=dataclasses.asdict) for each in results]


def use_config(call):
    defaults = Config().as_dict()
    config = call(Config.load, "car_like", {"map.origin": ORIGIN, "gnss.antenna": (0.3, 0.0, 1.1)})
    groups = {
        name: dataclasses.replace(group, **call.made(dataclasses.asdict(group)))
        for name, group in vars(config).items()
        if dataclasses.is_dataclass(group)
    }
    built = call(Config, **groups, notes=())
    call.keep(call(config.updated, defaults).as_dict(), built.as_dict(), built.warnings)
    assert hash(built) and set(defaults) == set(SETTINGS)
    return built


def use_path(call, config):
    frame = call(LocalFrame, *ORIGIN)
    call.keep(frame, call(frame.to_local, 1e-4, 2.0), call(frame.to_geodetic, 30.1, 4.0))
    call.keep(call(frame.convergence, 0.1), np.array(call(frame.to_local, (0.1, 0.2), (0.1, 0.3))).tolist())
    square = ((0.0, 0.0), (20.1, 0.0), (20.1, 20.0), (0.0, 20.0), (0.0, 0.0))
    points = Points(*(np.array(call.made(each)) for each in (square, (1.1,) * 5)), frame)
    paths = [
        call(Path, points, 3.3, 2),
        call(Path, points, 3.3, 1, 1.1),
        call(Path.load, STORED / "path.csv", 1, "", ""),
        call(Path.from_config, config, STORED / "path.csv"),
        call(Path.from_xy, (0.0, 15.0, 30.1), (0.0, 0.0, 0.0), 1.3, (1.0, 1.0, 1.0), frame),
    ]
    paths.append(call(paths[-1].for_vehicle, config, frame))
    for path in paths:
        call.keep(path.length, path.noise, path.frame, call(path.poses, 0.7).tolist())
    return paths[-1]


def use_tracker(call, config, path):
    tracker, vehicle = call(Tracker, config, path), PlainVehicle(config, frame=path.frame)
    for cycle in range(40):
        for message in [each for _ in range(3) for each in vehicle.step()]:
            values = dataclasses.astuple(message)
            if isinstance(message, messages.Imu) and cycle % 2:
                call(tracker.feed_imu, *values)
            elif isinstance(message, messages.Odometry) and cycle % 2:
                call(tracker.feed_odometry, *values, 0.0)
            else:
                call(tracker.feed, call(type(message), *values))
        if cycle == 8:
            assert tracker.engage() is True
        vehicle.command(command := call(tracker.step, vehicle.t))
        call.keep(command, tracker.status, tracker.frame)
    assert command.state == "tracking" and command.speed > 0.5
    t = vehicle.t
    call.keep(call(tracker.feed_nmea, t, (STORED / "receiver.nmea").read_bytes()))
    call(tracker.feed_inertial, t, (0.01, 0.0, 0.02), (0.1, 0.0, 9.8))
    call(tracker.feed, call(messages.Inertial, t, 0.01, 0.0, 0.1, 0.0, 0.1, 0.0, 0.1, 9.8))
    call(tracker.feed, call(messages.ReceiverImu, t, 0.01, 0.0, 0.1))
    call(tracker.feed, call(messages.GroundVelocity, t, 1.3, 0.0))
    call(tracker.feed, call(messages.Heading, t, 0.01))
    call(tracker.reconfigure, config.updated({"speed.cruise": 1.0}))
    call.keep(call(tracker.step, t + 0.05, call(messages.Command, t, 1.0, 0.1, 0.0, "tracking", 0.1)))
    call(tracker.feed_hitch, t, 0.1)
    call(tracker.feed, call(messages.TowingOdometry, t, 1.0, 0.0, 0.0, 0.1))
    call(tracker.feed, call(messages.TwistOdometry, t, 1.0, 0.0, 0.0, 0.1))
    call(tracker.step, t + 0.05, call(messages.TwistCommand, t, 1.0, 0.0, 0.0, "tracking", 0.1))
    call(tracker.set_work, True)
    call(tracker.feed_obstacles, t, [(3.0, 0.5), (3.0, 0.25)], "front")
    call(tracker.set_hold, True, "gate")
    call(tracker.set_speed_limit, 0.5, "gate")
    call(tracker.set_path, path)
    with pytest.raises(InputError, match="no passes"):
        call(tracker.request_turn, "left")
    call(tracker.set_fault, "drive", "hot")
    call(tracker.set_estop, True)
    call.keep(tracker.status)


def use_follower(call, config):
    tracker, vehicle = Tracker(config), PlainVehicle(config, frame=LocalFrame(*ORIGIN))
    for cycle in range(10):
        for message in [each for _ in range(5) for each in vehicle.step()]:
            tracker.feed(message)
        leader = (vehicle.t, 0.0, 1e-4 + 1e-6 * cycle, 1.0)
        if cycle % 2:
            call(tracker.feed_leader, *leader)
        else:
            call(tracker.feed, call(messages.LeaderFix, *leader))
        call.keep(tracker.step(vehicle.t), tracker.status)
    assert tracker.status.leader_distance > 5


@functools.cache
def used(kind, numpy):
    call = Caller(kind, numpy)
    config = use_config(call)
    use_tracker(call, config, use_path(call, config))
    use_follower(call, config)
    return call


@pytest.mark.parametrize("kind", KINDS)
def test_numpys_numbers_give_the_same_results(kind):
    for given, expected in zip(used(kind, True).results, used(kind, False).results, strict=True):
        assert json.loads(given) == json.loads(expected)


def test_every_public_argument_is_tried_above():
    given_out = ("InputError", "MethodInput")  # the stack builds these
    classes = [
        getattr(off_road_tracking, name) for name in off_road_tracking.__all__ if name not in given_out
    ]
    fed = typing.get_args(typing.get_type_hints(Tracker.feed)["measurement"])
    functions = [messages.Command, *fed, *(kind for base in fed for kind in base.__subclasses__())]
    for owner in (*classes, LocalFrame):
        members = inspect.getmembers(owner, callable)
        functions += [owner, *(member for name, member in members if not name.startswith("_"))]
    arguments = {
        f"{function.__qualname__}({name}=)"
        for function in functions
        for name in inspect.signature(function).parameters
        if name != "self"
    }
    assert not arguments - used("float64", True).given


@pytest.mark.parametrize("value", [np.float32("nan"), np.True_, np.array([1.0, 2.0]), np.array(1e9)])
def test_a_bad_setting_of_numpys_is_refused_by_name(value):
    with pytest.raises(InputError, match=r"speed\.cruise"):
        Config().updated({"speed.cruise": value})
