"""Turns the controller's statuses into rows of the tool's track, and into stops."""

import cmath
import math
from typing import NamedTuple

from off_road_tracking.config import Config
from off_road_tracking.geodesy import LocalFrame
from off_road_tracking.job.track import START, TRANSIT, WORK, Row, Rows
from off_road_tracking.maths import wrap
from off_road_tracking.messages import DRIVING_STATES, Status
from off_road_tracking.models.trailer import tool_pose
from off_road_tracking.path.arcs import Place

_LONGEST_CHORD = 2.0  # m, which is about what a power cut loses
_SAGITTA = 0.02  # m by which a chord may miss the track of the tool's end
_LEAP = 20.0  # m; the tool did not go this far between two statuses
_AT_REST = 0.05  # m/s
_LONGEST_ALIGNMENT = 6.0  # m
_CRAWLED = 0.1  # m
_UNMOVED = 0.2  # m
_LEAN = 0.2  # of the antenna's height, on a slope; with no heading that is not taken out
_ENDINGS = {"stopped": "stop", "paused": "pause", "idle": "disengage"}


class Stop(NamedTuple):
    time: float
    latitude: float
    longitude: float
    kind: str  # stop, pause, disengage or cut
    reason: str


class _Sample(NamedTuple):
    status: Status
    place: complex
    heading: float
    time: float
    path: int


class Recording:
    """The tool goes down `tool.on_lag` after its switch goes on, and up `tool.off_lag` after it goes off."""

    def __init__(self) -> None:
        self.under_way = False  # from an engage until the vehicle is at rest with the tool up
        self._state = "idle"
        self._switch, self._switched, self._down = False, -math.inf, False
        self._kept: _Sample | None = None  # at the last row
        self._latest: _Sample | None = None
        self._worst = 0.0
        self._unaligned: _Sample | None = None  # where the tool went down while the heading was not known

    def feed(
        self, config: Config, frame: LocalFrame, status: Status, time: float, path: int
    ) -> tuple[list[Row], Stop | None]:
        """`path` is the number of the job's path while that is the one driven, and else 0."""
        was_down, was_driving, self._state = self._down, self._state in DRIVING_STATES, status.state
        self._follow_switch(config, status)
        braking = self.under_way and config.actuator.sets_speed and abs(status.speed or 0.0) > _AT_REST
        steered = status.state in DRIVING_STATES or (braking and status.state in ("paused", "stopped"))
        self.under_way = steered or self._down
        stop = None
        released = status.state == "idle" and status.pass_number is not None  # as at the end of every pass
        if (
            was_driving
            and not released
            and status.state in _ENDINGS
            and status.x is not None
            and status.y is not None
        ):
            reason = status.stop_reason or (status.reason if status.state == "paused" else "")
            stop = Stop(time, *frame.to_geodetic(status.x, status.y), _ENDINGS[status.state], reason)
        sample = _sample(config, status, time, path if steered or was_driving else 0)
        samples = [*self._before_alignment(config, status, time, sample), sample]
        corners = [corner for each in samples for corner in self._corners(config, each, was_down)]
        return [self._row(config, frame, *each) for each in corners], stop

    def _follow_switch(self, config: Config, status: Status) -> None:
        if status.work != self._switch:
            self._switch, self._switched = status.work, status.t
        if not 0 <= status.t - self._switched < (config.tool.on_lag if status.work else config.tool.off_lag):
            self._down = status.work

    def _before_alignment(
        self, config: Config, status: Status, time: float, sample: _Sample | None
    ) -> list[_Sample]:
        """One antenna shows the heading only after a metre, and a driver works that metre too."""
        first, self._unaligned = self._unaligned, None
        if sample is None and self._down and status.x is not None and status.y is not None:
            self._unaligned = first or _Sample(status, complex(status.x, status.y), 0.0, time, 0)
        if not (first and sample and status.heading is not None):
            return []
        nose = cmath.rect(1.0, status.heading)
        moved = (complex(status.x or 0.0, status.y or 0.0) - first.place) / nose + config.gnss.antenna[0]
        if not 0 < moved.real < _LONGEST_ALIGNMENT:
            return []
        # That place is not known as well as the others, so the work starts a little before it.
        return [sample._replace(place=sample.place - (moved.real + _UNMOVED) * nose, time=first.time, path=0)]

    def _corners(self, config: Config, sample: _Sample | None, was_down: bool) -> list[tuple[_Sample, int]]:
        """The samples that become rows now, each with the kind of the way to it."""
        corners, kind, before = [], WORK if was_down else TRANSIT, self._latest
        if self._kept and before and (sample is None or abs(sample.place - before.place) > _LEAP):
            corners += [(before, kind)] * (before is not self._kept)
            self._kept = None
        self._latest = sample
        if sample is None:
            return corners
        self._worst = max(self._worst * bool(self._kept), abs(sample.status.line_error or 0.0))
        if self._kept is None:
            corners += [(sample, START)] * self.under_way
        elif was_down != self._down or not self.under_way or _is_due(self._kept, sample, config.worked_width):
            corners.append((sample, kind))
        if corners:
            self._kept = sample if self.under_way else None
        return corners

    def _row(self, config: Config, frame: LocalFrame, sample: _Sample, kind: int) -> Row:
        status, (worst, self._worst) = sample.status, (self._worst, 0.0)
        latitude, longitude = frame.to_geodetic(sample.place.real, sample.place.imag)
        heading = sample.heading - frame.convergence(longitude)
        error, s = (math.nan if value is None else value for value in (status.line_error, status.s))
        along = s + (status.direction or 1) * config.tool.point[0]
        path = 0 if status.s is None else sample.path
        return Row(
            sample.time, latitude, longitude, heading, config.worked_width, error, worst, s, along, path, kind
        )


def last_pose(rows: Rows, frame: LocalFrame, config: Config, antenna: complex) -> Place | None:
    """Of a vehicle whose antenna is where the track ends, or straight on by what a power cut loses."""
    latitude, longitude, heading = (float(rows[name][-1]) for name in ("latitude", "longitude", "heading"))
    nose = cmath.rect(1.0, heading + frame.convergence(longitude))
    axle = complex(*frame.to_local(latitude, longitude)) - complex(*config.tool.point) * nose
    moved = (antenna - axle) / nose - complex(*config.gnss.antenna[:2])
    doubt = _UNMOVED + _LEAN * config.gnss.antenna[2]
    if not (abs(moved.imag) < doubt and -doubt < moved.real < _LONGEST_CHORD + doubt):
        return None
    return Place(axle + nose * moved.real * (moved.real > doubt), cmath.phase(nose))


def _sample(config: Config, status: Status, time: float, path: int) -> _Sample | None:
    if status.x is None or status.y is None or status.heading is None:
        return None
    place, heading = tool_pose(config, status.x, status.y, status.heading, status.hitch_angle)
    return _Sample(status, place, heading, time, path) if cmath.isfinite(place) else None


def _is_due(kept: _Sample, sample: _Sample, width: float) -> bool:
    chord, turned = abs(sample.place - kept.place), abs(wrap(sample.heading - kept.heading))
    reversed_ = sample.status.direction != kept.status.direction
    rests = chord > _CRAWLED and abs(sample.status.speed or 0.0) < _AT_REST  # a power cut then loses nothing
    return (
        reversed_ or rests or chord > _LONGEST_CHORD or (chord + turned * width / 2) * turned / 8 > _SAGITTA
    )
