"""The controller stage: its states, and who may start, slow and stop the vehicle."""

from collections.abc import Callable

from off_road_tracking.config import Config
from off_road_tracking.control import caution, tool
from off_road_tracking.control.authority import Authority
from off_road_tracking.control.fence import Fence, Verdict
from off_road_tracking.control.lookout import Sighting
from off_road_tracking.control.motion import AT_REST, Motion, Orders
from off_road_tracking.control.offset import OffsetProfile, first_offset
from off_road_tracking.control.pivot import Facing
from off_road_tracking.control.restraints import Restraints, obstacle_refusal
from off_road_tracking.control.resuming import Resumption, is_rtk_outage
from off_road_tracking.control.status import (
    estimates,
    pass_warnings,
    reason_fields,
    restraint_fields,
    skip_warning,
)
from off_road_tracking.control.supervisor import Supervisor, is_finite
from off_road_tracking.control.throttle import ARRIVED
from off_road_tracking.maths import LATEST_TIME, Array, clip
from off_road_tracking.memory.ground_memory import GroundMemory
from off_road_tracking.messages import (
    DRIVING_STATES,
    Command,
    Match,
    Odometry,
    Pose,
    Situation,
    Slip,
    State,
    Status,
)
from off_road_tracking.models.catalogue import vehicle_model
from off_road_tracking.reasons import ESTOP, MISLEADING, NO_REASON, OBSTACLES, Reason

_FIRST_STEP = 5.0  # s, after which an engage has lapsed
_LONGEST_STALL = 30.0  # s
_AT_THE_END = Reason("path_finished", "the vehicle is at the end of the path")


