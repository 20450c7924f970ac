"""A drive boiled down, in bounded memory, to what is drawn: rows, figures, stops and warnings."""

import math
import re
from array import array
from collections import Counter, defaultdict
from typing import Any, NamedTuple

import numpy as np

from off_road_tracking.config import Config
from off_road_tracking.geodesy import LocalFrame
from off_road_tracking.maths import Array, wrap
from off_road_tracking.messages import DRIVING_STATES, Command, Fix, Odometry, Status, Truth, TwistOdometry
from off_road_tracking.path import Path

ESTIMATES = (
    "x",
    "y",
    "heading",
    "speed",
    "s",
    "lateral_error",
    "heading_error",
    "tool_error",
    "beta_front",
    "beta_rear",
    "stiffness_front",
    "stiffness_rear",
    "grip",
    "steer_offset",
    "gyro_bias",
    "speed_scale",
    "leader_distance",
    "hitch_angle",
)
SOURCES = ("fix_across", "fix_along", "heading", "velocity", "gyro", "wheels")
COLUMNS = (
    *("error", "time", "distance", "work", *ESTIMATES),
    *("commanded_speed", "commanded_front", "commanded_rear", "steer_front", "steer_rear"),
    *("commanded_yaw_rate", "base_yaw_rate", "yaw_rate", "turn_gain"),
    *("true_error", "true_beta_front", "true_beta_rear", "latitude", "longitude", "fix_sigma", "fix_gap"),
    *(f"{kind}_{source}" for kind in ("innovation", "test_ratio") for source in SOURCES),
)
MOST_ROWS = 20_000
MOST_EVENTS = 2000
MOST_VISITS = 10  # later ones are counted with the last

_MOST_WARNINGS = 30
_RTK_FIXED = Config().safety.max_fix_sigma
_ON_THE_LINE, _START, _JOINING_DISTANCE = 0.05, 1.5, 15.0  # m
_AT_REST = 0.05  # m/s
_MOVED_OVER = 0.03  # m from a moved line, at which the move is over
_MOVE_LENGTH = 40.0  # m that a move may take, and as many again for each metre moved


class Event(NamedTuple):
    """A change of state that ended or disturbed a run, or a move of its line."""

    time: float
    distance: float
    x: float | None
    y: float | None
    state: str
    reason: str


class Errors:
    """Lateral errors, weighted by distance."""

    def __init__(self) -> None:
        self.largest = self.distance = self._sum = 0.0
        self._by_millimetre: Counter[int] = Counter()

    def add(self, error: float, distance: float) -> None:
        if math.isfinite(error):
            self.largest = max(self.largest, abs(error))
            self.distance += distance
            self._sum += abs(error) * distance
            self._by_millimetre[min(math.ceil(abs(error) * 1000), 10_000)] += math.ceil(distance * 1000)

    @property
    def mean(self) -> float:
        return self._sum / self.distance

    def bound(self, share: float) -> float:
        """The error that holds over this share of the distance."""
        millimetres, weights = np.array(sorted(self._by_millimetre.items())).T
        index = np.searchsorted(np.cumsum(weights), share * weights.sum())
        bound = float(millimetres[index]) / 1000
        return min(bound, self.largest) if bound < 10 else self.largest


