"""One leader, as its fixes show it: where it has been, and how it moves. Points are x + iy."""

import cmath
import math

from off_road_tracking.config import Config
from off_road_tracking.maths import clip, limit
from off_road_tracking.messages import LeaderGap
from off_road_tracking.path.trail.fit import KNOT_SPACING, TrailFit
from off_road_tracking.path.trail.motion import Gate, Motion, NoiseEstimator, Sighting
from off_road_tracking.path.trail.shape import TrailShape
from off_road_tracking.reasons import NO_REASON, Reason

MAX_TRAIL = 500.0  # m ahead of the follower
_MAX_FIRST_LINE = 100.0  # m of ground that nobody has driven, or twice `leader.distance`
_KEPT_BEHIND = 20.0  # m
_HELD_AHEAD = 1.5  # m beyond the front axle, up to which the trail no longer changes
_MIN_GROWTH = 0.08  # m
_BACKED_UP = 0.3  # m
_STALE_MOTION = 5.0  # s of silence, after which its earlier speed says nothing


class LeaderTrack:
    def __init__(
        self, config: Config, follower: complex, seen: Sighting, speed: float | None, s: float = 0.0
    ) -> None:
        self.gate = Gate(seen)
        self._noise = NoiseEstimator(floor=0.01, at_first=0.5)
        self._motion = Motion(seen.t, 0.0, speed)
        self.draw_line(config, follower, s)

    @property
    def grown(self) -> float:
        """How far the leader has led beyond the first straight line."""
        return self._fit.end - self._line_length

    def draw_line(self, config: Config, follower: complex, s: float = 0.0) -> None:
        """Starts anew at `s`, on the straight line to the leader that has the follower at its offset."""
        forward, left, _ = config.leader.antenna
        lateral = config.steering.lateral_offset - left
        sight = self.gate.last.point - follower
        skew = math.asin(limit(lateral / max(abs(sight), 0.1), 1.0))
        direction = cmath.rect(1.0, cmath.phase(sight) + skew)
        length = max(abs(sight) * math.cos(skew) - forward, 1.0)
        self.broken = NO_REASON  # why this trail leads no farther
        start = self.gate.last.point - length * direction
        if length > max(_MAX_FIRST_LINE, 2 * config.leader.distance):
            self.broken = Reason("leader_too_far", f"the leader is too far away: {abs(sight):.0f} m")
            length = _MAX_FIRST_LINE
        self._line_length = self._tip_travel = length
        self._fit = TrailFit(start, direction, length)
        self._motion.restart_at(length)
        self._follower_u = 0.0
        self.shape = TrailShape.of(self._fit, config.leader.antenna, s)

    def see(self, config: Config, seen: Sighting, speed: float | None) -> None:
        """Takes in a fix, unless a later one came first or it cannot be true."""
        silence = seen.t - self.gate.last.t
        if silence < 1e-3:
            return
        fit, motion, sigma = self._fit, self._motion, self._noise.sigma
        admitted = self.gate.admits(seen, self._noise)
        self._noise.add(*seen)
        if not admitted:
            return
        advance = _advance((seen.point - fit.tip) / fit.tangent, sigma)
        travelled = self._tip_travel + advance
        if speed is not None and advance < -0.03 - 4 * sigma:  # most senders give no sign
            speed = -abs(speed)
        if silence > _STALE_MOTION:
            motion = self._motion = Motion(seen.t, travelled, speed)
        else:
            motion.correct(seen.t, travelled, sigma, speed)

        # The trail never runs ahead of the fixes, whatever speed the leader claims.
        u = min(motion.distance, travelled + 3 * sigma)
        if self.broken:
            return
        if max(u - fit.end, advance) < -_BACKED_UP - 4 * sigma:
            self.broken = Reason("leader_reversing", "the leader is backing up")
        elif u - self._follower_u > MAX_TRAIL:
            self.broken = Reason(
                "leader_too_far", f"the leader is too far away: over {MAX_TRAIL:.0f} m along its trail"
            )
        elif u - fit.end > max(_MIN_GROWTH, sigma / 2):
            # The fix, slid along the trail to where the filter has the leader.
            self._grow(config, u, seen.point + (u - travelled) * fit.tangent)

    def pass_by(self, config: Config, s: float) -> None:
        """The follower is at `s`: fixes the trail around it, and forgets what lies well behind."""
        self._follower_u = u = self.shape.u_at(s)
        self._fit.hold(u + config.vehicle.wheelbase + _HELD_AHEAD)
        knots = int((u - _KEPT_BEHIND) / KNOT_SPACING) - self._fit.first
        if knots >= 20:
            self._fit.forget(knots)
            self.shape = TrailShape.of(self._fit, config.leader.antenna, self.shape.curve.s.item(knots))

    def last_heard(self) -> float:
        """The abscissa of the leader at its last fix."""
        return self.shape.s_at(self._motion.distance)

    def gap(self, t: float, s: float) -> LeaderGap:
        """The leader at `t`, from a follower at `s`."""
        u, speed, accel = self._motion.at(t)
        if speed < min(1.5 * self._noise.sigma, 2 * self._motion.speed_sigma):  # no more than noise
            speed = accel = 0.0
        return LeaderGap(self.shape.s_at(u) - s, speed * self.shape.pace, accel * self.shape.pace)

    def _grow(self, config: Config, u: float, point: complex) -> None:
        fit, sigma = self._fit, self._noise.sigma
        tip, tangent = fit.tip, fit.tangent
        fit.extend(u, point, _smoothing(config, sigma, self._motion.speed))
        # Measured on the ground and not in u, or the filter and the fit would follow each other.
        midway = cmath.rect(1.0, cmath.phase(tangent + fit.tangent))
        self._tip_travel += _advance((fit.tip - tip) / midway, sigma)
        self.shape = TrailShape.of(fit, config.leader.antenna, self.shape.curve.start)


def _advance(step: complex, sigma: float) -> float:
    """How far beyond the trail's end a fix lies; `step` is from that end, along the trail and to its left.

    What noise cannot explain of a sideways step is travel too: round a sharp corner, or while unheard.
    """
    lateral = math.sqrt(max(step.imag**2 - (4 * sigma) ** 2, 0.0))
    length = math.hypot(step.real, lateral)
    return length if step.real >= -lateral / 2 else -length


def _smoothing(config: Config, sigma: float, speed: float) -> float:
    """The smoothing length: longer for noisy fixes, a long vehicle and a fast leader."""
    for_shape = 0.65 * math.sqrt(config.vehicle.wheelbase / 1.2) * max(sigma / 0.012, 1.0) ** (1 / 3)
    return clip(max(for_shape, 0.22 * speed), KNOT_SPACING, min(config.leader.distance / 3.5, 3.0))
