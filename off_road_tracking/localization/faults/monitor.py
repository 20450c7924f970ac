"""Turns suspicions into failures, and takes a part back when it has been sound for a while."""

import math
from dataclasses import dataclass

from off_road_tracking.localization.faults.evidence import Evidence
from off_road_tracking.localization.faults.examiner import Opinion
from off_road_tracking.localization.faults.parts import MISCALIBRATED, MISMOUNTED, PARTS, TURNED_AT_REST
from off_road_tracking.localization.faults.probation import BEND, Probation
from off_road_tracking.localization.faults.vote import CALM, Part
from off_road_tracking.reasons import NO_REASON, Reason

_SECOND_LOOK, _FEWEST_LOOKS = 0.15, 3  # s, and fixes, for which a suspicion must last
_SOUND = 0.6  # a ratio
_PATIENCE, _MOST_PATIENCE = 2.0, 64.0  # s of soundness before a part is taken back; each relapse doubles it
_PATIENCE_AT_REST = 0.2  # s, for a part that only driving can test
_RELAPSE = 120.0  # s
_ANNOUNCED = 0.6  # s, for which a stop is held, so that the controller cannot miss it
_DOUBT_LASTS = 3.0  # s
_UNDECIDED = 1.8  # the ratio from which a conflict that convicts nobody is warned of
_HOPELESS, _HOPELESS_TIME = (
    3.0,
    1.0,
)  # a conflict that convicts nobody stops the vehicle from this ratio, and s
_SUDDEN = 2.5  # s from agreement to conviction
_SLIGHT_STEP = (0.006, 0.03)  # rad/s
_TURN = ("gyro", "heading", "steering")


@dataclass
class Failure:
    reason: Reason
    since: float  # when it may have begun
    sound_for: float = 0.0
    by_symptom: bool = False
    on_straights: bool = False  # whether it shows there too; a wrong scale does not