class Controller:
    """`clock`, where given, times the law, so that a late solve is noticed."""

    def __init__(
        self, config: Config, clock: Callable[[], float] | None = None, fence: Fence | None = None
    ) -> None:
        self.config = config
        self.restraints, self.authority = Restraints(), Authority()
        self._fence, self._verdict = fence or Fence(), Verdict()
        self._watched: Situation | None = None
        self.work_switch = False  # the driver's, which counts on passes
        self.state: State = "idle"
        self._reason = NO_REASON
        self._fix_problem = NO_REASON  # when the supervisor last stopped the vehicle
        self._supervisor, self._motion = Supervisor(), Motion(config, clock)
        self._steering = self._motion.steering
        self._situation: Situation | None = None
        self._t = 0.0
        self._asked = 0.0  # the time of the last step or engage
        self._resumption: Resumption | None = None
        self._stepped = False  # since the last engage
        self._asked_again = False  # to engage, since the last run
        self._holding = False  # the steering where the wheels were found at the start
        self.in_charge = False  # of the vehicle's motion, which lasts until it is at rest
        self._facing = Facing(self._fence)
        self._sent = Command(0.0, 0.0, 0.0, 0.0)  # with the model's controls for its angles

    @property
    def driving(self) -> bool:
        """Under way and supervised, which includes the braking of a pause."""
        return self.state in DRIVING_STATES or (self.state == "paused" and self.in_charge)

    @property
    def status(self) -> Status:
        servo, (fallback_time, fallback) = self._steering.servo(self.config), self._steering.fallback
        warnings = self._situation.pose.warnings if self._situation else ()
        sighting = self.restraints.sighting if self.in_charge else self._first_sighting()
        warnings += self.restraints.warnings(self.config, self._asked, self.state in DRIVING_STATES, sighting)
        warnings += tool.warnings(self.config) + self._fence.warnings()
        if self._situation and (match := self._situation.match) and match.skipped:
            warnings += (skip_warning(match.skipped, self.driving),)
        if self._situation and self.driving:
            warnings += pass_warnings(self._situation.match)
        if self._motion.slow_servo.warning:
            warnings += (self._motion.slow_servo.warning,)
        if 0 <= self._t - fallback_time < 2.0:
            warnings += (fallback,)
        if self._resumption:
            seconds = self._resumption.time_left(self.config, self._t)
            text = f"it will drive on by itself if RTK returns within {seconds:.0f} s"
            warnings += (Reason("will_resume", text),)
        objection = NO_REASON if self.state in DRIVING_STATES else self._objection(self._asked)
        stop_reason = self._reason if self.state == "stopped" else NO_REASON
        return Status(
            t=self._t,
            state=self.state,
            ready=not objection,
            line_error=self._line_error(),
            tool_error=self._tool_error(),
            work=self._is_working(),
            work_switch=self.work_switch,
            pivot=self._facing.angle,
            actuator_delay=servo.delay,
            actuator_settling_time=servo.settling_time,
            **reason_fields(self._present_reason(objection), stop_reason, warnings),
            **restraint_fields(self.restraints.limits.speed, sighting),
            **estimates(self._situation),
            visit=self.memory.visit if self.memory else None,
            memory_trust=self.memory.trust.share if self.memory and (self.memory.visit or 1) > 1 else None,
        )

    @property
    def memory(self) -> GroundMemory | None:
        return self._steering.memory

    @memory.setter
    def memory(self, memory: GroundMemory | None) -> None:
        self._steering.memory = memory

    def predicted_track(self) -> Array:
        return self._steering.predicted_track()

    def feed_situation(self, situation: Situation) -> None:
        self._situation = situation

    def feed_odometry(self, odometry: Odometry) -> None:
        odometry = vehicle_model(self.config).measured(odometry)
        self._supervisor.feed_odometry(odometry)
        self._steering.measure(odometry)

    def set_estop(self, active: bool) -> None:
        self._supervisor.estop = active
        if active:
            # At once, so that a press and release between two steps still stops.
            self._halt()
            self._stop(ESTOP)
            self.authority.withdraw("the emergency stop was pressed")

    def set_fault(self, source: str, reason: Reason) -> None:
        """Another part's reason not to drive; an empty one withdraws it."""
        if reason:
            self._supervisor.faults[source] = reason
            self._stop(reason)
        else:
            self._supervisor.faults.pop(source, None)

    def engage(self, t: float, by_person: bool = True) -> bool:
        """Whatever else engages it overrides no stop and no person's order, and vouches for nothing."""
        if self.state in DRIVING_STATES:
            return True
        config, situation = self.config, self._situation
        self._asked, self._asked_again = t, True
        objection = self._objection(t)
        if by_person:
            self.authority.asked_by_person(objection)
        if objection or self.authority.refusal or situation is None or situation.match is None:
            return False
        self.restraints.engaged(t, by_person)
        pose, match, under_way = situation.pose, situation.match, self.driving
        self.state = "tracking" if pose.heading_known else "aligning"
        self._reason, self._resumption, self._asked_again = NO_REASON, None, False
        self._facing.reset()
        if under_way:
            return True
        self._fence.engaged(config, pose, match)
        self._verdict, self._watched = Verdict(), None
        self._motion.start(config, t, pose, match, self._wheel_angles(t))
        self._sent = Command(t, self._motion.throttle.command, *self._steering.steering)
        self._supervisor.engaged(self._sent)
        self._t, self._stepped, self.in_charge, self._holding = t, False, True, True
        return True

    def pause(self, reason: Reason = NO_REASON) -> None:
        """`reason` is for a pause that the operator did not ask for."""
        self._resumption = None
        if reason.code != "goal_ended":
            self.authority.withdraw(f"it was paused ({reason})" if reason else "it was paused")
        if self.state in DRIVING_STATES:
            self.state, self._reason = "paused", reason
            self._motion.pause()
            self.in_charge = self.config.actuator.sets_speed
            self._facing.reset()

    def disengage(self) -> None:
        self._resumption = None
        self.state, self._reason, self.in_charge = "idle", NO_REASON, False
        self.authority.withdraw("it was disengaged")
        self._halt()

    def step(self, t: float, applied: Command | None = None) -> Command:
        """The command for now. The servo is learnt from it, or from `applied` if the vehicle got that."""
        config, dt = self.config, self._tick(t)
        t, situation = self._t, self._situation
        self._asked = t
        if self.driving:
            self._supervise(t)
            self._face_the_line(dt)
        elif self._resumption:
            self._await_rtk(t, self._resumption)
        usable = situation is not None and abs(t - situation.pose.t) <= config.safety.input_timeout
        if (
            self.in_charge
            and situation
            and usable
            and is_finite(situation)
            and (match := self._fenced(situation))
        ):
            self._drive(dt, situation.pose, match, situation.slip or Slip())
        else:
            self._motion.throttle.brake(config, dt)
        if self.memory and not self.in_charge:
            self.memory.rest()
        if not self._holding:
            self._steering.hold(config, 0.0, *self._wheel_angles(t))
            self._holding = "steer_front" in self._supervisor.feedback
        self._stepped = True
        model, (front, rear), last = vehicle_model(config), self._steering.steering, self._sent
        speed, front = model.feasible(
            (last.speed, last.steer_front), self._motion.throttle.command, front, dt, bool(self._facing.pivot)
        )
        self._motion.throttle.command = speed
        if not config.actuator.sets_speed:
            speed = situation.pose.speed if situation and self.state in DRIVING_STATES else 0.0
        command = model.command(t, speed, front, rear, self.state)
        self._sent = model.commanded(command)
        if self.in_charge:
            self._steering.sent(config, t, front)
            self._supervisor.sent(config, self._sent, dt)
        self._steering.applied(model.commanded(applied) if applied else self._sent)
        return command

    def _halt(self) -> None:
        """With no ramp."""
        self._motion.throttle.halt()
        self._sent = Command(self._t, 0.0, 0.0, 0.0)
        self._facing.reset()

    def _tick(self, t: float) -> float:
        """The time since the last step. A clock that misbehaves stops the vehicle."""
        if not abs(t) < LATEST_TIME:
            self._stop(Reason("non_finite", "non-finite time"))
            self.in_charge = False
            self._halt()  # no ramp can be timed
            return 0.0
        dt = t - self._t
        if dt < -0.5:
            self._stop(Reason("time_jump", "time jumped back"))
            self.in_charge = False
        elif dt < 0:
            return 0.0
        elif dt > (self.config.safety.input_timeout if self._stepped else _FIRST_STEP):
            self._stop(_lateness(dt))
        self._t = t
        return clip(dt, 0.0, 1.0 if self._stepped else 0.1)

    def _stop(self, reason: Reason) -> None:
        self._resumption = None
        if self.driving:
            self.state, self._reason = "stopped", reason
            self.authority.withdraw(f"it was stopped ({reason})")
            self._facing.reset()
            if self.memory and reason.code in MISLEADING:
                self.memory.unlearn()
            if reason.code == "steering_stuck":
                self._steering.unlearn()

    def _objection(self, t: float) -> Reason:
        """Why `engage` would be refused."""
        config, situation = self.config, self._situation
        start = first_offset(config, situation.match if situation else None)
        reason = self._supervisor.objection(config, t, situation, self._axle_line(start), driving=False)
        reason = reason or self.restraints.lookout.objection(config, t, driving=False)
        if reason or situation is None or situation.match is None:
            return reason
        if situation.match.at_end:
            return _AT_THE_END
        pose, match, line = situation.pose, situation.match, self._axle_line(start)
        offset = OffsetProfile.constant(start)
        return self._facing.refusal(config, pose, match, line, offset, self.in_charge) or obstacle_refusal(
            config, self._first_sighting()
        )

    def _first_sighting(self) -> Sighting:
        """Of a run that began now."""
        situation, lookout = self._situation, self.restraints.lookout
        if not (lookout.has_scans and situation and (match := situation.match) and is_finite(situation)):
            return Sighting()
        config, start = self.config, first_offset(self.config, match)
        pivot = self._facing.wanted(config, situation.pose, match, self._axle_line(start)) or None
        return lookout.look(config, situation.pose, match, OffsetProfile.constant(start), 0.0, pivot)

    def _allowed_speed(self, pose: Pose, match: Match, resting: bool) -> float:
        config, restraints, throttle = self.config, self.restraints, self._motion.throttle
        sighting = restraints.lookout.look(
            config, pose, match, self._motion.held.profile, throttle.command, self._facing.angle
        )
        if (reason := restraints.update(config, self._t, sighting, resting)) and self.state in DRIVING_STATES:
            self.pause(reason)
        # Sides that both brake as hard as they can do not steer, and gain little by it.
        if sighting.urgent and config.actuator.sets_speed and vehicle_model(config).has_steered_axle:
            self._halt()
        if not restraints.limits.speed:
            throttle.come_down_to(abs(pose.speed) * pose.speed_scale)
        return restraints.speed(config)

    def _face_the_line(self, dt: float) -> None:
        if self.state in DRIVING_STATES and self._situation and (match := self._situation.match):
            line = self._axle_line(self._motion.held.here)
            if reason := self._facing.update(
                self.config, self._situation.pose, match, line, self._sent.yaw_rate, dt
            ):
                self._stop(reason)

    def _axle_line(self, line: float) -> float:
        """What the axle is supervised by: it runs beside the line with an offset tool."""
        match = self._situation and self._situation.match
        return line + tool.allowed_shift(self.config, match, line) if match else line

    def _fenced(self, situation: Situation) -> Match | None:
        """What to steer along: the line, unless the vehicle must be stopped short of the boundary."""
        if situation is not self._watched:
            self._watched = situation
            self._verdict = self._fence.watch(
                self.config,
                situation.pose,
                situation.match,
                self._motion.held.profile,
                self._motion.throttle.command,
                self._facing.angle,
            )
        if self._verdict.reason and self.driving:
            self._stop(self._verdict.reason)
        return self._verdict.escape or situation.match

    def _present_reason(self, objection: Reason) -> Reason:
        if objection is _AT_THE_END and self.state == "finished" and not self._asked_again:
            return NO_REASON  # the state says it
        if objection:
            # A stop for want of fixes says more than the same objection does at rest.
            unchanged = objection == self._fix_problem and objection.code == self._reason.code
            return self._reason if unchanged else objection
        # A fault that has passed still explains the stop. Whoever released the estop needs no telling.
        return NO_REASON if self._reason.code == "estop" else self._reason

    def _is_working(self) -> bool:
        """On passes the driver says so, but a stack that sets the speed lifts it in turns and stops."""
        match = self._situation and self._situation.match
        if not (match and match.on_pass):
            return self._motion.switch.on and self.driving
        if self.in_charge and self.config.actuator.sets_speed:
            return self.work_switch and self.driving and self._motion.switch.on
        return self.work_switch and not (self.state == "paused" and self._reason.code in OBSTACLES)

    def _line(self) -> float:
        return self._motion.held.here if self.in_charge else self.config.steering.lateral_offset

    def _line_error(self) -> float | None:
        match = self._situation and self._situation.match
        return tool.line_error(self.config, match, self._line()) if match else None

    def _tool_error(self) -> float | None:
        match = self._situation and self._situation.match
        return match.tool_error - self._line() if match and match.tool_error is not None else None

    def _await_rtk(self, t: float, resumption: Resumption) -> None:
        assert self._situation
        error, at_rest = self._line_error() or 0.0, not self.in_charge
        if resumption.is_due(self.config, t, self._situation, self._objection(t), error, at_rest):
            self.authority.refusal = NO_REASON  # the setting is a person's order
            self.engage(t, by_person=False)
        elif resumption.abandoned:
            self._resumption = None

    def _supervise(self, t: float) -> None:
        self._supervisor.base_overridden = self.restraints.limits.may_override_base
        reason = self._supervisor.objection(
            self.config, t, self._situation, self._axle_line(self._motion.held.here), driving=True
        ) or self.restraints.lookout.objection(self.config, t, driving=True)
        if reason or self._situation is None:
            # Where a person has taken the wheel, it is not taken back unasked.
            may_resume = self.state == "degraded" and self.config.actuator.sets_speed
            self._stop(reason)
            self._fix_problem = self._situation.pose.fix_problem if self._situation else NO_REASON
            if may_resume and self.config.safety.resume_within and is_rtk_outage(reason):
                self._resumption = Resumption(t)
            return
        if self.state == "paused":
            return
        pose = self._situation.pose
        if pose.heading_known:
            self.state, self._reason = "degraded" if pose.fix_problem else "tracking", pose.fix_problem
        elif self.state != "aligning":
            self._stop(Reason("heading_lost", "the heading was lost"))

    def _drive(self, dt: float, pose: Pose, match: Match, slip: Slip) -> None:
        config, t, driving = self.config, self._t, self.driving
        halted = abs(pose.speed) < AT_REST and self._motion.throttle.command == 0
        resting = halted and not (self._sent.yaw_rate and config.actuator.sets_speed)
        self._motion.enter_section(config, t, pose, match)
        if driving and _arrived(config, match, resting):
            self.state, self._reason, driving = "finished", NO_REASON, False
        allowed = self._allowed_speed(pose, match, resting)
        pausing = self.state == "paused"
        if (pausing or not driving) and (resting or not config.actuator.sets_speed):
            self.in_charge, self._motion.throttle.command = False, 0.0
            return
        if pivot := self._facing.pivot:
            held, servo = match.wait or not (config.speed.cruise and allowed), self._steering.servo(config)
            self._motion.pivot(config, dt, 0.0 if held else pivot.control(config, pose, slip, servo, halted))
            return
        if not driving and self._must_brake_hard(pose, match):
            self._halt()
        orders = Orders(
            driving=driving,
            pausing=pausing,
            allowed=allowed,
            fenced=self._verdict.cap,
            room=min(self._verdict.room, self.restraints.sighting.room),
            escaping=bool(self._verdict.escape),
            resting=resting,
            work_switch=self.work_switch,
            shortfall=self._supervisor.shortfall(config, t),
        )
        if failure := self._motion.follow(config, t, dt, pose, match, slip, orders):
            self._stop(failure)

    def _must_brake_hard(self, pose: Pose, match: Match) -> bool:
        config, reason = self.config, self._reason
        return caution.may_brake_hard(config, reason, pose) and (
            self._verdict.adrift
            or caution.would_stray(config, reason, pose, match, self._line_error() or 0.0)
        )

    def _wheel_angles(self, t: float) -> tuple[float, float]:
        front, rear = (
            self._supervisor.measured(name, t, self.config) for name in ("steer_front", "steer_rear")
        )
        last = self._steering.steering
        return last.front if front is None else front, last.rear if rear is None else rear


def _lateness(dt: float) -> Reason:
    """Nothing here tells a stall from a step of the clock, but their size."""
    if dt > _LONGEST_STALL:
        return Reason("time_jump", f"the clock jumped forward by {dt:.3g} s, or the computer slept")
    return Reason("controller_late", f"the controller was not run for {dt:.2g} s, or the clock stepped")


def _arrived(config: Config, match: Match, resting: bool) -> bool:
    if match.leader or not match.last_section or match.next_wait is not None:
        return False
    return match.remaining < ARRIVED and resting if config.actuator.sets_speed else match.remaining < 0
