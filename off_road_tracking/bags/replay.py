"""Runs the stages over a recorded drive, in open loop: they hear the commands that the vehicle got."""

import dataclasses
import math
from collections.abc import Iterable, Iterator

from off_road_tracking.bags.drive import INPUTS, Drive, Estop
from off_road_tracking.bags.trace import Trace
from off_road_tracking.config import Config
from off_road_tracking.config.field import AWAY_FROM_THE_FIELD
from off_road_tracking.messages import Command, LeaderFix, Measurement, State
from off_road_tracking.path import Path
from off_road_tracking.tracker import Tracker
from off_road_tracking.wire import topics

_PERIOD = 0.1  # of the estimates, where no command paces them
_COMMAND_LIFE = 0.5
_DRAWN = (
    topics.GNSS_FIX,
    topics.VEHICLE_STATE,
    topics.VEHICLE_COMMAND,
    topics.SETTINGS,
    topics.PATH_POINTS,
    topics.PATH,
    topics.STATUS,
    topics.TRUTH,
)


def replayed(drive: Drive, config: Config, path: Path | None = None) -> Iterator[object]:
    """The drive's items, and among them the `Status` that `config` gives at each recorded command.

    `path` takes the place of the recorded one.
    """
    if drive.frame is not None and not any(config.map.origin):
        config = config.updated({"map.origin": dataclasses.astuple(drive.frame)})
    tracker = Tracker(config.updated(AWAY_FROM_THE_FIELD), path)
    if path is not None:
        yield path
    stepped = commanded = -math.inf
    uncommanded: State = "idle" if topics.VEHICLE_COMMAND in drive.roles or path is None else "tracking"
    for _, item in drive.events(config, INPUTS):
        match item:
            case Path() if path is not None:
                continue
            case Path():
                tracker.route.set_path(item)
            case Config():
                tracker.reconfigure(item.updated(AWAY_FROM_THE_FIELD))
            case Estop():
                tracker.set_estop(item.pressed)
            case LeaderFix():
                tracker.feed(item)
        yield item
        if isinstance(item, Command):
            tracker.step(item.t, applied=item)
            state, commanded = item.state, item.t
        elif isinstance(item, Measurement):
            tracker.feed(item)
            if abs(item.t - commanded) < _COMMAND_LIFE or -2.0 < item.t - stepped < _PERIOD:
                continue
            tracker.step(item.t)
            state = uncommanded
        else:
            continue
        stepped = item.t
        status, situation = tracker.status, tracker.situation
        yield tracker.frame
        # Nothing here is engaged, so what would have stopped the vehicle becomes a warning.
        troubles = (situation.pose.fault, situation.pose.fix_problem) if situation else ()
        yield dataclasses.replace(
            status,
            state=state,
            warnings=(*status.warnings, *(str(trouble) for trouble in troubles if trouble)),
            warning_codes=(*status.warning_codes, *(trouble.code for trouble in troubles if trouble)),
        )


def recorded(drive: Drive) -> Iterator[object]:
    """The drive's items with the `Status` that the stack gave at the time."""
    yield drive.frame
    yield from (item for _, item in drive.events(drive.recorded_config, _DRAWN))


def traced(label: str, config: Config, items: Iterable[object]) -> Trace:
    trace = Trace(label, config)
    for item in items:
        trace.add(item)
    return trace
