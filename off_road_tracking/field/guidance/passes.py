"""Which pass the vehicle is on: the nearest until it is engaged, and from then on the same one."""

import cmath
import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from off_road_tracking.config import Config
from off_road_tracking.errors import PathError
from off_road_tracking.field.boundary import Boundary
from off_road_tracking.field.guidance import turn as turning
from off_road_tracking.field.guidance.headland import Headland
from off_road_tracking.field.guidance.reference import Pass, Reference, reference_of, sampled
from off_road_tracking.maths import Array
from off_road_tracking.messages import Match, OnPass, Pose, pass_name
from off_road_tracking.path import Path
from off_road_tracking.path.matching import match_on
from off_road_tracking.path.path import turn_radius
from off_road_tracking.path.search import RUN_UP
from off_road_tracking.reasons import NO_REASON, Reason

_AT_REST = 0.05  # m/s
_LONGEST_BRAKING = 10.0  # s
_TAKEN_AWAY = 1.0  # m from where it came to rest in a turn, after which that is dropped
_TURN_STEP = 1.0  # m between the places that are tried for a turn
_SHOWN, _SHOWN_LENGTH = 5, 300.0  # passes to each side, and m each way

_UNBOUNDED = Reason("pass_unbounded", "a pass has no end, so at speed.cruise it needs a boundary")
_NO_PASS = Reason("line_unusable", "there is no pass here: the line encloses too little")
_PAST_THE_END = Reason("far_from_path", "too far from the path: beyond the end of the curve")
_BLIND = Reason("no_heading", "near the boundary the heading must be known; drive a metre by hand")


class _Choice(NamedTuple):
    number: int
    sense: int  # 1 where the vehicle faces the way of the reference line
    gear: int = 1


