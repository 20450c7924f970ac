"""Runs the Kalman filter at a delayed horizon, and predicts the present from there.

The horizon is the moment of the last fix, by which every other sensor has spoken. So each measurement is used
when it was made, however late it came.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

from off_road_tracking.config import Config
from off_road_tracking.localization.attitude.levelling import Levelling
from off_road_tracking.localization.attitude.slope import Slope
from off_road_tracking.localization.attitude.tilt import SPAN, Tilt, lever_arm
from off_road_tracking.localization.inputs import Controls, Readings
from off_road_tracking.localization.kalman import GATE, Correction, KalmanFilter, Observation
from off_road_tracking.localization.learning import STILL, Conditions, Sensors
from off_road_tracking.localization.noises import NoiseLevels
from off_road_tracking.localization.process_noise import ProcessNoise, add_coasting, add_scrubbing
from off_road_tracking.localization.sources import gyro, wheels
from off_road_tracking.localization.sources.position import Antenna
from off_road_tracking.localization.sources.velocity import Lean
from off_road_tracking.localization.states import ATTITUDE_LAG, LATENCY, state_table
from off_road_tracking.maths import Array, limit
from off_road_tracking.messages import Imu, Innovation
from off_road_tracking.models import body
from off_road_tracking.models.body import HEADING, LATERAL_SPEED, SPEED, SPEED_SCALE, YAW_RATE, X, Y
from off_road_tracking.models.catalogue import dynamic_model, vehicle_model
from off_road_tracking.models.states import Kind
from off_road_tracking.models.vehicle import Steer

# Off the usual grid of stamps, so that their rounding in a bag cannot change the number of steps.
_LONGEST_STEP, _LONGEST_PREDICTION = 0.055, 0.115  # s
_STALE = 0.3  # s; an older reading says nothing of now
_SLIGHT_LAG = 0.02  # s
_STILL_SPEED = 2 * STILL  # m/s, where nothing tells how it is steered
_STILL_TURN, _STILL_SIGMA = (
    0.04,
    0.0005,
)  # rad/s: under which a vehicle at rest is not turning, and how surely
_QUICKEST_DRIVE = 0.1  # s
_UNKNOWN_LEAN = 0.1  # rad
_SPOILT_HEADING = 0.02  # rad, by what was wrongly learnt
_CENTRED = Steer(0.0, 0.0)


class Moment(NamedTuple):
    """What is carried from step to step besides the state."""

    t: float
    steer: Steer | None = None  # None where it is neither measured nor commanded
    slope: Slope = Slope()
    attitude: tuple[float, float] | None = None  # roll and pitch, where they are measured
    gyro_used: float = -math.inf  # the time of the last reading
    wheels_used: float = -math.inf
    yaw_acceleration: float = 0.0


class Checkpoint(NamedTuple):
    """All that the filter had worked out at one horizon."""

    horizon: Moment
    kalman: tuple[list[float], Array]
    noise: NoiseLevels
    levelling: Levelling
    has_heading: bool


class DelayedFilter:
    def __init__(self, config: Config, controls: Controls) -> None:
        self.config, self.tilt, self.controls = config, Tilt(config), controls
        self.gyro, self.wheels = Readings(0.0015), Readings(0.02)
        self._begin()
        self.start(-math.inf)

    def start(self, t: float) -> None:
        self.started, self.horizon = t, Moment(t)

    def restart(self) -> None:
        """Forgets all that was learnt, but for the speed."""
        speed = self.speed
        self._begin()
        self.kalman.reset(SPEED, speed, self.kalman.sigma(SPEED))
        if not self.tilt.fused:
            self.kalman.reset(ATTITUDE_LAG, 0.0, 0.0)

    def checkpoint(self) -> Checkpoint:
        levelling = self.tilt.levelling.copied()
        return Checkpoint(self.horizon, self.kalman.saved(), self.noise.copied(), levelling, self.has_heading)

    def restore(self, earlier: Checkpoint) -> None:
        """Goes back in time. The readings since are still there, for `advance` to use again."""
        self.horizon, self.noise, self.has_heading = (
            earlier.horizon,
            earlier.noise.copied(),
            earlier.has_heading,
        )
        self.kalman.restore(earlier.kalman)
        self.tilt.unlearn(earlier.levelling)

    def unlearn(self, earlier: Checkpoint) -> None:
        """Keeps the motion, and drops all else that was learnt since. The steering's offset is free again."""
        table, self.noise = self.model.STATES, earlier.noise.copied()
        self.kalman.restore(
            earlier.kalman,
            [index for index, row in enumerate(table) if row.kind in (Kind.POSITION, Kind.MOTION)],
        )
        self.kalman.widen({HEADING: _SPOILT_HEADING})
        for index, row in enumerate(table):
            if row.kind is Kind.OFFSET:
                self.kalman.widen({index: row.sigma})
        self.tilt.unlearn(earlier.levelling)

    def trust_attitude(self, trusted: bool) -> None:
        self.tilt.trusted = trusted
        if trusted:
            self._doubt_the_lean()

    @property
    def speed(self) -> float:
        return self.kalman.state[SPEED]

    @property
    def is_pivoting(self) -> bool:
        return self.model.is_pivoting(self.speed, self.kalman.state[YAW_RATE], self.horizon.steer)

    def has_wheels(self) -> bool:
        return self.wheels.live(self.horizon.t)

    def true_time(self, stamp: float) -> float:
        """When the receiver measured what bears this stamp."""
        return stamp - self.kalman.state[LATENCY]

    def awaits_attitude(self, stamp: float, now: float) -> bool:
        """Whether a fix should wait, since a roll that is known to lag has yet to show that moment."""
        lag, latest = self.kalman.state[ATTITUDE_LAG], self.tilt.latest_time
        return lag > _SLIGHT_LAG and now - 0.15 < latest < self.true_time(stamp) + lag + SPAN

    def antenna(self, stamp: float) -> Antenna:
        """As it leant when the fix with this stamp was made."""
        tilt, mast, state = self.tilt, self.config.gnss.antenna, self.kalman.state
        shift, sway_rate = state[ATTITUDE_LAG] - state[LATENCY], 0.0
        known = tilt.known(stamp - state[LATENCY])
        angles = tilt.smoothed(stamp + shift) if known else self.horizon.slope.angles
        if known and tilt.fused:
            sway_rate = -mast[2] * tilt.rates(stamp + shift)[0]
        return Antenna(*lever_arm(mast, *angles), self.horizon.t - stamp, sway_rate, shift)

    def lean(self, stamp: float) -> Lean:
        tilt, mast, t = self.tilt, self.config.gnss.antenna, self.true_time(stamp)
        if not tilt.known(t):
            return Lean(*self.horizon.slope.angles, *mast[:2], 0.0)
        t += self.kalman.state[ATTITUDE_LAG]
        angles = tilt.smoothed(t)
        forward, left, up = lever_arm(mast, *angles)
        return Lean(*angles, forward, left, up * tilt.rates(t)[1])

    def steer_now(self, t: float) -> Steer | None:
        steering = self.controls.steering(t, self.config)
        return Steer(*steering) if steering else None

    def add_gyro(self, t: float, yaw_rate: float) -> None:
        self.gyro.add(t, yaw_rate)
        if t < self.horizon.t + 0.005:
            self._use_readings(self.horizon, 0.005, self.horizon.yaw_acceleration, with_wheels=False)

    def add_attitude(self, imu: Imu, yaw_rate: float) -> None:
        tilt = self.tilt
        known, fused = tilt.known(imu.t), tilt.fused
        tilt.add(imu, yaw_rate, self.speed)
        if tilt.fused != fused or (not known and tilt.known(imu.t)):
            self._doubt_the_lean()
            if not tilt.fused:
                self.kalman.reset(ATTITUDE_LAG, 0.0, 0.0)

    def expected_sigma(self, observation: Observation) -> float:
        noise = observation.variance * self.noise.reading_factor(observation.source)
        return math.sqrt(self.kalman.variance(observation.row) + noise)

    def note(self, source: str, innovation: float, sigma: float) -> None:
        self.innovations[source] = Innovation(source, innovation, sigma, abs(innovation) / (GATE * sigma))

    def correct(self, observation: Observation) -> None:
        source, innovation = observation.source, observation.innovation
        factor = self.noise.reading_factor(source)
        correction = self._corrections[source] = self.kalman.correct(observation, factor)
        sigma = math.sqrt(correction.variance + factor * observation.variance)
        self.noise.add(source, innovation / sigma)
        self.note(source, innovation, sigma)

    def advance(self, t: float) -> None:
        """Moves the horizon on to `t`."""
        kalman, config = self.kalman, self.config
        for end, dt in _steps(self.horizon.t, t, _LONGEST_STEP):
            if not self.horizon.steer and abs(self.speed) < _STILL_SPEED and not self.has_wheels():
                # The speed's noise would pass for travel, and the fixes would then seem to show the heading.
                kalman.reset(SPEED, 0.0, max(kalman.sigma(SPEED), STILL))
            before = kalman.state
            speed, yaw_rate = before[SPEED], before[YAW_RATE]
            moment, given, sensed = self._inputs(self.horizon, before, end)
            load = speed * yaw_rate - given.lateral_gravity
            driven = given.drive_rate > 0 or self.has_wheels()
            sensors = Sensors(driven, self.tilt.roll_known(end), self.gyro.live(end), self.has_heading)
            travel = self.model.wheel_travel(speed, moment.steer)
            now = Conditions.of(
                before,
                travel,
                load / self.noise.roughness,
                config.speed.cruise,
                self.noise.surprised,
                sensors,
            )
            after, jacobian, by_noise = self.model.transition(before, given, sensed, dt)
            last, steer = self.horizon.steer, moment.steer
            demand = (load, (steer.front - last.front) / dt if last and steer else 0.0)
            drift, white = self._process.over(dt, travel, demand, now, self.noise, config.ekf.adaptation)
            if not moment.steer:
                add_coasting(drift, dt, speed)
            if travel > abs(speed):
                add_scrubbing(drift, dt, travel - abs(speed))
            kalman.predict(after, jacobian, by_noise * white, drift)
            kalman.learning = self._process.learning(now)
            # Speed changes slowly, so the wheels are read on the last of several steps.
            self._use_readings(moment, dt / 2, (after[YAW_RATE] - yaw_rate) / dt, with_wheels=end == t)
            if (
                not moment.steer
                and abs(self.speed) < _STILL_SPEED
                and abs(kalman.state[YAW_RATE]) < _STILL_TURN
            ):
                kalman.assume(YAW_RATE, 0.0, _STILL_SIGMA)
            self.tilt.six_axis.correct(end, self.speed, kalman.state[LATERAL_SPEED])

    def predicted(self, t: float) -> tuple[list[float], Moment]:
        """The state at `t`, corrected on the way with the filter's last gains. It changes nothing."""
        state, moment, moving = self.kalman.state, self.horizon, self.model.moving
        for end, dt in _steps(moment.t, t, _LONGEST_PREDICTION):
            moment, given, sensed = self._inputs(moment, state, end)
            yaw_rate, state = state[YAW_RATE], self.model.advance(state, given, sensed, dt)
            turning = (state[YAW_RATE] - yaw_rate) / dt
            moment, observations = self._readings(moment, state, dt / 2, turning, with_wheels=end == t)
            for source, innovation, _, variance in observations:
                if last := self._corrections.get(source):
                    variance = last.variance + variance * self.noise.reading_factor(source)
                    step = limit(innovation, GATE * math.sqrt(variance)) / variance
                    for index, shared in enumerate(last.covariance[:moving].tolist()):
                        state[index] += step * shared
        return state, moment

    def _doubt_the_lean(self) -> None:
        """The mast's lean is now accounted for otherwise, which moves the controlled point."""
        for axis in (X, Y):
            self.kalman.widen({axis: _UNKNOWN_LEAN * self.config.gnss.antenna[2]})
        self.horizon = self.horizon._replace(attitude=None)

    def _begin(self) -> None:
        self.model = dynamic_model(self.config)
        table = state_table(self.model, self.config)
        self.kalman, self.noise = KalmanFilter(table), NoiseLevels()
        self.innovations: dict[str, Innovation] = {}
        self.has_heading = False  # from two antennas
        self._process = ProcessNoise(table, self.model.NOISES)
        self._corrections: dict[str, Correction] = {}

    def _inputs(
        self, last: Moment, state: list[float], t: float
    ) -> tuple[Moment, body.Inputs, tuple[float, ...]]:
        """The moment `t`, and what drives the step to it."""
        config, model, dt, speed = self.config, self.model, t - last.t, state[SPEED]
        steering = self.controls.steering(t, config)
        steer = model.steer(last.steer, *steering, state) if steering else None
        sensed = (
            model.sensed(last.steer or steer, steer, state)
            if steer
            else model.sensed(_CENTRED, _CENTRED, state)
        )

        attitude = self.tilt.measured(t + state[ATTITUDE_LAG]) if self.tilt.known(t) else None
        slope = last.slope.advanced(attitude, dt, state[YAW_RATE] * dt, abs(speed) * dt)
        roll, pitch = attitude or slope.angles
        old_roll, old_pitch = (last.attitude or attitude) if attitude else last.slope.angles

        acceleration, commanded = 0.0, None
        if self.wheels.live(t):
            acceleration = self.wheels.trend(t - dt / 2)
        else:
            commanded = self.controls.commanded_speed(t, config)
        given = body.Inputs(
            limit((roll + old_roll) / 2, 1.0),
            limit((pitch + old_pitch) / 2, 1.0),
            (pitch - old_pitch) / dt,
            slope.lateral_gravity,
            acceleration,
            commanded or 0.0,
            0.0 if commanded is None else 1 / max(vehicle_model(config).drive_lag, _QUICKEST_DRIVE),
            math.copysign(1.0, speed),
            1.0 if steer else 0.0,
        )
        return Moment(t, steer, slope, attitude, last.gyro_used, last.wheels_used), given, sensed

    def _use_readings(self, moment: Moment, ahead: float, yaw_acceleration: float, with_wheels: bool) -> None:
        """Makes `moment` the horizon, and corrects by the gyro and the wheels up to `ahead` of it."""
        kalman = self.kalman
        self.horizon, observations = self._readings(
            moment, kalman.state, ahead, yaw_acceleration, with_wheels
        )
        for observation in observations:
            if observation.source == wheels.NAME and wheels.NAME not in self._corrections:
                # The vehicle may be at any speed when first seen.
                kalman.reset(SPEED, self.speed + observation.innovation / kalman.state[SPEED_SCALE], 2.0)
                observation = observation._replace(innovation=0.0)
            self.correct(observation)

    def _readings(
        self, moment: Moment, state: list[float], ahead: float, yaw_acceleration: float, with_wheels: bool
    ) -> tuple[Moment, list[Observation]]:
        t, steer, slope, attitude, gyro_used, wheels_used, _ = moment
        observations = []
        wanted = with_wheels and self.wheels.trusted
        if wanted and (reading := self.wheels.between(max(wheels_used, t - _STALE), t + ahead)):
            observations.append(wheels.observe(state, reading, t - reading.t, self.wheels.trend(t)))
            wheels_used = reading.until
        if self.gyro.trusted and (reading := self.gyro.between(max(gyro_used, t - _STALE), t + ahead)):
            observations.append(gyro.observe(state, reading, t - reading.t, yaw_acceleration))
            gyro_used = reading.until
        return Moment(t, steer, slope, attitude, gyro_used, wheels_used, yaw_acceleration), observations


def _steps(start: float, end: float, longest: float) -> Iterator[tuple[float, float]]:
    """The end and the length of each."""
    count = math.ceil((end - start) / longest) if end - start > 1e-3 else 0
    for remaining in reversed(range(count)):
        dt = (end - start) / count
        yield end - remaining * dt, dt
