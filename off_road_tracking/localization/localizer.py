"""The localization stage: takes whatever sensors there are, and gives the pose of the controlled point."""

import math

from off_road_tracking.config import Config
from off_road_tracking.geodesy import LocalFrame
from off_road_tracking.localization import gyro_check
from off_road_tracking.localization import states as st
from off_road_tracking.localization.alignment import Alignment, Point
from off_road_tracking.localization.estimates import spreads
from off_road_tracking.localization.fix_gate import FixGate
from off_road_tracking.localization.fusion import Fusion
from off_road_tracking.localization.inputs import SILENCE, Controls
from off_road_tracking.localization.motion_filter import MotionFilter
from off_road_tracking.localization.progress_check import FROZEN, ProgressCheck
from off_road_tracking.localization.screening import defect
from off_road_tracking.localization.tilt import Tilt
from off_road_tracking.maths import limit, rotate, telling, wrap
from off_road_tracking.messages import (
    Command,
    Fix,
    GroundVelocity,
    Heading,
    Imu,
    Measurement,
    Odometry,
    Pose,
    ReceiverImu,
)

_OLDEST, _NEWEST = -1.5, 5.0  # s from the filter's time; a stamp outside is on another clock
_HEADING_SIGMA = 0.004
_STEP = 0.035  # s; the filter is stepped about this often, and for each fix