class Passes:
    """Poses are those without the nudge. It raises `PathError` if the path has no passes."""

    def __init__(self, config: Config, path: Path) -> None:
        self._reference: Reference = reference_of(path, turn_radius(config))
        self._is_edge = path.points.is_edge
        self._config, self._nudge = config, 0j
        self._headland: tuple[object, Headland] | None = None
        self._choice = self._before_turn = _Choice(0, 1)
        self._held = self._driving = False
        self._pass: Pass | None = None
        self._turn: turning.Turn | None = None
        self._last: tuple[Pose, Match] | None = None
        self._driven = -math.inf
        self._rested_at: complex | None = None

    @property
    def picture_key(self) -> object:
        """Changes whenever `picture` would."""
        place = (self._last[0].x, self._last[0].y) if self._last else ()
        cell = [round(3 * each / _SHOWN_LENGTH) for each in place]
        return self._choice.number, self._turn and self._turn.curve, cell, self._config.guidance

    def update(
        self, config: Config, pose: Pose, driving: bool, idle: bool, boundary: Boundary | None, nudge: complex
    ) -> Match:
        """While it is not `driving` but not `idle` either, a run has been paused or stopped."""
        place, self._nudge, self._driving = complex(pose.x, pose.y), nudge, driving
        self._held = self._held and (driving or not idle) and self._goes_on(config, pose, driving)
        self._follow(config, pose) if self._held else self._choose(config, pose, driving)
        headland = self._headland_of(config, boundary, driving)
        present = self._pass or self._reference.parallel(0.0, 1, 1, place)
        assert present
        curve = self._turn.curve if self._turn else present.curve
        foot = curve.project(pose.x, pose.y, present.near)
        self._pass = self._pass and present._replace(near=foot.s)
        problem = NO_REASON if self._pass else _NO_PASS
        if not curve.start - RUN_UP < foot.s < curve.end + RUN_UP:
            problem = _PAST_THE_END
        if config.actuator.sets_speed and boundary is None:
            problem = _UNBOUNDED
        elif config.actuator.sets_speed and not (driving or pose.heading_known):
            problem = problem if headland.has_room_all_round(place + nudge) else _BLIND
        on_pass = OnPass(self._choice.number)
        if self._turn and headland.machine:
            warning, objection = turning.objections(config, headland.machine, self._turn, foot.s, pose.speed)
            on_pass, problem = OnPass(on_pass.number, self._turn.side, None, warning), problem or objection
        elif self._held and driving and self._choice.gear > 0:
            first = foot.s + turning.notice(config, pose.speed)
            ahead = headland.distance(curve, first, abs(pose.speed), _across(config), nudge)
            on_pass = OnPass(on_pass.number, 0, ahead)
        match = match_on(config, curve, pose, foot, end=math.inf if self._turn or present.lap else None)
        match = replace(match, on_pass=on_pass, problem=problem, at_end=not driving and match.remaining < 0)
        self._last = (pose, match)
        return match

    def request_turn(self, config: Config, side: int) -> str:
        """At the headland if that has been announced, and else at once. 1 is to the left."""
        is_forward = self._driving and self._held and self._choice.gear > 0
        if not (is_forward and self._last and self._pass and self._headland):
            raise PathError("a turn needs a pass that is being driven forward; engage first")
        if self._turn:
            raise PathError("a turn has been asked for already")
        (pose, match), headland, old = self._last, self._headland[1], self._pass
        if (machine := headland.machine) is None:
            raise PathError(headland.refusal)
        if too_fast := turning.too_fast(config, machine, pose.speed):
            raise PathError(too_fast)
        number, sense, _ = self._choice
        onto = _Choice(number + side * sense * (config.guidance.skip + 1), -sense)
        first = last = old.near + turning.notice(config, pose.speed)
        if match.on_pass and match.on_pass.headland is not None:  # on one side there may be more room
            last += match.on_pass.headland + headland.room(_across(config))[1]
        starts = np.arange(last, first - _TURN_STEP, -_TURN_STEP).clip(first).tolist()
        self._turn = turning.laid_out(
            config, machine, side, old, lambda place: self._parallel(onto, place), starts, self._nudge
        )
        self._before_turn, self._choice = self._choice, onto
        distance = self._turn.begins - old.near
        return f"Turning {'left' if side > 0 else 'right'} in {distance:.0f} m, onto {pass_name(onto.number)}"

    def cancel_turn(self) -> str:
        if not (self._turn and self._pass):
            raise PathError("no turn has been asked for")
        if self._pass.near > self._turn.begins:
            raise PathError("the turn has begun; to leave it, stop and take the wheel")
        self._turn, self._choice = None, self._before_turn
        return "The turn is taken back"

    def shift_to_here(self) -> float:
        """The `guidance.shift` that puts the nearest pass under the tool."""
        if not (self._last and self._last[0].heading_known and self._pass) or self._last[0].fix_problem:
            raise PathError("that needs an RTK fix and a known heading")
        if self._held:
            raise PathError("the vehicle is being steered onto the pass; disengage first")
        match, config = self._last[1], self._config
        error = match.lateral_error if match.tool_error is None else match.tool_error
        return config.guidance.shift + self._choice.sense * (error - config.steering.lateral_offset)

    def picture(self) -> Array:
        """Rows of x, y and whether that is the line in force, around the vehicle. NaN lifts the pen."""
        if not self._last:
            return np.empty((0, 3))
        place, number = complex(self._last[0].x, self._last[0].y), self._choice.number
        lines = []
        for other in range(number - _SHOWN, number + _SHOWN + 1):
            if each := self._parallel(_Choice(other, 1), place):
                lines.append((_thinned(each), other == number))
        if turn := self._turn:
            lines.append((sampled(turn.curve, turn.begins, turn.over).places, True))
        rows = [np.column_stack([xy.real, xy.imag, np.full(len(xy), active)]) for xy, active in lines]
        return np.vstack([np.empty((0, 3)), *(part for row in rows for part in (row, [[math.nan] * 3]))])

    def _goes_on(self, config: Config, pose: Pose, driving: bool) -> bool:
        """The stack steers until it has braked to rest; and a turn in which it did so can be resumed."""
        if driving:
            self._driven, self._rested_at = pose.t, None
            return pose.heading_known
        if not (config.actuator.sets_speed and pose.heading_known):
            return False
        place = complex(pose.x, pose.y)
        if self._rested_at is None and abs(pose.speed) > _AT_REST:
            return 0 <= pose.t - self._driven < _LONGEST_BRAKING
        self._rested_at = place if self._rested_at is None else self._rested_at
        same = config.guidance.spacing == self._config.guidance.spacing
        return same and self._turn is not None and abs(place - self._rested_at) < _TAKEN_AWAY

    def _choose(self, config: Config, pose: Pose, driving: bool) -> None:
        # The pass that was shown is the one that was engaged, though the next may be nearer by now.
        was_shown = driving and self._last and self._last[0].heading_known and self._pass
        self._config, self._turn, self._driven = config, None, pose.t
        self._choice = self._choice if was_shown else self._nearest(pose)
        self._pass = self._parallel(self._choice, complex(pose.x, pose.y))
        self._held = driving and pose.heading_known and self._pass is not None

    def _follow(self, config: Config, pose: Pose) -> None:
        assert self._pass
        present, turn, place = self._pass, self._turn, complex(pose.x, pose.y)
        slowest = turning.BACKING if self._choice.gear > 0 else _AT_REST
        backing = not config.actuator.sets_speed and pose.speed < -slowest
        if turn and backing and present.near < turn.begins:
            self.cancel_turn()
        elif turn and present.near > (turn.ends if backing else turn.over):
            self._turn, self._pass = None, self._parallel(self._choice, place)
        if not self._turn and backing != (self._choice.gear < 0):
            self._choice = self._choice._replace(gear=-1 if backing else 1)
            self._pass = self._parallel(self._choice, place)
        elif not turn and present.near > 2 * present.lap > 0:
            self._pass = present._replace(near=present.near - present.lap)

    def _nearest(self, pose: Pose) -> _Choice:
        config = self._config
        aside = config.tool.point[1] - config.steering.lateral_offset
        place = complex(pose.x, pose.y) + 1j * cmath.rect(aside * pose.heading_known, pose.heading)
        foot = self._reference.foot(place)
        sense = -1 if pose.heading_known and math.cos(pose.heading - foot.heading) < 0 else 1
        return _Choice(round((foot.lateral - self._offset(0)) / config.guidance.width), sense)

    def _offset(self, number: int) -> float:
        guidance = self._config.guidance
        return (number - self._is_edge / 2) * guidance.width + guidance.shift

    def _parallel(self, choice: _Choice, place: complex) -> Pass | None:
        number, sense, gear = choice
        return self._reference.parallel(self._offset(number), sense * gear, gear, place)

    def _headland_of(self, config: Config, boundary: Boundary | None, driving: bool) -> Headland:
        source = (boundary, config.tool, config.field, config.speed, config.steering.law)
        if self._headland is None or (self._headland[0] != source and not driving):
            self._headland = (source, Headland(config, boundary))
        return self._headland[1]


def _across(config: Config) -> float:
    return (config.guidance.skip + 1) * config.guidance.width


def _thinned(shown: Pass) -> np.ndarray:
    curve, reach = shown.curve, min(_SHOWN_LENGTH, shown.lap / 2 or math.inf)
    first, last = max(shown.near - reach, curve.start), min(shown.near + reach, curve.end)
    s = np.array([first, *curve.s[slice(*curve.s.searchsorted((first, last)))][::3], last])
    return np.asarray(np.interp(s, curve.s, curve.x) + 1j * np.interp(s, curve.s, curve.y))
