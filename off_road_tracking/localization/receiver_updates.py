"""Uses the receiver's messages at the horizon: finds the heading, keeps it, and knows when it is lost."""

import math
from collections.abc import Callable
from functools import partial

from off_road_tracking.localization.alignment import Alignment, Point
from off_road_tracking.localization.checks.attitude_sign import AttitudeSignCheck
from off_road_tracking.localization.checks.fix_gate import FixGate
from off_road_tracking.localization.checks.installation import Installation
from off_road_tracking.localization.checks.progress import FROZEN, ProgressCheck
from off_road_tracking.localization.delayed_filter import DelayedFilter
from off_road_tracking.localization.faults.isolation import Isolation
from off_road_tracking.localization.faults.parts import blame
from off_road_tracking.localization.faults.vote import Part
from off_road_tracking.localization.fix_steps import FixSteps
from off_road_tracking.localization.inputs import SILENCE
from off_road_tracking.localization.learning import MOVING
from off_road_tracking.localization.notices import Notices
from off_road_tracking.localization.shadow_reckoning import Drift, drift_bounds
from off_road_tracking.localization.sources import position, velocity
from off_road_tracking.localization.states import ATTITUDE_LAG, HEADING_SKEW
from off_road_tracking.localization.two_antennas import LARGE_SKEW, TwoAntennas
from off_road_tracking.maths import GRAVITY, rotate
from off_road_tracking.messages import Fix, GroundVelocity
from off_road_tracking.models.body import HEADING, SPEED, X, Y
from off_road_tracking.models.catalogue import vehicle_model
from off_road_tracking.reasons import Reason

_LOST = 0.6  # rad, of the heading's deviation
# m; a drive that is mostly in reverse has its heading the wrong way round.
_SHUNT, _LONGEST_REVERSE = 5.0, 30.0
_FOUND_HEADING = 0.02  # rad
_DISAGREEING = 1.0  # s
_SLIDING = 0.6  # of the slope's angle
_OVERRUN = 2.0  # times safety.max_shadow_error, which covers the stop that follows that limit
_DOPPLER_LIMIT = 10.0  # m; with a worse fix the receiver's velocity is not believed either


