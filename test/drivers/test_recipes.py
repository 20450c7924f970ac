"""Each recipe holds the simulated vehicle on a slope, fed as that receiver or driver would feed it."""

import dataclasses
import math
from contextlib import ExitStack, closing
from pathlib import Path

import numpy as np
import pytest
from support import other_drivers as drivers
from support.device_ends import SerialEnd, nmea, utc

from off_road_tracking import Config, Tracker
from off_road_tracking.bags.reader import typestore
from off_road_tracking.config.files import PRESETS
from off_road_tracking.drivers.receiver import Receiver
from off_road_tracking.messages import Fix, Imu
from off_road_tracking.resources import share_directory
from off_road_tracking.sim.scenarios.scenario import Scenario
from off_road_tracking.sim.trials.taught import taught_path
from off_road_tracking.sim.world.course import Course, Piece
from off_road_tracking.sim.world.ground import Ground, Slope
from off_road_tracking.sim.world.receiver import Epoch
from off_road_tracking.sim.world.world import World
from off_road_tracking.wire import bag_messages, sensors, topics

COURSE = Course.of([Piece(length=16), Piece(radius=12, turn_deg=45)])
SLOPE = Ground(slopes=(Slope(angle_deg=8, uphill_deg=90),))
ROLES = {
    "fix": topics.GNSS_FIX,
    "velocity": topics.GNSS_VELOCITY,
    "heading": topics.GNSS_HEADING,
    "imu": topics.IMU,
}


def drive(config, shape, deliver, *, attitude, period=0.02):
    """The mean error and the tracker. `deliver(t, shaped)` gives the measurements in what `shape` made."""
    scenario = Scenario(facts=config, course=COURSE, ground=SLOPE)
    scenario = scenario.with_sensors(dual_antenna=True, attitude=attitude)
    world = World(scenario)
    world.disturb = lambda each: [shape(drivers.seen(each, world))] if isinstance(each, Epoch) else each
    tracker, errors = Tracker(scenario.config, taught_path(scenario, COURSE, 0)), []
    for step in range(1, round(40 / period)):
        t = step * period
        for arrival, reading in world.advance(t):
            for measurement in deliver(arrival, *reading) if isinstance(reading, list) else [reading]:
                tracker.feed(measurement)
        if step % round(0.1 / period) == 0 or period > 0.02:
            world.command(tracker.step(t))
            if tracker.status.state == "idle" and t > 0.5:
                tracker.engage()
            elif tracker.status.state in ("finished", "stopped"):
                break
            if (truth := world.truth()).distance > 8:
                errors.append(abs(truth.lateral_error))
    assert tracker.status.state == "finished", tracker.status.reason
    return np.mean(errors), tracker


def on_ports(name, shapes, tmp_path_factory, *, attitude=False, **changes):
    with ExitStack() as stack:
        ends = [
            stack.enter_context(closing(SerialEnd(tmp_path_factory.mktemp("tty")).plug())) for _ in shapes
        ]
        ports = dict(zip(("gnss.port", "gnss.heading_port"), (end.address for end in ends), strict=False))
        config = drivers.recipe(name, **ports, **changes, **{"actuator.driver": "topic"})
        receiver = stack.enter_context(closing(Receiver(config)))
        receiver.poll(0.0)

        def deliver(t, chunks):
            for end, data in zip(ends, chunks, strict=True):
                end.write(data)
            return receiver.poll(t)

        return drive(config, lambda now: [shape(now) for shape in shapes], deliver, attitude=attitude)


@pytest.mark.parametrize(
    ("name", "shapes", "attitude"),
    [
        ("ublox_f9p", [drivers.f9p], True),
        ("ublox_f9p_pair", [drivers.f9p, drivers.f9p_rover_on_the_left], False),
        ("unicore_um982", [drivers.um982], False),
        ("septentrio", [drivers.septentrio], True),
        ("agopengps", [drivers.panda], False),
    ],
)
def test_a_receiver_on_a_port(tmp_path_factory, name, shapes, attitude):
    assert on_ports(name, shapes, tmp_path_factory, attitude=attitude)[0] < 0.03


