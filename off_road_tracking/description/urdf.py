"""Feeds the xacro from the settings, so that no dimension is stated twice."""

import xacro

from off_road_tracking.config import Config
from off_road_tracking.description.wheels import Wheels
from off_road_tracking.resources import share_directory


def robot_description(config: Config) -> str:
    """The URDF of the vehicle that `config` describes."""
    vehicle = config.vehicle
    wheels = Wheels(vehicle)
    stops = wheels.end_stops()
    arguments = {
        "wheelbase": vehicle.wheelbase,
        "cg_to_rear_axle": vehicle.rear_arm,
        "mass": vehicle.mass,
        "yaw_inertia": vehicle.inertia,
        "track_width": wheels.track,
        "wheel_radius": wheels.radius,
        "front_stop": stops["front_left_steer"],
        "rear_stop": stops.get("rear_left_steer", 0.0),
        "max_rate": config.actuator.max_rate,
        "antenna": " ".join(map(str, config.gnss.antenna)),
        "imu_mounting": " ".join(map(str, config.imu.mounting)),
    }
    document = xacro.process_file(
        str(share_directory() / "urdf" / "vehicle.urdf.xacro"),
        mappings={name: str(value) for name, value in arguments.items()},
    )
    # Without xacro's banner, which names a path of this machine and would end up in bags.
    return document.documentElement.toprettyxml(indent="  ")