class ReceiverUpdates:
    def __init__(self, fusion: DelayedFilter, gate: FixGate, notices: Notices) -> None:
        self.aligned = False
        self.antenna = (0.0, 0.0)  # at the last fix used
        self.checks = Installation(fusion.config, notices)
        self.steps, self._heading = FixSteps(fusion), TwoAntennas(fusion)
        self._fusion, self._gate, self._notices = fusion, gate, notices
        self._alignment, self._progress = Alignment(), ProgressCheck()
        self.faults, self._redoing = Isolation(fusion, self), False
        self._reversed = self._advanced = 0.0
        self._fix_time = self._doppler_time = -math.inf

    @property
    def heading_time(self) -> float:
        """Of the last heading from two antennas that was believed."""
        return self._heading.used_time

    def use_fix(self, fix: Fix, place: Point) -> None:
        fusion, t = self._fusion, fix.t
        interval, self._fix_time = min(t - self._fix_time, 1.0), t
        fusion.advance(fusion.true_time(t))
        # An unmeasured roll rocks the antenna by about half a degree.
        rocking = fusion.config.gnss.antenna[2] * (0.0015 if fusion.tilt.roll_known(t) else 0.012)
        sigma = math.hypot(max(fix.sigma, 0.008), rocking)
        faults, checks = self.faults, self.checks
        found: dict[Part, Reason] = {"wheel_speed": checks.wheels.finding, "heading": checks.antennas.finding}
        faults.add_fix(t, complex(*place), sigma, {part for part, finding in found.items() if finding})
        if self._passes_over_fixes():
            return
        # A part that has failed would make a sound one seem wrongly fitted.
        failed = faults.has_failed("wheel_speed") and not checks.wheels.finding
        failed = failed or not faults.monitor.failures.keys().isdisjoint(("position", "steering", "servo"))
        failed = failed or faults.examiner.samples["position"].unsettled
        misled = not failed and checks.add_fix(fusion, t, place, sigma)
        fusion.wheels.trusted = not (checks.wheels.finding or faults.has_failed("wheel_speed"))
        lost = self._contradicted(t, place, sigma, interval)
        if misled or lost or (self.aligned and fusion.kalman.sigma(HEADING) > _LOST):
            self._lose_heading()
        if self.aligned:
            self._do(partial(self._track, fix, place, sigma, self._drift_in_shadow(place)))
        else:
            self._align(t, place, sigma)

    def use_heading(self, t: float, yaw: float) -> None:
        self.checks.yaw = (t, yaw) if self.checks.antennas.finding else self.checks.yaw
        self.faults.add_heading(t, yaw)
        self._do(partial(self._use_heading, t, yaw))

    def use_velocity(self, doppler: GroundVelocity) -> None:
        self.faults.add_doppler(doppler)
        self._do(partial(self._use_velocity, doppler))

    def redo(self, updates: Callable[[], None]) -> None:
        self._redoing, self.steps = True, FixSteps(self._fusion)
        self._gate.use(self._gate.used_time)
        self._notices.withdraw("position_step", "antennas_disagree", "antennas_askew")
        updates()
        self._redoing, self._progress = False, ProgressCheck()

    def find_heading_again(self, yaw: float | None) -> None:
        kalman = self._fusion.kalman
        if yaw is None or self.checks.antennas.finding:
            self._alignment, self._progress, self.aligned = Alignment(), ProgressCheck(), False
        else:
            kalman.reset(HEADING, yaw - kalman.state[HEADING_SKEW], _FOUND_HEADING)
            self._take_position()

    def _do(self, update: Callable[[], None]) -> None:
        self.faults.history.note(update)
        update()

    def _passes_over_fixes(self) -> bool:
        """Wrong fixes are not steered by in a stop. Otherwise the receiver has the last word."""
        fusion = self._fusion
        failed = self.faults.has_failed("position") and self.aligned
        return failed and bool(fusion.controls.in_charge(fusion.horizon.t, fusion.config))

    def _use_heading(self, t: float, yaw: float) -> None:
        fusion, now = self._fusion, self._fusion.horizon.t
        if self.faults.has_failed("heading") or self.checks.antennas.finding or self._passes_over_fixes():
            return
        self.checks.yaw = (t, yaw)
        if t - self._gate.used_time > 2 * SILENCE:
            return
        if not self.aligned:
            fusion.kalman.reset(HEADING, yaw - fusion.config.gnss.heading_skew, 0.5)
        if self._heading.use(t, yaw):
            if not self.aligned:
                self._take_position()
            if abs(skew := self._heading.skew_error) > LARGE_SKEW and self.faults.may_advise:
                text = f"the two antennas are {math.degrees(skew):.0f}° askew"
                text += f": add {skew:.2f} to gnss.heading_offset"
                self._notices.warn(now, Reason("antennas_askew", text))
            return
        if t - self._heading.used_time < _DISAGREEING or self._redoing:
            return
        # By now the monitor would have blamed any other part that is wrong.
        self._notices.warn(now, blame("heading"))
        if t - self._heading.used_time > 2.0 and not fusion.controls.in_charge(t, fusion.config):
            self._lose_heading()

    def _use_velocity(self, doppler: GroundVelocity) -> None:
        fusion, fix = self._fusion, self._gate.latest
        if self.faults.has_failed("doppler"):
            return
        if fusion.has_wheels() or fix is None or doppler.t - fix.t > 0.25 or not fix.sigma < _DOPPLER_LIMIT:
            return
        if self.aligned:
            age = fusion.horizon.t - fusion.true_time(doppler.t)
            fusion.correct(velocity.observe(fusion.kalman.state, doppler, age, fusion.lean(doppler.t)))
        elif (speed := math.hypot(doppler.east, doppler.north)) > 1.0:
            self._doppler_time = doppler.t
            self._assume_speed(speed)

    def _drift_in_shadow(self, place: Point) -> Drift | None:
        """For the first fix after one."""
        if not self._gate.after_shadow:
            return None
        drift = drift_bounds(self._fusion.kalman, complex(*place) - complex(*self.antenna))
        return drift if drift.across < _OVERRUN * self._fusion.config.safety.max_shadow_error else None

    def _track(self, fix: Fix, place: Point, sigma: float, drift: Drift | None) -> None:
        fusion, gate, t = self._fusion, self._gate, fix.t
        if self._redoing:
            fusion.advance(fusion.true_time(t))
            if self._passes_over_fixes():
                return
        kalman, antenna = fusion.kalman, fusion.antenna(t)
        along, across = position.innovations(kalman.state, antenna, place)
        # However long it has reckoned, it must not become unsure enough to follow a jump.
        expected = math.hypot(sigma, min(max(kalman.sigma(X), kalman.sigma(Y)), max(0.08, sigma)))
        if gate.admits(t, along, across, sigma if drift else expected, fusion.speed, drift or (0.0, 0.0)):
            if drift:
                self.steps.take_drift(along, across)
            for source in (position.ALONG, position.ACROSS):
                observation = position.observe(kalman.state, antenna, place, fix.sigma, source)
                if not self.steps.takes(observation):
                    fusion.correct(observation)
            gate.use(t, position.innovations(kalman.state, antenna, place))
            self.antenna = place
            if (step := self.steps.confirmed) and not (self._redoing or self.faults.explains_step()):
                text = f"the position stepped {abs(step):.2f} m sideways: a false RTK fix?"
                self._notices.warn(fusion.horizon.t, Reason("position_step", text), 5.0)
            if fusion.tilt.roll_known(t) and abs(fusion.speed) > MOVING and not self._redoing:
                self._survey(fix.altitude - antenna.up)
            return
        fusion.note(position.ALONG, along, expected)
        fusion.note(position.ACROSS, across, expected)
        if t - (gate.rejected_since or t) > 1.0 and not (
            self._redoing or fusion.controls.in_charge(t, fusion.config)
        ):
            # Nothing steers by the estimate now, so the receiver has the last word.
            if abs(fusion.speed) > 0.1 or math.hypot(along, across) > 2.0:
                self._lose_heading()
            self._move_to(antenna, place, sigma)
            gate.use(t)
            self.antenna = place
            self.faults.forget()

    def _survey(self, height: float) -> None:
        """Learns the attitude's errors from the ground, and checks its signs."""
        fusion, check = self._fusion, self.checks.attitude
        tilt, t, state = fusion.tilt, fusion.horizon.t, fusion.kalman.state
        if not abs(height) < 1e4:
            height = 0.0
        stretch = tilt.survey(t + state[ATTITUDE_LAG], state[X], state[Y], height, state[HEADING])
        # Crossed steering pulls the heading askew, which would pass for an error of the attitude.
        if stretch and not self.checks.steering.finding:
            lean = fusion.lean(t).left
            tilt.level(stretch)
            # The antenna stays where it is, so a revised roll moves the controlled point.
            self.steps.move(*rotate(0.0, lean - fusion.lean(t).left, state[HEADING]))
        if not tilt.fused:
            return
        (forward, left, mast), steer = fusion.config.gnss.antenna, fusion.horizon.steer
        place = complex(*self.antenna) - complex(*rotate(forward, left, state[HEADING]))
        check.add_fix(t, place, state[HEADING] + (steer.rear if steer else 0.0), tilt, mast)
        if stretch:
            check.add_stretch(stretch)
        inverted = (check.roll_inverted, check.pitch_inverted)
        stated = (fusion.config.imu.roll_sign, fusion.config.imu.pitch_sign)
        for name, sign, first, wrong in zip(("roll", "pitch"), tilt.signs, stated, inverted, strict=True):
            if sign * (-1) ** wrong != first:
                text = f"{name} is read inverted, against the antenna's sway or the altitude"
                text = f"{text}: set imu.{name}_sign to {-first}"
                self._notices.warn(t, Reason("roll_sign" if name == "roll" else "pitch_sign", text), 30.0)
        # That moves the controlled point by twice the mast's lean, so not while anything steers by it.
        if any(inverted) and not fusion.controls.in_charge(t, fusion.config):
            tilt.invert(*inverted)
            self.checks.attitude = AttitudeSignCheck()
            self._lose_heading()

    def _align(self, t: float, place: Point, sigma: float) -> None:
        fusion, kalman = self._fusion, self._fusion.kalman
        self.antenna = place
        self._gate.use(t)
        if fusion.tilt.settling(t):
            self._alignment.forget()
        speed = self._alignment.ground_speed(t, place, sigma)
        if not fusion.has_wheels() and t - self._doppler_time > SILENCE:
            self._assume_speed(speed)
        antenna, (x, y, heading) = fusion.antenna(t), kalman.state[:SPEED]
        east, north = rotate(*position.place(kalman.state, antenna), heading)
        reckoned, commanded = (x + east, y + north), fusion.controls.commanded_speed(t, fusion.config)
        if self._alignment.jumped(place, reckoned, sigma) and commanded is not None:
            text = "the position jumped while the heading was being found"
            self._notices.stop(fusion.horizon.t, Reason("alignment_jump", text))
        if found := self._alignment.turn(t, place, reckoned, sigma):
            # Across a slope it has also slid, by an angle that nothing has shown yet.
            sliding = _SLIDING * fusion.horizon.slope.lateral_gravity / GRAVITY
            kalman.reset(HEADING, heading + found[0], math.hypot(found[1], sliding))
            self._take_position()

    def _assume_speed(self, speed: float) -> None:
        """Without a signed speed, the first motion is taken as forward."""
        fusion = self._fusion
        if fusion.controls.commanded_speed(fusion.horizon.t, fusion.config) is None:
            fusion.kalman.reset(SPEED, speed, 0.1 + 0.1 * speed)

    def _take_position(self) -> None:
        sigma = min(max(self._gate.latest.sigma if self._gate.latest else 0.0, 0.015), 100.0)
        self._move_to(self._fusion.antenna(self._gate.used_time), self.antenna, sigma)
        self.aligned = True
        self.faults.forget()

    def _move_to(self, antenna: position.Antenna, fix: Point, sigma: float) -> None:
        """Puts the position where this fix says, whatever it was."""
        kalman = self._fusion.kalman
        east, north = rotate(*position.place(kalman.state, antenna), kalman.state[HEADING])
        # Only the antenna is known so well: a wrong heading swings the controlled point about it.
        kalman.reset(X, fix[0] - east, sigma, tied={HEADING: north})
        kalman.reset(Y, fix[1] - north, sigma, tied={HEADING: -east})

    def _lose_heading(self) -> None:
        """What was learnt on a wrong heading is wrong too."""
        self._fusion.restart()
        self.faults.forget()
        self._alignment, self._progress = Alignment(), ProgressCheck()
        self.steps = FixSteps(self._fusion)
        self.aligned, self._advanced, self._reversed = False, self._reversed, 0.0

    def _contradicted(self, t: float, fix: Point, sigma: float, dt: float) -> bool:
        """Whether the fixes belie the motion that wheels or commands give, and so the estimate."""
        fusion, config = self._fusion, self._fusion.config
        command, speed = fusion.controls.in_charge(t, config), 0.0
        if command:
            speed = fusion.wheels.latest if fusion.has_wheels() else command.speed
        self._progress.add(fix, sigma, speed * dt, fusion.kalman.state[HEADING])
        coasting = abs(speed) * (vehicle_model(config).drive_lag + config.gnss.latency)
        if self._progress.driven > 2.0 + coasting + 10 * sigma:
            self._notices.stop(fusion.horizon.t, FROZEN)
            return True
        if not self.aligned or fusion.has_wheels() or t - self._heading.used_time < 2.0:
            return False
        # The first motion may not have been forward.
        commanded_back = speed < 0 and config.actuator.sets_speed
        reversing = fusion.speed < 0 and not commanded_back
        self._reversed = self._reversed + abs(fusion.speed) * dt if reversing else 0.0
        self._advanced += max(fusion.speed, 0.0) * dt
        by_hand = math.inf if command else 2 * self._advanced + _SHUNT
        return self._progress.backwards > 0.9 or self._reversed > min(by_hand, _LONGEST_REVERSE)
