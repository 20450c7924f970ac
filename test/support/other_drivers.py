"""An epoch of the simulated receiver as each set-up delivers it: bytes, or another driver's messages."""

import math
import re
from pathlib import Path
from types import SimpleNamespace

import yaml

from off_road_tracking.config import Config
from off_road_tracking.resources import share_directory
from off_road_tracking.wire.fields import diagonal, header, quaternion, vector
from support.device_ends import nmea, utc
from support.receiver_messages import nav_hpposllh, nav_pvt, nav_relposned

FIX, IMU = "sensor_msgs/msg/NavSatFix", "sensor_msgs/msg/Imu"
TWIST, COVARIANT_TWIST = "geometry_msgs/msg/TwistStamped", "geometry_msgs/msg/TwistWithCovarianceStamped"
QUATERNION = "geometry_msgs/msg/QuaternionStamped"
PLAIN, SBAS, GBAS = 0, 1, 2
APPROXIMATED, DIAGONAL_KNOWN = 1, 2


def recipe(name, **changes):
    return Config.load(share_directory() / "config" / "recipes" / f"{name}.yaml", changes)


def from_manual(heading):
    """The first YAML block under that heading of the recipes' page."""
    page = (Path(__file__).parents[2] / "docs" / "recipes.md").read_text("utf-8")
    return yaml.safe_load(re.search(rf"## {heading}\n.*?```yaml\n(.*?)```", page, re.DOTALL)[1])


def seen(epoch, world):
    """Bearings in degrees from north; roll to the right and pitch up, in degrees."""
    latitude, longitude = map(float, world.scenario.frame.to_geodetic(epoch.x, epoch.y))
    body = world.plant.body
    return SimpleNamespace(
        t=epoch.t,
        place=(latitude, longitude),
        velocity=(epoch.east, epoch.north),
        bearing=90 - math.degrees(epoch.yaw),
        roll=math.degrees(body.roll),
        pitch=-math.degrees(body.pitch),
        plain=b"".join(world.receiver.nmea(epoch).splitlines(keepends=True)[:3]),
    )


def f9p(now):
    return nav_pvt(now.t, *now.place, *now.velocity) + nav_hpposllh(now.t, *now.place)


def f9p_rover_on_the_left(now):
    return nav_pvt(now.t, 1.0, 1.0) + nav_relposned(now.t, now.bearing - 90, now.roll)


def um982(now):
    time = now.plain.split(b",")[1].decode()
    return now.plain + nmea(f"GNHPR,{time},{now.bearing % 360:.2f},{now.roll:.2f},000.00,4,30,0.00,0999")


def septentrio(now):
    time = now.plain.split(b",")[1].decode()
    angles = f"{now.bearing % 360:.3f},,{now.pitch:.3f},0.084,,0.181"
    return now.plain + nmea(f"PSSN,HRP,{time},140524,{angles},21,2,2.400,E")


def panda(now, roll_sign=1, roll_zero=0.0):
    """The IMU's heading starts anywhere, and its pitch is positive nose down."""
    place = ",".join(now.plain.decode().split(",")[2:6])
    tenths = (round(10 * x) for x in ((now.bearing + 77) % 360, roll_sign * now.roll + roll_zero, -now.pitch))
    return nmea(f"PANDA,{utc(now.t)},{place},4,18,0.6,232.0,1.0,3.9,{','.join(map(str, tenths))},0")


def navsatfix(t, place, status, sigma, covariance_type=DIAGONAL_KNOWN):
    return {
        "header": header(t, "gps"),
        "status": {"status": status, "service": 1},
        "latitude": place[0],
        "longitude": place[1],
        "position_covariance": diagonal(sigma**2, sigma**2, 4 * sigma**2),
        "position_covariance_type": covariance_type,
    }


def _covariant_twist(t, now):
    return {"header": header(t, "gps"), "twist": {"twist": {"linear": vector(*now.velocity)}}}


def ublox_driver(now, arrival, gnss_time):
    """Rows of the topic, the type and the fields. This is 2.3.0 with one receiver, far from its RTK base."""
    return [
        ("/fix", FIX, navsatfix(gnss_time, now.place, GBAS, 0.014)),
        ("/fix_velocity", COVARIANT_TWIST, _covariant_twist(gnss_time, now)),
        ("/navheading", IMU, navheading(arrival, bearing=200.0, accuracy=0.001, released=True)),
    ]


def navheading(t, bearing, accuracy, released):
    """Of degrees. Version 2.3.0 mirrors the yaw, and takes tenths of a degree for radians in the variance."""
    yaw, sigma = (bearing - 90, 10 * accuracy) if released else (90 - bearing, math.radians(accuracy))
    return {
        "header": header(t, "gps"),
        "orientation": quaternion(math.radians(yaw)),
        "orientation_covariance": diagonal(1000.0, 1000.0, sigma**2),
        "angular_velocity_covariance": diagonal(-1.0, 0.0, 0.0),
    }


def septentrio_driver(now, arrival, gnss_time):
    no_attitude = {
        "header": header(arrival, "imu"),
        "orientation": dict.fromkeys("wxyz", math.nan),
        "angular_velocity_covariance": diagonal(-1.0, 0.0, 0.0),
    }
    return [
        ("/navsatfix", FIX, navsatfix(gnss_time, now.place, GBAS, 0.01)),
        ("/twist_ins", COVARIANT_TWIST, _covariant_twist(gnss_time, now)),
        ("/imu", IMU, no_attitude),
    ]


def nmea_navsat_driver(now, arrival, gnss_time):
    velocity = now.velocity if math.hypot(*now.velocity) > 0.1 else (math.nan, math.nan)
    stamped = header(arrival, "gps")
    return [
        ("/fix", FIX, navsatfix(arrival, now.place, GBAS, 0.6 * 0.02, APPROXIMATED)),
        ("/vel", TWIST, {"header": stamped, "twist": {"linear": vector(*velocity)}}),
        ("/heading", QUATERNION, {"header": stamped, "quaternion": quaternion(math.radians(now.bearing))}),
    ]