class Localizer:
    def __init__(self, config: Config, frame: LocalFrame | None = None) -> None:
        self.config = config
        self.frame = frame
        self._restart()

    def set_frame(self, frame: LocalFrame) -> None:
        if frame != self.frame:
            self.frame = frame
            self._restart()

    def feed(self, message: Measurement | Command) -> None:
        if fault := defect(message):
            self._fault = (self._fusion.t if self._fusion else -math.inf, fault)
            return
        if not self._on_our_clock(message):
            return
        if isinstance(message, Fix):
            self._feed_fix(message)
        elif isinstance(message, Imu):
            self._feed_imu(message)
        elif isinstance(message, Odometry):
            self._controls.measure(message.t, message.steer_front, message.steer_rear)
            if self._fusion and message.speed is not None:
                self._fusion.wheels.add(message.t, message.speed)
            self._keep_up(message.t)
        elif isinstance(message, Command):
            self._keep_up(message.t)
            self._controls.order(message)
        elif isinstance(message, Heading):
            self._feed_heading(message)
        else:
            self._feed_velocity(message)

    def estimate(self, t: float) -> Pose | None:
        """The pose carried forward to `t`; None before the first fix. It changes nothing."""
        fusion, fix = self._fusion, self._gate.latest
        if fusion is None or fix is None:
            return None
        state = fusion.motion.state.tolist()
        x, y, heading, speed, lateral, yaw_rate = state[: st.YAW_RATE + 1]
        # A small extra latency is as likely a lag of the wheel sensor, so the stated one sets the time.
        doubtful = state[st.LATENCY] - telling(state[st.LATENCY], 0.04)
        ahead = limit(t - fusion.t, 0.5) - doubtful
        east, north = rotate(speed * ahead, lateral * ahead, heading + yaw_rate * ahead / 2)
        x, y = (x + east, y + north) if self._aligned else self._antenna
        roll, pitch = self._tilt.at(t)
        gravity = rotate(self._tilt.pull_forward, self._tilt.pull_left + state[st.PULL], heading)
        trend = rotate(*self._tilt.trend, heading)
        steer = self._controls.steer(t, self.config)
        fault = self._fault[1] if fusion.t - self._fault[0] < SILENCE else ""
        return Pose(
            t=t,
            x=x,
            y=y,
            heading=wrap(heading + yaw_rate * ahead),
            speed=speed,
            lateral_speed=lateral,
            yaw_rate=yaw_rate,
            roll=roll,
            pitch=pitch,
            gravity_x=gravity[0],
            gravity_y=gravity[1],
            gravity_trend_x=trend[0],
            gravity_trend_y=trend[1],
            steer_front=steer.front if steer else 0.0,
            steer_rear=steer.rear if steer else 0.0,
            has_gyro=fusion.t - fusion.gyro.latest_time < SILENCE,
            has_encoder=self._controls.has_encoder(fusion.t),
            heading_known=self._aligned,
            fix_time=max(self._gate.used_time, self._start),
            fix_sigma=min(fix.sigma, 1e4),
            fix_problem=self._gate.problem(t, self.config.gnss.latency),
            fault="the sensors' stamps are ahead of the clock" if t - fusion.t < _OLDEST else fault,
            gyro_bias=state[st.GYRO_BIAS],
            speed_scale=state[st.SPEED_SCALE],
            slip=fusion.slip,
            spreads=spreads(fusion.motion) if fusion.slip else None,
            warnings=self._warnings(fusion),
        )

    def _restart(self) -> None:
        self._fusion: Fusion | None = None
        self._tilt, self._controls, self._gate = Tilt(), Controls(), FixGate()
        self._alignment, self._gyro_check = Alignment(), gyro_check.GyroCheck()
        self._progress = ProgressCheck()
        self._aligned = False
        self._antenna = (0.0, 0.0)
        self._start = self._reversed = 0.0
        self._stray_fixes = 0
        self._fault = (-math.inf, "")
        self._notes: dict[str, float] = {}  # warnings, and when each last held
        self._imu_rate_time = self._imu_tilt_time = self._heading_time = -math.inf

    def _on_our_clock(self, message: Measurement | Command) -> bool:
        """The fixes set the clock: when they jump, as in a looping bag, everything starts again."""
        if self._fusion is None:
            return True
        self._fusion.motion.config = self.config
        near = _OLDEST < message.t - self._fusion.t < _NEWEST
        if isinstance(message, Fix):
            self._stray_fixes = 0 if near else self._stray_fixes + 1
            if self._stray_fixes > 1:
                self._restart()
                return True
        elif not near:
            self._notes[f"{type(message).__name__} is ignored: its stamps are on another clock"] = (
                self._fusion.t
            )
        return near

    def _keep_up(self, t: float) -> None:
        """The gyro paces the filter where there is one."""
        if fusion := self._fusion:
            paced = t - self._imu_rate_time < 0.1 and self._gyro_check.trusted
            if t - fusion.t > (0.1 if paced else _STEP):
                fusion.advance(t)

    def _feed_imu(self, imu: Imu) -> None:
        stand_in, fusion = isinstance(imu, ReceiverImu), self._fusion
        if imu.roll is not None and not (stand_in and imu.t - self._imu_tilt_time < SILENCE):
            if fusion and not self._tilt.known(imu.t):
                # The mast's lean is about to be accounted for, which moves the controlled point.
                for index in (st.X, st.Y):
                    fusion.motion.covariance[index, index] += (0.1 * self.config.gnss.antenna[2]) ** 2
            self._tilt.angles.add(imu.t, (wrap(imu.roll), wrap(imu.pitch or 0.0)))
            self._imu_tilt_time = self._imu_tilt_time if stand_in else imu.t
        if fusion is None or imu.yaw_rate is None or (stand_in and imu.t - self._imu_rate_time < SILENCE):
            return
        self._imu_rate_time = self._imu_rate_time if stand_in else imu.t
        self._gyro_check.add_rate(imu.t, imu.yaw_rate - limit(float(fusion.motion.state[st.GYRO_BIAS]), 0.02))
        if self._gyro_check.trusted:
            fusion.gyro.add(imu.t, imu.yaw_rate)
            fusion.use_gyro(after=_STEP)

    def _feed_fix(self, fix: Fix) -> None:
        if self.frame is None:
            altitude = fix.altitude if abs(fix.altitude) < 1e4 else 0.0
            self.frame = LocalFrame(fix.latitude, fix.longitude, altitude)
        if self._fusion is None:
            self._fusion, self._start = Fusion(self.config, fix.t, self._tilt, self._controls), fix.t
        fusion = self._fusion
        x, y = map(float, self.frame.to_local(fix.latitude, fix.longitude))
        interval = min(fix.t - self._gate.latest.t, 1.0) if self._gate.latest else 0.0
        fusion.use_gyro()
        fusion.advance(fix.t)
        if not self._gate.arrive(fix, self.config.safety.max_fix_sigma):
            self._antenna = self._antenna if self._gate.used_time > -math.inf else (x, y)
            return
        # An unmeasured roll rocks the antenna by about half a degree.
        rocking = self.config.gnss.antenna[2] * (0.0015 if self._tilt.known(fix.t) else 0.012)
        sigma = math.hypot(max(fix.sigma, 0.008), rocking)
        self._check_gyro(fusion, fix.t, x, y, sigma)
        lost = self._contradicted(fusion, fix.t, (x, y), sigma, interval)
        if lost or (self._aligned and fusion.motion.spread(st.HEADING) > 0.6):
            self._lose_heading(fusion)
        if self._aligned:
            self._track(fusion, fix.t, x, y, sigma)
        else:
            self._align(fusion, fix.t, x, y, sigma)

    def _track(self, fusion: Fusion, t: float, x: float, y: float, sigma: float) -> None:
        east, north = fusion.innovation(t, x, y)
        # However long it has reckoned, it must not come to doubt itself enough to follow a jump.
        spread = min(max(fusion.motion.spread(st.X), fusion.motion.spread(st.Y)), max(0.08, sigma))
        doubt = math.hypot(sigma, spread, 0.005 * fusion.speed)
        if self._gate.admits(t, east, north, doubt):
            fusion.correct_position(t, x, y, sigma)
            self._gate.use(t, fusion.innovation(t, x, y))
            self._antenna = (x, y)
        elif t - (self._gate.rejected_since or t) > 1.0 and not self._controls.in_charge(t, self.config):
            # Nothing steers by the estimate now, so the receiver has the last word.
            if abs(fusion.speed) > 0.1 or math.hypot(east, north) > 2.0:
                self._lose_heading(fusion)
            fusion.move_to(t, x, y, sigma)
            self._gate.use(t)
            self._antenna = (x, y)

    def _align(self, fusion: Fusion, t: float, x: float, y: float, sigma: float) -> None:
        self._antenna = (x, y)
        self._gate.use(t)
        speed = self._alignment.ground_speed(t, (x, y), sigma)
        command = self._controls.in_charge(t, self.config)
        if not fusion.has_wheels() and not (command and self.config.actuator.sets_speed):
            fusion.motion.correct({st.SPEED: 1.0}, speed - fusion.speed, 0.1)
        reckoned = fusion.reckoned_antenna(t)
        if self._alignment.jumped((x, y), reckoned, sigma) and command and self.config.actuator.sets_speed:
            self._fault = (fusion.t, "the position jumped while the heading was being found")
        if found := self._alignment.turn(t, (x, y), reckoned, sigma):
            self._take_heading(fusion, *found)

    def _take_heading(self, fusion: Fusion, frame_angle: float, sigma: float) -> None:
        fusion.turn_to(frame_angle, sigma)
        spread = max(self._gate.latest.sigma if self._gate.latest else 0.0, 0.03)
        fusion.move_to(self._gate.used_time, *self._antenna, min(spread, 100.0))
        self._aligned = True

    def _lose_heading(self, fusion: Fusion) -> None:
        """What was learnt on a wrong heading is wrong too."""
        fusion.motion = MotionFilter(self.config)
        self._alignment, self._progress = Alignment(), ProgressCheck()
        self._aligned, self._reversed = False, 0.0

    def _contradicted(self, fusion: Fusion, t: float, fix: Point, sigma: float, dt: float) -> bool:
        """Whether the fixes belie the motion that wheels or commands give, and so the estimate."""
        command, speed = self._controls.in_charge(t, self.config), 0.0
        if command:
            speed = fusion.wheels.latest if fusion.has_wheels() else command.speed
        self._progress.add(fix, sigma, speed * dt, float(fusion.motion.state[st.HEADING]))
        coasting = abs(speed) * self.config.actuator.speed_time_constant
        if self._progress.driven > 2.0 + coasting + 10 * sigma:
            self._fault = (fusion.t, FROZEN)
            return True
        if not self._aligned or fusion.has_wheels() or t - self._heading_time < 2.0:
            return False
        # Without a signed speed the first motion is taken as forward, which it may not have been.
        commanded_back = speed < 0 and self.config.actuator.sets_speed
        reversing = fusion.speed < 0 and not commanded_back
        self._reversed = self._reversed + abs(fusion.speed) * dt if reversing else 0.0
        return self._progress.backwards > 0.9 or self._reversed > 30.0

    def _check_gyro(self, fusion: Fusion, t: float, x: float, y: float, sigma: float) -> None:
        swing = 0.0
        if steer := self._controls.steer(t, self.config):
            share = self.config.gnss.antenna[0] / self.config.vehicle.wheelbase
            swing = math.atan((1 - share) * math.tan(steer.rear) + share * math.tan(steer.front))
        trusted = self._gyro_check.trusted
        self._gyro_check.add_fix(t, x, y, sigma, swing)
        if trusted and not self._gyro_check.trusted:
            self._fault = (fusion.t, gyro_check.DISAGREES)
            self._lose_heading(fusion)

    def _feed_heading(self, heading: Heading) -> None:
        fusion, fix = self._fusion, self._gate.latest
        if fusion is None or fix is None or self.frame is None or heading.t - self._gate.used_time > SILENCE:
            return
        fusion.advance(heading.t)
        yaw = heading.yaw + self.frame.convergence(fix.longitude)
        innovation = fusion.heading_innovation(heading.t, yaw)
        if not self._aligned:
            self._take_heading(fusion, fusion.frame_angle_for(heading.t, yaw), _HEADING_SIGMA)
        elif abs(innovation) < 0.12 + 5 * fusion.motion.spread(st.HEADING):
            fusion.correct_heading(heading.t, innovation, _HEADING_SIGMA)
        else:
            self._notes["the two antennas' heading disagrees with the motion and is not used"] = fusion.t
            if heading.t - self._heading_time > 2.0 and not self._controls.in_charge(heading.t, self.config):
                self._lose_heading(fusion)
            return
        self._heading_time = heading.t

    def _feed_velocity(self, velocity: GroundVelocity) -> None:
        fusion = self._fusion
        if fusion and self._aligned and not fusion.has_wheels() and velocity.t - self._gate.used_time < 0.25:
            fusion.advance(velocity.t)
            fusion.correct_velocity(velocity.t, velocity.east, velocity.north)

    def _warnings(self, fusion: Fusion) -> tuple[str, ...]:
        warnings = [note for note, time in self._notes.items() if fusion.t - time < 2.0]
        if not self._gyro_check.trusted:
            warnings.append(gyro_check.DISAGREES)
        elif SILENCE < fusion.t - fusion.gyro.latest_time < math.inf:
            warnings.append("the gyro is silent: the heading comes from steering and fixes")
        if SILENCE < fusion.t - self._tilt.angles.latest_time < math.inf:
            warnings.append("roll and pitch are silent: the slope is taken to stay as it was")
        return tuple(warnings)
