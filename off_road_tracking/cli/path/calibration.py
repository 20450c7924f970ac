"""`path calibration`: the calibration drive for this vehicle, from where it stands."""

import argparse
import math

from off_road_tracking.cli import operating
from off_road_tracking.cli.shared.options import show, stated_settings
from off_road_tracking.config import Config
from off_road_tracking.errors import InputError
from off_road_tracking.geodesy import LocalFrame
from off_road_tracking.path.saving import write_path
from off_road_tracking.tuning.calibration_drive import calibration_path
from off_road_tracking.wire import estimates, topics


def write(args: argparse.Namespace, config: Config) -> None:
    if args.at:
        frame, pose = _stated(*args.at)
    else:
        frame, pose, running = _of_the_vehicle(args)
        config = running.updated(stated_settings(args))
    drive = calibration_path(config, frame, *pose)
    write_path(drive.path, args.out, config.speed.cruise, args.force)
    facts = {name: getattr(drive, name) for name in ("length_needed", "width_needed", "duration")}
    show(
        args,
        {"file": str(args.out), "length": round(drive.path.length, 1), **facts},
        f"wrote {args.out}: about {drive.duration:g} s of driving.\n"
        f"It needs clear, level ground: {drive.length_needed:g} m ahead, "
        f"and {drive.width_needed / 2:g} m to each side.\n"
        "Record a bag, drive it, and give the bag to `tune`.",
    )


def _stated(
    latitude: float, longitude: float, bearing: float
) -> tuple[LocalFrame, tuple[float, float, float]]:
    if not (abs(latitude) <= 90 and abs(longitude) <= 360 and abs(bearing) <= 360):
        raise InputError("--at takes latitude, longitude and a bearing from north, all in degrees")
    return LocalFrame(latitude, longitude, 0.0), (0.0, 0.0, math.radians(90 - bearing))


def _of_the_vehicle(args: argparse.Namespace) -> tuple[LocalFrame, tuple[float, float, float], Config]:
    frames: list[LocalFrame] = []
    with operating.joined(args) as client:
        client.watch(topics.MAP_ORIGIN, lambda message: frames.append(estimates.decode_origin(message)))
        config = operating.running_config(client, args)
        client.spin(args.timeout, lambda: frames and client.status.x is not None)
        status = client.status
    if not frames or status.x is None or status.y is None:
        raise InputError(f"the vehicle's place is not known: {status.reason}")
    if status.heading is None:
        raise InputError("the vehicle's heading is not known yet: drive it a metre forward, or give --at")
    return frames[-1], (status.x, status.y, status.heading), config
