import itertools
import math
from operator import gt
from statistics import mean

import pytest
import yaml
from support.graph_harness import running_graph

from off_road_tracking.bringup import cosimulation
from off_road_tracking.bringup.graph import describe
from off_road_tracking.config import Config
from off_road_tracking.description.wheels import Wheels
from off_road_tracking.messages import Command
from off_road_tracking.resources import share_directory
from off_road_tracking.sim.world.course import Projector
from off_road_tracking.wire import gazebo, topics
from off_road_tracking.wire.estimates import decode_odom
from off_road_tracking.wire.fields import header
from off_road_tracking.wire.joints import decode_odometry, encode_command


def test_a_real_robots_settings_never_reach_its_motors(tmp_path):
    real = Config.load("car_like", {"actuator.driver": "roboteq", "actuator.port": "loop://"})
    assert cosimulation.prepared(real, tmp_path).actuator.driver == "topic"


@pytest.mark.ros
def test_the_graph_drives_mujoco_through_the_bridges_topics(tmp_path):
    pytest.importorskip("mujoco")
    changes = {"imu.mounting": [math.pi, 0, math.pi / 2], "gnss.antenna": [0.4, -0.2, 1.2]}
    config = cosimulation.prepared(Config.load("four_wheel_steer", changes), tmp_path)
    [course] = cosimulation.hillside(config).course.legs

    with running_graph(cosimulation.nodes(config, mujoco=True, namespace="robot", rate=10), "robot") as probe:
        poses = probe.collect(gazebo.TRUE_POSE, decode_odom)
        fixes = probe.collect(topics.GNSS_FIX)
        probe.wait_for(lambda: poses and fixes, "the bridge")
        probe.engage()
        probe.wait_for(lambda: probe.status.state in ("finished", "stopped"), "the end", timeout=300)
        published = probe.node.get_publisher_names_and_types_by_node("mujoco_bridge", "/robot")
        heard = probe.node.get_subscriber_names_and_types_by_node("mujoco_bridge", "/robot")

    assert (probe.status.state, probe.status.s) == ("finished", pytest.approx(course.length, abs=0.3))
    projector = Projector(course)
    errors = [abs(projector.project(pose.x, pose.y)[1]) for pose in poses if pose.speed > 0.1]
    print(f"true error: mean {mean(errors):.3f} m, largest {max(errors):.3f} m")
    assert mean(errors) < 0.04
    assert {(fix.status.status, fix.position_covariance_type) for fix in fixes} == {(0, 0)}
    bridge = yaml.safe_load((share_directory() / "urdf" / "bridge.yaml").read_text())
    for spoken, direction in ((published, "GZ_TO_ROS"), (heard, "ROS_TO_GZ")):
        of_every_node = ("/rosout", "/parameter_events", "/diagnostics", "/robot/_chain/settings")
        names = {name for name, _ in spoken if name not in of_every_node}
        rows = [row["ros_topic_name"] for row in bridge if row["direction"] == direction]
        assert names | {"/clock"} == {topics.absolute(name, "robot") for name in ("/clock", *rows)}


@pytest.mark.ros
def test_the_adapter_plays_the_servo_and_stops_without_commands():
    config = Config.load("car_like")
    wheels = Wheels(config.vehicle)
    joints = wheels.targets(1.5, 0.2, 0.0)
    measured = {"name": list(joints), "position": list(joints.values()), "velocity": list(joints.values())}

    with running_graph(describe(config, ["gazebo_adapter"], sim_time=True)) as probe:
        steers, spins = (
            probe.collect(gazebo.joint_target(joint), lambda message: message.data)
            for joint in ("front_left_steer", "rear_left_spin")
        )
        states = probe.collect(topics.VEHICLE_STATE, decode_odometry)
        send_joints, send_command = map(probe.publisher, (gazebo.JOINT_STATES, topics.VEHICLE_COMMAND))
        ticks = itertools.count(1)

        def tick():
            """One cycle of the adapter, from four of Gazebo's steps. False while discovery loses it."""
            t, before = next(ticks) * 0.02, [len(each) for each in (steers, spins, states)]
            for step in range(4):
                send_joints({"header": header(t + step * 0.005), **measured})
            return probe.spin(5.0, lambda: all(map(gt, map(len, (steers, spins, states)), before)))

        def hold(seconds, command=None):
            first = len(steers)
            for _ in range(round(seconds / 0.02)):
                if command:
                    send_command(encode_command(command))
                assert tick()
            return steers[first:]

        for topic in (topics.VEHICLE_STATE, *map(gazebo.joint_target, joints)):
            probe.wait_for(lambda topic=topic: probe.node.count_publishers(topic.name), topic.name)
        assert any(tick() for _ in range(10))
        response = hold(3.0, Command(0.0, 1.5, 0.2, 0.0))
        cruising = spins[-1]
        hold(4.0)

    assert len(response) == 150
    assert not any(response[:5])  # 0.1 s of dead time
    assert response[15] < 0.8 * response[-1]
    assert (response[-1], cruising) == pytest.approx(
        (joints["front_left_steer"], joints["rear_left_spin"]), rel=0.01
    )
    assert (steers[-1], spins[-1]) == (pytest.approx(response[-1], rel=0.01), 0.0)
    assert (states[-1].speed, states[-1].steer_front, states[-1].steer_rear) == pytest.approx((1.5, 0.2, 0.0))
