"""The robot's nodes with the test as their sensors, their clock and their vehicle."""

import dataclasses
import math

import numpy as np
import pytest
from support.graph_harness import running_graph
from support.outside_vehicle import OutsideVehicle, course_file, straight

from off_road_tracking.bags.drive import Drive
from off_road_tracking.bringup.graph import ROBOT, composed, describe
from off_road_tracking.config import Config
from off_road_tracking.ros import qos
from off_road_tracking.sim.devices.pseudo_terminal import Terminal
from off_road_tracking.sim.world.receiver import Epoch, Receiver
from off_road_tracking.wire import estimates, sensors, topics
from off_road_tracking.wire.estimates import decode_odom

pytestmark = pytest.mark.ros

SCENARIO = straight(200)


def graph(folder, names, arrange=list, **settings):
    # The origin is left to the nodes, which must take it from the path.
    config = Config.load("car_like", {"path.file": course_file(folder, SCENARIO), **settings})
    return running_graph(arrange(describe(config, names, namespace="robot", sim_time=True)), "robot")


def test_another_drivers_best_effort_fixes_drive_the_vehicle(tmp_path):
    with graph(tmp_path, ROBOT[1:]) as probe:
        origins = probe.collect(topics.MAP_ORIGIN, estimates.decode_origin)
        poses = probe.collect(topics.ODOM, decode_odom)
        vehicle = OutsideVehicle(probe, SCENARIO, profile=qos.best_effort())
        vehicle.engage()
        vehicle.run(10)
        truth, pose = vehicle.world.truth(), poses[-1]
        assert probe.status.state == "tracking" and truth.distance > 10 and abs(truth.lateral_error) < 0.05
        assert math.hypot(pose.x + pose.speed * (vehicle.now - pose.t) - truth.x, pose.y - truth.y) < 0.06
        (origin,) = origins
        assert origin.latitude == pytest.approx(SCENARIO.frame.latitude, abs=1e-8)
        assert probe.status.gyro_bias == pytest.approx(math.radians(0.15), abs=0.002)


def test_reliable_sensors_arrive_and_timeouts_and_rates_follow_the_simulated_clock(tmp_path):
    with graph(tmp_path, ROBOT[1:]) as probe:
        vehicle = OutsideVehicle(
            probe, SCENARIO.with_sensors(imu_rate=100), profile=qos.reliable(), tick=0.001
        )
        vehicle.engage()
        vehicle.run(2)
        probe.spin(1.0)  # a pause longer than every timeout
        first = len(vehicle.commands)
        vehicle.run(2)
        assert probe.status.state == "tracking"
        stamps = [command.t for command in vehicle.commands[first:]]
        # Under load each node's timer adds commands; at most 40 + 29 + 15 a second, never the clock's 1,000.
        assert 10 <= len(stamps) / 2 <= 84 and np.diff(stamps).max() < 0.2


def test_silent_and_unusable_inputs_are_named(tmp_path):
    with graph(tmp_path, ROBOT[1:], composed) as probe:
        vehicle = OutsideVehicle(probe, SCENARIO.with_sensors(gyro=False, attitude=False))
        vehicle.alter_fix = lambda fields: {**fields, "position_covariance": [0.0] * 9}
        vehicle.run_until(lambda: "/robot/imu/data" in probe.diagnostics("robot/localization")[0], 600)
        text, values = probe.diagnostics("robot/localization")
        assert "gnss.assumed_sigma" in text and "vehicle/state" not in text
        assert float(values["/robot/gnss/fix rate"]) == pytest.approx(10, abs=3)
        assert not probe.trigger(topics.ENGAGE).success
        probe.wait_for(lambda: "imu/data" in probe.processes.output("robot/chain"), "the log")


def test_a_receiver_that_is_absent_or_unplugged_stops_the_vehicle_until_it_is_back(tmp_path):
    link = str(tmp_path / "receiver")
    with graph(tmp_path, ROBOT, composed, **{"gnss.port": link}) as probe:
        fixes = probe.collect(topics.GNSS_FIX, sensors.decode_fix)
        vehicle = OutsideVehicle(probe, SCENARIO, nmea=True)
        vehicle.run_until(lambda: f"{link}: No such file" in probe.diagnostics("robot/gnss")[0], 600)
        vehicle.run_until(lambda: "no GNSS fix" in probe.trigger(topics.ENGAGE).message)
        for _ in range(2):
            vehicle.port = Terminal(link)
            vehicle.engage()
            vehicle.run(3)
            assert probe.status.state == "tracking"
            vehicle.port.write(b"$GNGGA,093100.00,4620.38")
            vehicle.port.close()
            vehicle.port = None
            vehicle.run_until(
                lambda: probe.status.state == "stopped" and vehicle.world.truth().speed < 0.05, 8
            )
            assert "GNSS" in probe.status.reason
        assert max(abs(fix.longitude - SCENARIO.frame.longitude) for fix in fixes) < 0.001
        assert probe.diagnostics("robot/gnss")[1]["bad checksums"] == "0"


def test_fixed_and_float_stay_distinct_live_and_in_the_bag(tmp_path):
    port, receiver = Terminal(str(tmp_path / "receiver")), Receiver(SCENARIO, 0)
    config = Config().updated({"gnss.port": tmp_path / "receiver"})
    epoch = Epoch(0.0, 0.0, 0.0, 0.0, 0.0, 0.0, None)
    with running_graph(describe(config, ["gnss"], record=str(tmp_path / "bag"))) as probe:
        fixes = probe.collect(topics.GNSS_FIX, sensors.decode_fix)
        while len(fixes) < 4 or int(probe.diagnostics("recorder")[1].get("gnss/fix", 0)) < 4:
            epoch = dataclasses.replace(epoch, t=epoch.t + 0.1, quality=9 - epoch.quality)
            port.write(receiver.nmea(epoch).splitlines(keepends=True)[0])
            probe.spin(0.1)
            assert epoch.t < 60
    port.close()
    recorded = [fix for _, fix in Drive(tmp_path / "bag").events(config, [topics.GNSS_FIX])]
    for heard in (fixes, recorded):
        fixed, floating = sorted({fix.sigma for fix in heard})
        assert fixed < config.safety.max_fix_sigma < floating
