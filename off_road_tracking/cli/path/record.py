"""`path record`: the poses of a running graph, a receiver, an NMEA log or a bag, given to the teacher."""

import argparse
import contextlib
import signal
import sys
import time
from collections.abc import Generator, Iterable, Iterator
from typing import TypeAlias

from off_road_tracking.bags.drive import MEASUREMENTS, Drive
from off_road_tracking.bags.reader import is_bag
from off_road_tracking.cli.shared.options import is_port, overrides
from off_road_tracking.config import Config
from off_road_tracking.drivers.logs import log_chunks
from off_road_tracking.drivers.nmea import NmeaDecoder
from off_road_tracking.drivers.receiver import Receiver
from off_road_tracking.drivers.sentences import SentenceReader
from off_road_tracking.geodesy import LocalFrame
from off_road_tracking.localization.localizer import Localizer
from off_road_tracking.messages import Fix, Measurement, Pose
from off_road_tracking.path.path import stated_frame
from off_road_tracking.path.teaching.recorder import Teacher
from off_road_tracking.wire import topics

Poses: TypeAlias = Generator[tuple[Pose, LocalFrame] | bool, None, None]  # a flag is the tool's switch

_DAY = 86_400.0


def record(args: argparse.Namespace, config: Config) -> tuple[str, Config]:
    """The teacher's summary, and the settings used: a graph's or a bag's own, unless `--config` is given."""
    source, live = args.source, False
    if source is None:
        from off_road_tracking.ros.client import pose_listener  # needs ROS

        if not args.config:
            if running := pose_listener.settings(args.namespace):
                config = running.updated(overrides(args))
            else:
                print("No controller told its settings; give --config if there is a tool.", file=sys.stderr)
        poses, live = pose_listener.poses(args.namespace), True
    elif is_port(source):
        poses, live = _located(config, _from_port(config.updated({"gnss.port": source}))), True
    elif is_bag(source):
        drive = Drive(source)
        config = config if args.config else drive.config.updated(overrides(args))
        poses = _located(
            config, (item for _, item in drive.events(config, (*MEASUREMENTS, topics.TOOL_SWITCH)))
        )
    else:
        poses = _located(config, _from_log(config, source))
    teacher = Teacher(args.out, config)
    if live:
        print(f"Recording to {args.out}; Ctrl-C ends it.", file=sys.stderr, flush=True)
    usual = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        with contextlib.suppress(KeyboardInterrupt), contextlib.closing(poses):
            for item in poses:
                if isinstance(item, bool):
                    teacher.set_work(item)
                    continue
                pose, frame = item
                teacher.feed(pose, frame)
                if live and sys.stderr.isatty():
                    state = pose.fix_problem or ("" if pose.heading_known else "drive on to find the heading")
                    print(f"\r{teacher.length:8.1f} m  {state}\033[K", end="\r", file=sys.stderr, flush=True)
    except BaseException:
        teacher.abandon()
        raise
    finally:
        signal.signal(signal.SIGTERM, usual)
    return teacher.close(), config


def _located(config: Config, measurements: Iterable[Measurement | bool]) -> Poses:
    """The controlled point at every fix."""
    localizer = Localizer(config, stated_frame(config))
    for measurement in measurements:
        if isinstance(measurement, bool):
            yield measurement
            continue
        localizer.feed(measurement)
        if isinstance(measurement, Fix) and (pose := localizer.estimate(measurement.t)) and localizer.frame:
            yield pose, localizer.frame


def _from_port(config: Config) -> Iterator[Measurement]:
    with contextlib.closing(Receiver(config)) as receiver:
        told = ""
        while True:
            yield from receiver.poll(time.monotonic())
            if receiver.problem and receiver.problem != told:
                print(receiver.problem, file=sys.stderr, flush=True)
            told = receiver.problem
            receiver.wait(0.05)


def _from_log(config: Config, file: str) -> Iterator[Measurement]:
    """A log has no times of arrival, so each sentence is taken to arrive at its own time of day."""
    decoder, scout = NmeaDecoder(config), SentenceReader()
    t, last_utc = 0.0, None
    for chunk in log_chunks(file):
        for sentence in scout.feed(chunk):
            if (utc := sentence.utc()) is not None:
                t += 0.0 if last_utc is None else (utc - last_utc + _DAY / 2) % _DAY - _DAY / 2
                last_utc = utc
        yield from decoder.feed(t, chunk)