def test_the_zero_and_sign_of_roll_apply_to_a_boards_imu(tmp_path_factory):
    stated = {"imu.roll_sign": -1, "imu.roll_zero": math.radians(-2)}  # the zero is taken after the sign
    shapes = [lambda now: drivers.panda(now, roll_sign=-1, roll_zero=2.0)]
    assert on_ports("agopengps", shapes, tmp_path_factory, **stated)[0] < 0.03


@pytest.mark.parametrize("offset", [2.0, 90.0, -178.0])
def test_agopengps_s_own_settings_carry_over_as_the_manual_says(offset):
    """It adds its offset to the bearing, and takes its zero off the inverted roll, all in degrees."""
    stated = drivers.from_manual("An AgOpenGPS board")
    assert stated["gnss"]["heading_offset"] == pytest.approx(math.radians(2.0), abs=1e-4)
    stated["gnss"]["heading_offset"] = math.radians(offset)
    config = Config().updated({f"{group}.{k}": v for group in stated for k, v in stated[group].items()})
    tracker = Tracker(config)
    for t in np.arange(10, 13, 0.1).tolist():
        place = "4620.3820000,N,00326.0880000,E,4,18,0.6,232.0,1.0"
        tracker.feed_nmea(t, nmea(f"PAOGI,{utc(t)},{place},0.0,70.0,4.0,0.0,0"))
        tracker.step(t)
    pose = tracker.situation.pose
    assert math.remainder(90 - math.degrees(pose.heading) - (70.0 + offset), 360) == pytest.approx(0, abs=0.1)
    assert math.degrees(pose.roll) == pytest.approx(-4.0 - 1.5, abs=0.1)


def through_topics(name, offset=0.0, **options):
    config = drivers.recipe(name)
    heard = {config[f"topics.{role}"]: topic for role, topic in ROLES.items()}

    def deliver(arrival, now):
        for topic, kind, fields in getattr(drivers, name)(now, arrival, now.t + offset):
            message = bag_messages.build(typestore(), kind, fields)
            if topic in heard and (measurement := sensors.decode_measurement(heard[topic], message, config)):
                yield measurement

    return drive(config, lambda now: now, deliver, attitude=True, **options)


@pytest.mark.parametrize("name", ["ublox_driver", "septentrio_driver", "nmea_navsat_driver"])
def test_another_driver(name):
    error, tracker = through_topics(name)
    assert error < 0.03 and not tracker.status.warnings


@pytest.mark.parametrize("offset", [0.15, 1.0, -0.15, -1.0, 4.0])
def test_stamps_in_gnss_time_are_brought_onto_the_hosts_clock(offset):
    error, tracker = through_topics("ublox_driver", offset, period=0.05)
    (warning,) = [text for text in tracker.status.warnings if "computer's clock" in text]
    assert error < 0.03 and ("behind" in warning) == (offset > 0)
    assert float(warning.split()[4]) == pytest.approx(abs(offset), abs=0.03)


def test_a_backlog_while_driving_is_not_taken_for_a_clock():
    tracker, applied = Tracker(Config()), None
    for step in range(100):
        tracker.feed(Fix(0.1 * step - 0.05 - 0.5 * (step > 40), 46.3, 3.4, 0, 0.01))
        applied = dataclasses.replace(tracker.step(0.1 * step, applied), state="tracking")
    assert "computer's clock" not in " ".join(tracker.status.warnings)


@pytest.mark.parametrize("age", [-0.4, 0.4])
def test_sensors_that_are_all_off_together_are_left_on_their_one_clock(age):
    tracker = Tracker(Config())
    for t in np.arange(10, 14, 0.1).tolist():
        tracker.feed(Imu(t - age, 0.0))
        tracker.feed(Fix(t - age - 0.05, 46.3, 3.4, 0, 0.01))
        tracker.step(t)
    assert tracker.situation.pose.fix_time == pytest.approx(t - age - 0.05)


def test_every_recipe_and_preset_loads_with_no_warning_and_is_in_the_manual():
    files = sorted((share_directory() / "config" / "recipes").glob("*.yaml"))
    manual = (Path(__file__).parents[2] / "docs" / "recipes.md").read_text("utf-8")
    assert len(files) == 18 and all(file.name in manual for file in files)
    assert [warning for source in (*files, *PRESETS) for warning in Config.load(source).warnings] == []
