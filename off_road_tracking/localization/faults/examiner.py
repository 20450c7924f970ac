"""Hears every witness, and says which parts look wrong just now. It remembers no verdict."""

import math
from typing import NamedTuple

from off_road_tracking.config import Config
from off_road_tracking.localization.faults.evidence import Evidence
from off_road_tracking.localization.faults.parts import PARTS, blame, undecided
from off_road_tracking.localization.faults.quantities import Speed, Sway, Turning
from off_road_tracking.localization.faults.servo_watch import ServoWatch
from off_road_tracking.localization.faults.symptoms import Samples
from off_road_tracking.localization.faults.vote import Claims, Outcome, Part, Vote
from off_road_tracking.messages import Command, Odometry
from off_road_tracking.models.catalogue import vehicle_model
from off_road_tracking.reasons import NO_REASON, Reason

_SPANS = (1.5, 5.0)  # s, over which the turning is compared
_ROLLING = 0.3  # m/s; slower, nothing vibrates, and a servo may stall
_KNOWN_FOR = 1.0  # s after a fix, for which it shows that the vehicle moves
_SLIDE = 0.14  # rad, by which the course may swing in a slide and nothing be wrong
_HINT = 1.0  # the ratio from which a conflict explains a vehicle that strays
_LASTING = 1.8  # the same, over the longer span, from which the gyro is left out in doubt
_COARSE = 0.15  # m/s of noise that is no fault: sides that are read in turn differ whenever the speed changes
_END_STOP = 0.95  # of the steering's range


class Suspicion(NamedTuple):
    reason: Reason
    since: float = math.inf  # where it is known when it began, it needs no second look
    by_symptom: bool = False


class Opinion(NamedTuple):
    suspects: dict[Part, Suspicion]
    ratios: dict[Part, float]  # the greatest of each part that was heard
    recent: dict[Part, float]  # the same, of the last second or two
    hint: Reason  # of a conflict in the turning that convicts nobody
    conflict_ratio: float  # of such a conflict, where no part stands apart