class Monitor:
    def __init__(self) -> None:
        self.failures: dict[Part, Failure] = {}
        self.calm_time = -math.inf  # when all trusted parts last agreed well
        self._calm: dict[Part, float] = {}
        self._suspected: dict[Part, tuple[float, int]] = {}  # since when, and at how many fixes
        self._patience: dict[Part, tuple[float, float]] = {}  # and when the part was last taken back
        self._hint = self._conflict = (-math.inf, NO_REASON)
        self._hopeless_for, self._excused = 0.0, -math.inf
        self._probation, self._advice = Probation(), (-math.inf, NO_REASON)
        self._stop = (-math.inf, NO_REASON)

    def stop_reason(self, t: float) -> Reason:
        for part, failure in self.failures.items():
            if PARTS[part].rest == "never":
                return failure.reason
        return self._stop[1] if t - self._stop[0] < _ANNOUNCED else NO_REASON

    def doubts(self, t: float) -> list[Reason]:
        """The failures, and a conflict that has yet to be settled."""
        doubts = [failure.reason for failure in self.failures.values()]
        return [*doubts, self._conflict[1]] if t - self._conflict[0] < _DOUBT_LASTS else doubts

    def hint(self, t: float) -> Reason:
        """Too slight for a warning, but it would explain a vehicle that leaves its line."""
        if t - self._hint[0] < _ANNOUNCED:
            return self._hint[1]
        return self._advice[1] if t - self._advice[0] < _ANNOUNCED else NO_REASON

    def advice(self, t: float) -> list[Reason]:
        return [self._advice[1]] if t - self._advice[0] < _DOUBT_LASTS else []

    def excuses_gyro(self, t: float, opinion: Opinion, learnt: float) -> bool:
        """A slight step of its bias is `learnt` before it shows. It does less harm than no gyro would."""
        suspicion, slight = opinion.suspects.get("gyro"), _SLIGHT_STEP[0] < abs(learnt) < _SLIGHT_STEP[1]
        if not (suspicion and slight) or suspicion.by_symptom or "gyro" in self.failures:
            return False
        if opinion.conflict_ratio or self._is_sudden("gyro", t) or t - self._excused < _RELAPSE:
            return False
        text = f"the gyro's bias has changed by {math.degrees(learnt):.1f}°/s, which has been learnt"
        self._excused, self._advice = t, (t, Reason("gyro_disagrees", text))
        return True

    def convict(self, seen: Evidence, opinion: Opinion) -> Part | None:
        """At most one part at a time, since the next may only be its victim."""
        t, suspects = seen.t, opinion.suspects
        for part, ratio in opinion.ratios.items():
            if ratio < CALM:
                self._calm[part] = t
        if all(ratio < 2 * CALM for part, ratio in opinion.ratios.items() if part not in self.failures):
            self.calm_time = t
        self._probation.add(seen, opinion.ratios)
        self._note_conflict(seen, opinion)
        if not suspects:
            self._suspected.clear()
            return None
        earlier = self._suspected
        self._suspected = {part: earlier.get(part, (t, 0)) for part in suspects if part not in self.failures}
        for part in sorted(self._suspected, key=lambda part: not suspects[part].by_symptom):
            (first, looks), (reason, since, by_symptom) = self._suspected[part], suspects[part]
            self._suspected[part], at_once = (first, looks + 1), since < math.inf
            if not (at_once or (looks + 1 >= _FEWEST_LOOKS and t - first > _SECOND_LOOK)):
                continue
            probation = self._probation
            in_bend = probation.in_bend or abs(seen.steered_turn) > 2 * BEND * seen.dt
            passed = probation.has_passed(part, in_bend and part in _TURN)
            if not (at_once or passed):
                if part in MISCALIBRATED:
                    self._advice = (t, MISCALIBRATED[part])
                    continue
                reason = MISMOUNTED if part == "gyro" and in_bend and self._is_sudden(part, t) else reason
            since = since if at_once else self._calm.get(part, -math.inf)
            self.fail(part, reason, t, since - PARTS[part].hidden, by_symptom)
            return part
        return None

    def fail(self, part: Part, reason: Reason, t: float, since: float, by_symptom: bool = False) -> None:
        self.failures[part] = Failure(
            reason, since, 0.0, by_symptom, reason is TURNED_AT_REST or not self._probation.in_bend
        )
        self._conflict, self._hopeless_for = (-math.inf, NO_REASON), 0.0
        patience, returned = self._patience.get(part, (_PATIENCE, -math.inf))
        self._patience[part] = (
            min(2 * patience, _MOST_PATIENCE) if t - returned < _RELAPSE else _PATIENCE,
            t,
        )
        if PARTS[part].rest != "suffices" or reason is MISMOUNTED:
            self._stop = (t, reason)

    def acquit(self, seen: Evidence, opinion: Opinion, stopped: bool) -> Part | None:
        """A part that can be released. `stopped` is at rest, with nothing driving the vehicle."""
        for part, failure in self.failures.items():
            needed = self.patience(part)
            sound = opinion.recent.get(part, math.inf) < (math.inf if failure.by_symptom else _SOUND)
            if PARTS[part].rest == "never" or part == "steering":
                sound, needed = (True, _PATIENCE_AT_REST) if stopped else (sound, needed + _DOUBT_LASTS)
            if part in _TURN and not (failure.by_symptom or stopped):
                failure.on_straights |= not self._probation.in_bend and opinion.recent.get(part, 0.0) > 1
                sound = sound and (failure.on_straights or abs(seen.estimated_turn) > BEND * seen.dt)
            if part == "gyro" and not failure.by_symptom and (failure.on_straights or stopped):
                continue  # a small step hides in any ratio, so its bias is measured instead
            failure.sound_for = failure.sound_for + seen.dt if sound and part not in opinion.suspects else 0.0
            if failure.sound_for > needed:
                return part
        return None

    def patience(self, part: Part) -> float:
        return self._patience[part][0]

    def release(self, part: Part, t: float) -> None:
        del self.failures[part]
        self._patience[part] = (self.patience(part), t)
        if part == "steering":  # it is learnt afresh
            self._probation.restart(part)

    def _is_sudden(self, part: Part, t: float) -> bool:
        return t - self._calm.get(part, t) < _SUDDEN

    def _note_conflict(self, seen: Evidence, opinion: Opinion) -> None:
        if opinion.hint and (
            opinion.conflict_ratio or self._probation.has_passed("steering", self._probation.in_bend)
        ):
            self._hint = (seen.t, opinion.hint)
        if opinion.conflict_ratio > _UNDECIDED and not opinion.suspects:
            self._conflict = (seen.t, opinion.hint)
        self._hopeless_for = self._hopeless_for + seen.dt if opinion.conflict_ratio > _HOPELESS else 0.0
        if self._hopeless_for > _HOPELESS_TIME:
            self._stop = (seen.t, opinion.hint)