class Trace:
    """Takes a drive's items in order; each `Status` makes a row. The figures count every row.

    Past `MOST_ROWS`, neighbouring rows merge into the one with the larger error, so peaks stay in the plot.
    """

    def __init__(self, label: str, config: Config) -> None:
        self.label, self.config = label, config
        self.frame: LocalFrame | None = None
        self.path: Path | None = None
        self.status: Status | None = None
        self.time = self.distance = 0.0
        self.errors, self.true_errors = Errors(), Errors()
        self.visit_errors: defaultdict[int, Errors] = defaultdict(Errors)  # by `Status.visit`
        self.events: list[Event] = []
        self.event_count = self.stops = self.fixes = self.good_fixes = 0
        self._warnings: dict[str, str] = {}  # by their words less the numbers
        self.merged = 1  # rows behind each one that is kept
        self._rows = array("d")
        self._waiting = 0
        self._joined = self._steered = False
        self._moving = 0.0  # m left in which the vehicle may be on its way to a moved line
        self._moved_at = 0.0
        self._joining = _JOINING_DISTANCE
        self._latest = dict.fromkeys(COLUMNS, math.nan)
        self._fix_time = self._fix_interval = math.nan

    def add(self, item: object) -> None:
        latest = self._latest
        match item:
            case Status():
                self._add_status(item)
            case Command(_, speed, front, rear):
                latest.update(commanded_speed=speed, commanded_front=front, commanded_rear=rear)
                latest["commanded_yaw_rate"] = item.yaw_rate
            case TwistOdometry():
                latest["base_yaw_rate"] = item.yaw_rate
            case Odometry(_, _, front, rear) if front is not None:
                latest.update(steer_front=front, steer_rear=math.nan if rear is None else rear)
            case Fix(t, latitude, longitude, _, sigma):
                latest.update(latitude=latitude, longitude=longitude, fix_sigma=sigma)
                self._fix_time, self._fix_interval = t, abs(t - self._fix_time)
                self.fixes += 1
                self.good_fixes += sigma <= _RTK_FIXED
            case Truth():
                latest.update(
                    true_error=item.lateral_error,
                    true_beta_front=item.beta_front,
                    true_beta_rear=item.beta_rear,
                )
            case Config():
                self._note_move(self.config, item)
                self.config = item
            case Path():
                self.path = item
            case LocalFrame():
                self.frame = item

    def columns(self) -> dict[str, Array]:
        """NaN is "not known then"."""
        return dict(zip(COLUMNS, np.array(self._rows).reshape(-1, len(COLUMNS)).T, strict=True))

    def warned(self) -> list[str]:
        return list(self._warnings.values())

    def _add_status(self, status: Status) -> None:
        before, self.status = self.status or Status(status.t), status
        elapsed = status.t - before.t
        if not 0 <= elapsed < 3600:  # the clock jumped
            elapsed = 0.0
        estimates = {name: _number(getattr(status, name)) for name in ESTIMATES}
        step = abs(estimates["speed"]) * min(elapsed, 1.0) if math.isfinite(estimates["speed"]) else 0.0
        self.time += elapsed
        self.distance += step
        from_target = estimates["lateral_error"] - self.config.steering.lateral_offset
        error = from_target if status.line_error is None else status.line_error
        fix_gap = max(self._fix_interval, status.t - self._fix_time - self.config.gnss.latency)
        self._latest.update(work=status.work, turn_gain=_number(status.turn_gain))
        self._latest["yaw_rate"] = _yaw_rate(before, status)
        self._latest.update(estimates, error=error, time=self.time, distance=self.distance, fix_gap=fix_gap)
        for each in status.innovations:
            self._latest[f"innovation_{each.source}"] = each.value
            self._latest[f"test_ratio_{each.source}"] = each.test_ratio
        # A replay, a simulator's truth and an older bag know where a moved line will be, not where it is.
        off = max(abs(from_target), abs(self._latest["true_error"]))
        begun = self.distance - self._moved_at > _START
        self._moving = 0.0 if begun and not off > _MOVED_OVER else self._moving - step
        if self._moving <= 0:
            self._count(status, error, step)
        elif error != from_target and self._joined and status.state in DRIVING_STATES:
            self.errors.add(error, step)
        if status.visit and status.visit >= 1 and status.state == "tracking" and self._joining <= 0:
            self.visit_errors[round(min(status.visit, MOST_VISITS))].add(error, step * (self._moving <= 0))
        self._note(before, status)
        self._keep([self._latest[name] for name in COLUMNS])

    def _count(self, status: Status, error: float, step: float) -> None:
        """A run that starts off the line counts after joining it, unless no run gets that far."""
        # The way to rest belongs to the run, unless a driver has taken over.
        braking = self._steered and self.config.actuator.sets_speed and status.state in ("stopped", "paused")
        self._steered = status.state in DRIVING_STATES or (braking and abs(status.speed or 0.0) > _AT_REST)
        if not self._steered:
            self._joining = _JOINING_DISTANCE
            return
        self._joining -= step
        if status.state == "aligning":
            return
        # A follower's trail begins under it, so being on that says nothing of the leader's track.
        on_the_line = abs(error) < _ON_THE_LINE and status.leader_distance is None
        if self._joining > _JOINING_DISTANCE - _START and on_the_line:
            self._joining = 0.0
        if self._joining <= 0 and not self._joined:
            self._joined, self.errors, self.true_errors = True, Errors(), Errors()
        if self._joining <= 0 or not self._joined or status.state == "stopped":
            self.errors.add(error, step)
            self.true_errors.add(self._latest["true_error"], step)

    def _note_move(self, before: Config, after: Config) -> None:
        names = ("steering.lateral_offset", "path.nudge_east", "path.nudge_north")
        moves = {name: _number(after[name]) - _number(before[name]) for name in names}
        if self.status and any(moves.values()):
            under_way = self.status.state in DRIVING_STATES
            self._moving = under_way * _MOVE_LENGTH * (1 + math.hypot(*moves.values()))
            self._moved_at = self.distance
            words = ", ".join(f"{name} is now {after[name]} m" for name in names if moves[name])
            self._add_event(self.status, "moved", words)

    def _note(self, before: Status, status: Status) -> None:
        for warning in status.warnings:
            if len(self._warnings) < _MOST_WARNINGS:
                self._warnings.setdefault(
                    re.sub(r"[\d.]+", "", warning), f"First at {self.time:.0f} s: {warning}"
                )
        was_driving = before.state in DRIVING_STATES
        ends = was_driving and status.state in ("idle", "paused", "finished", "stopped")
        troubled = status.state == "degraded" or (
            status.state == "stopped" and bool(status.stop_reason or status.reason)
        )
        if status.state == before.state or not (ends or troubled):
            return
        self.stops += status.state == "stopped"
        reason = status.stop_reason or (status.reason if troubled else "")
        self._add_event(status, "disengaged" if status.state == "idle" else status.state, reason)

    def _add_event(self, status: Status, state: str, reason: str) -> None:
        self.event_count += 1
        # Brief dead reckoning and nudges must not crowd out the stops.
        if len(self.events) < (MOST_EVENTS // 2 if state in ("degraded", "moved") else MOST_EVENTS):
            x, y = (value if math.isfinite(_number(value)) else None for value in (status.x, status.y))
            self.events.append(Event(self.time, self.distance, x, y, state, reason))

    def _keep(self, row: list[float]) -> None:
        size = len(COLUMNS)
        if not self._waiting:
            if len(self._rows) == MOST_ROWS * size:
                pairs = np.array(self._rows).reshape(-1, 2, size)
                second = np.abs(pairs[:, 1, 0]) > np.abs(pairs[:, 0, 0])
                self._rows = array("d", np.where(second[:, None], pairs[:, 1], pairs[:, 0]).tobytes())
                self.merged *= 2
            self._rows.extend(row)
        elif abs(row[0]) > abs(self._rows[-size]):
            self._rows[-size:] = array("d", row)
        self._waiting = (self._waiting + 1) % self.merged


def _yaw_rate(before: Status, after: Status) -> float:
    """From the heading, since a status has no yaw rate and a vehicle may have no gyro."""
    turn, elapsed = _number(after.heading) - _number(before.heading), after.t - before.t
    return wrap(turn) / elapsed if math.isfinite(turn) and 0 < elapsed < 1 else math.nan


def _number(value: Any) -> float:
    return math.nan if value is None else value