class Examiner:
    def __init__(self, config: Config) -> None:
        self.config = config
        self.samples: dict[Part, Samples] = {
            part: Samples(handling.noise)
            for part, handling in PARTS.items()
            if "steering" not in handling.code
        }
        model = vehicle_model(config)
        noise = _COARSE if model.is_sensed_coarsely else PARTS["servo"].noise
        self._encoders = [Samples(noise) for _ in range(model.controls)]
        self._servos = [ServoWatch() for _ in self._encoders]
        self._angles: list[tuple[float, float] | None] = [None, None]  # each axle's last, and its time
        self._speed, self._sway, self._votes = Speed(), Sway(), [Vote() for _ in range(2 + len(_SPANS))]
        self._drift = 0.0  # of the fixes to the left, so that they have a second difference
        self._stopping, self._moving_until = False, -math.inf
        self.roll_jump_time = -math.inf
        self.forget_turning()

    def is_moving(self, t: float) -> bool:
        """As far as the fixes show."""
        return t < self._moving_until

    def forget_turning(self) -> None:
        model = vehicle_model(self.config)
        self._turning = Turning(_SPANS, model.curvature_per_control(1.0), model.turn_doubt)

    def clear_turning(self) -> None:
        self._turning.clear()

    def add_odometry(self, odometry: Odometry, smoothed_front: float | None) -> None:
        t, stops = odometry.t, vehicle_model(self.config).control_range(math.inf)
        moving = self.is_moving(t)
        if odometry.speed is not None:
            self.samples["wheel_speed"].add(t, odometry.speed, moving)
        angles = (odometry.steer_front, odometry.steer_rear)
        for index, samples in enumerate(self._encoders):
            if (angle := angles[index]) is not None:
                samples.add(t, angle, moving, abs(angle) > _END_STOP * stops[index])
                self._angles[index] = (t, angle if index or smoothed_front is None else smoothed_front)

    def add_command(self, command: Command, in_charge: bool) -> None:
        self._stopping = command.state == "stopped"
        wanted = (command.steer_front, command.steer_rear)
        for servo, angle, last in zip(self._servos, wanted, self._angles, strict=False):
            if (
                in_charge
                and last
                and self.is_moving(command.t)
                and command.t - last[0] < self.config.safety.input_timeout
            ):
                servo.command(command.t, angle, last[1])
            else:
                servo.release()

    def examine(self, seen: Evidence, ignored: set[Part], aligned: bool, in_place: bool) -> Opinion:
        """A vehicle that stays `in_place` has no course, whether or not it turns."""
        opinion = Opinion({}, {}, {}, NO_REASON, 0.0)
        seen = self._speed.without_jump(seen)
        speeds = self._speed.claims(seen, vehicle_model(self.config).drive_lag)
        moving = aligned and sorted(value for value, _ in speeds.values())[len(speeds) // 2] > _ROLLING
        self._moving_until = seen.t + _KNOWN_FOR if moving else -math.inf
        if aligned:
            self._hear(opinion, self._votes[0], speeds, seen.dt, ignored)
            if not in_place:
                self._hear_sway(opinion, seen, ignored)
                opinion = self._hear_turning(opinion, seen, ignored)
        if self.samples["position"].unsettled:  # these two are judged by the fixes
            opinion.suspects.pop("roll", None)
            opinion.suspects.pop("steering", None)
        self._hear_servos(opinion)
        self._hear_samples(opinion, seen, aligned)
        return opinion

    def _hear(
        self, opinion: Opinion, vote: Vote, claims: Claims, dt: float, ignored: set[Part], recent: bool = True
    ) -> Outcome:
        outcome = vote.cast(claims, dt, ignored)
        for ratios in (opinion.ratios, opinion.recent)[: 1 + recent]:
            for part, ratio in vote.ratios.items():
                if ratio >= ratios.get(part, 0.0):
                    ratios[part] = ratio
        if outcome.odd in PARTS and outcome.ratio > PARTS[outcome.odd].bar:
            opinion.suspects.setdefault(outcome.odd, Suspicion(blame(outcome.odd)))
        return outcome

    def _hear_sway(self, opinion: Opinion, seen: Evidence, ignored: set[Part]) -> None:
        """Only the roll is judged so: a small step of the fixes is followed, and a large one rejected."""
        vote = self._votes[1]
        outcome = vote.cast(self._sway.claims(seen), seen.dt, ignored)
        opinion.ratios["roll"] = opinion.recent["roll"] = vote.ratios.get("roll", 0.0)
        if outcome.odd != "roll":
            return
        self.roll_jump_time = seen.t
        if outcome.ratio > PARTS["roll"].bar:
            opinion.suspects["roll"] = Suspicion(blame("roll"), seen.t - 2 * seen.dt)

    def _hear_turning(self, opinion: Opinion, seen: Evidence, ignored: set[Part]) -> Opinion:
        spans = self._turning.claims(seen, ignored)
        for span, (vote, claims) in enumerate(zip(self._votes[2:], spans, strict=True)):
            suspected = "position" in opinion.suspects
            outcome = self._hear(opinion, vote, claims, seen.dt, ignored, recent=not span)
            if outcome.odd == "position" and outcome.gap < _SLIDE and not suspected:
                opinion.suspects.pop("position", None)
            # Without a gyro or a second antenna, the course and the steering differ in every slide.
            telling = "gyro" in outcome.pair or "heading" in outcome.pair
            if outcome.odd == "steering" and outcome.ratio > _HINT:
                opinion = opinion._replace(hint=blame("steering"))
                if self._stopping:  # then it did matter, and what it has taught must go
                    opinion.suspects.setdefault("steering", Suspicion(opinion.hint))
            elif not outcome.odd and telling and outcome.ratio > max(_HINT, opinion.conflict_ratio):
                opinion = opinion._replace(hint=undecided(outcome.pair), conflict_ratio=outcome.ratio)
                # A slide is over within a second or two. Doing without the gyro is safe, and can be undone.
                if span and outcome.ratio > _LASTING and set(outcome.pair) == {"gyro", "position"}:
                    opinion.suspects.setdefault(
                        "gyro", Suspicion(opinion.hint.adding("the gyro is left out"))
                    )
        return opinion

    def _hear_servos(self, opinion: Opinion) -> None:
        stated, most, worst = vehicle_model(self.config).servo, self.config.safety.max_steering_error, 0.0
        for axle, servo, samples, last in zip(
            vehicle_model(self.config).CONTROL_NAMES, self._servos, self._encoders, self._angles, strict=False
        ):
            ratio = servo.ratio(*last, stated, most) if last else 0.0
            worst = max(worst, ratio)
            if samples.symptom:
                opinion.suspects["servo"] = Suspicion(
                    blame("servo", samples.symptom, axle), samples.since, True
                )
            elif ratio > PARTS["servo"].bar:
                opinion.suspects.setdefault("servo", Suspicion(blame("servo", name=axle)))
        opinion.ratios["servo"] = opinion.recent["servo"] = worst

    def _hear_samples(self, opinion: Opinion, seen: Evidence, aligned: bool) -> None:
        if aligned:
            # The mast's true sway is no noise, and neither is a noisy roll's.
            self._drift += min(seen.across, seen.across - (seen.sway or 0.0), key=abs)
            self.samples["position"].add(seen.t, self._drift, self.is_moving(seen.t), may_stay=True)
        for part, samples in self.samples.items():
            if samples.symptom and abs(seen.t - samples.t) < 1.0:
                opinion.suspects[part] = Suspicion(blame(part, samples.symptom), samples.since, True)
