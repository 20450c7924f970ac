"""From `LaserScan` and `PointCloud2`, as real messages, to what stands up."""

import math
from functools import cache

import numpy as np
import pytest

pytest.importorskip("rclpy", reason="ROS 2 is not installed")

from sensor_msgs.msg import PointCloud2, PointField
from transforms3d.euler import euler2mat

from off_road_tracking import InputError
from off_road_tracking.config.obstacles import ObstacleSettings, Scanner
from off_road_tracking.obstacles.scan import LaserScan
from off_road_tracking.ros.message_builder import build
from off_road_tracking.sim.world.cloud import Cylinder, spinning_cloud
from off_road_tracking.wire.obstacles import decode_scan, encode_cloud, encode_laser

SETTINGS = ObstacleSettings()
ROOF = Scanner("cloud", (0.0, 0.0, 1.8), (0.0, 0.0, 0.0))
GROUNDS = {
    "level": lambda x, y: 0 * x,
    "a 20° rise ahead": lambda x, y: 0.36 * np.maximum(x - 5, 0),
    "a crest": lambda x, y: -0.27 * np.maximum(x - 4, 0),
    "a valley's side": lambda x, y: 0.3 * np.abs(y - 1) - 0.3,
    "rolling and tufted": lambda x, y: 0.3 * np.sin(x / 2) + 0.04 * np.sin(9 * x) * np.sin(7 * y),
    "a terrace": lambda x, y: -2.0 * (y > 2.5),
}


def seen(points, scanner=ROOF):
    return decode_scan(
        SETTINGS, scanner, build("sensor_msgs/PointCloud2", encode_cloud(1.0, points, "lidar"))
    )


@cache
def with_a_person():
    return spinning_cloud(GROUNDS["level"], [Cylinder(6 + 1j, 0.25, 1.7)], 1.8, (16, 720))


@pytest.mark.parametrize("name", GROUNDS)
def test_a_person_and_a_crate_stand_out_from_the_ground_and_a_bough_above_does_not(name):
    things = [Cylinder(8 + 0j, 0.25, 1.7), Cylinder(5 - 2j, 0.3, 0.7), Cylinder(14 - 3j, 1.0, 6.0, 4.2)]
    points = seen(spinning_cloud(GROUNDS[name], things, 1.8, (32, 720))).points
    gaps = np.abs(points[:, None] - [8, 5 - 2j])
    assert (gaps < 0.4).sum(axis=0).min() >= 3
    assert not (np.abs(points[gaps.min(axis=1) > 0.5]) < 25).any()


def test_a_cloud_in_a_cameras_frame_and_any_layout_is_the_same():
    mounting = (-math.pi / 2 - 0.2, 0.0, -math.pi / 2)
    turned = with_a_person() @ euler2mat(*mounting)
    kind = np.dtype([("ring", ">u2"), ("z", ">f8"), ("x", ">f8"), ("y", ">f8")])
    rows = np.zeros((720, 17), kind)  # each row is padded
    rows["x"][:, :16], rows["y"][:, :16], rows["z"][:, :16] = turned.T.reshape(3, 720, 16)
    fields = [PointField(name=name, offset=kind.fields[name][1], datatype=8, count=1) for name in "zxy"]
    layout = {"height": 720, "width": 16, "point_step": 26, "row_step": 17 * 26, "is_bigendian": True}
    message = PointCloud2(fields=fields, data=rows.tobytes(), **layout)
    points = decode_scan(SETTINGS, Scanner("camera", (1.0, 0.0, 1.8), mounting), message).points
    assert len(points) > 10 and np.abs(points - (7 + 1j)).max() < 0.35


def test_a_cloud_in_the_vehicles_frame_is_not_moved_again():
    fields = encode_cloud(1.0, np.add(with_a_person(), (1.0, 0.0, 1.8)), "robot/base_link")
    scanner = Scanner("cloud", (1.0, 0.0, 1.8), (0.0, 0.3, 1.0))
    points = decode_scan(SETTINGS, scanner, build("sensor_msgs/PointCloud2", fields)).points
    assert len(points) > 10 and np.abs(points - (7 + 1j)).max() < 0.35


def test_a_cloud_says_where_it_looks_and_what_would_pass_under_it():
    points = spinning_cloud(GROUNDS["level"], [Cylinder(6 + 0j, 0.3, 0.7)], 1.8, (32, 720))
    scan = seen(points[points[:, 0] > np.abs(points[:, 1])])
    assert scan.view.covers(np.array([5, 5j, -5])).tolist() == [True, False, False]
    assert 2.5 < scan.blind.min() < 4


def test_a_cloud_with_its_ground_taken_out_is_taken_as_it_is():
    scan = seen(with_a_person()[with_a_person()[:, 2] > -1.6])
    assert len(scan.points) > 10 and scan.view is None


def test_an_empty_cloud_is_a_scan():
    assert not len(decode_scan(SETTINGS, ROOF, PointCloud2()).points)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"fields": []}, "no field x"),
        ({"width": 20_000}, "too few for its 20,000"),
        ({"height": 100}, "limit"),
    ],
)
def test_a_bad_cloud_is_refused(change, words):
    message = build("sensor_msgs/PointCloud2", {**encode_cloud(1.0, with_a_person(), ""), **change})
    with pytest.raises(InputError, match=words):
        decode_scan(SETTINGS, ROOF, message)


def laser(ranges, scanner, first=-1.0, step=0.5):
    fields = encode_laser(LaserScan(1.0, first, step, 0.1, 30.0, np.array(ranges)), "")
    return decode_scan(SETTINGS, scanner, build("sensor_msgs/LaserScan", fields))


def test_a_laser_may_face_back_and_hang_upside_down():
    scan = laser([2.0, math.inf, math.nan, 30.0, 0.0], Scanner("", (-1.0, 0.0, 0.5), (math.pi, 0.0, math.pi)))
    assert scan.points == pytest.approx([-1 - 2 * np.exp(1j)], abs=1e-6)


def test_too_close_to_measure_is_an_obstacle():
    assert laser([-math.inf], Scanner("", (2.0, 0.0, 0.5), (0.0, 0.0, 0.0)), 0.0).points == pytest.approx(
        [2.1]
    )


def test_a_laser_that_is_tilted_down_does_not_take_the_ground_for_an_obstacle():
    angles = np.arange(-0.5, 0.5, 0.01)
    ranges = np.where(np.abs(angles) < 0.05, 4.0, 1.5 / math.sin(0.15) / np.cos(angles))
    scan = laser(ranges, Scanner("", (0.0, 0.0, 1.5), (0.0, 0.15, 0.0)), -0.5, 0.01)
    assert len(scan.points) and np.abs(scan.points - 3.95).max() < 0.25
