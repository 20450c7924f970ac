"""The cornering-stiffness observer: the second step of `mixed`."""

import math

import numpy as np

from off_road_tracking.config import Config
from off_road_tracking.config.vehicle import VehicleSettings
from off_road_tracking.maths import GRAVITY, Array, clip, limit, rotate
from off_road_tracking.messages import Pose, Slip
from off_road_tracking.models.vehicle import TYPICAL_TYRES
from off_road_tracking.observers.kinematics import MAX_SLIP, low_pass, slip_rate

MIN_STIFFNESS, MAX_STIFFNESS = 0.5, 60.0  # per unit of axle load, 1/rad
MIN_LOAD = 0.04  # side force per unit of axle load; under it B₁ is badly conditioned
NOISE = 3e-6  # spectral density of the error in β̄, rad²·s
OFFSET_SIGMA, COMPLIANCE_SIGMA = 0.012, 0.2  # initial standard deviations
OFFSET_RATE = 0.05  # 1/s
LINEAR_LOAD = 0.1
RATE_SHARE = 0.75  # of the slip rate
HALF_RATE_LOAD = 0.15 * GRAVITY


class AxleFit:
    """β̄ = offset − f/c for one axle, by a Kalman filter on (offset, 1/c).

    f and c are its side force and stiffness per unit of load. Without the offset, an encoder's error
    would pass for a soft tyre in one bend and for a stiff one in the next.
    """

    def __init__(self, stiffness: float, offset: float) -> None:
        self.stiffness, self.offset = stiffness, offset
        self.fitted = False  # whether the stiffness is following the sideslip, or is held
        self._force: float | None = None
        self._covariance = np.diag((OFFSET_SIGMA**2, COMPLIANCE_SIGMA**2))

    def learn(
        self, force: float, beta: float, dt: float, filter_rate: float, rate: float, linear: bool
    ) -> None:
        """`force` is delayed here as `beta` has been, at `filter_rate`; stiffness follows at `rate`.

        The offset is held unless the tyres are `linear`: under load they are not, and the innovation
        says little of it.
        """
        if self._force is None:
            self._force = (self.offset - beta) * self.stiffness
        self._force = f = low_pass(self._force, force, filter_rate * dt)
        loaded = abs(f) > MIN_LOAD
        process_noise = (OFFSET_RATE**2, rate**2 / (f**2 + MIN_LOAD**2) if loaded else 0.0)
        covariance = self._covariance + NOISE * dt * np.diag(process_noise)
        if not linear:
            covariance = np.diag(covariance.diagonal())
        jacobian = np.array((float(linear), -f if loaded else 0.0))
        cross_covariance = covariance @ jacobian
        gain = cross_covariance / (jacobian @ cross_covariance + NOISE / dt)
        self._covariance = covariance - np.outer(gain, cross_covariance)
        by_offset, by_compliance = (gain * (beta - self.offset + f / self.stiffness)).tolist()
        compliance = 1 / self.stiffness + by_compliance
        self.fitted = loaded and 1 / MAX_STIFFNESS < compliance < 1 / MIN_STIFFNESS
        self.offset = limit(self.offset + by_offset, MAX_SLIP)
        if by_compliance:
            self.stiffness = 1 / clip(compliance, 1 / MAX_STIFFNESS, 1 / MIN_STIFFNESS)


class StiffnessObserver:
    """C = B₁⁻¹·(dX̄/dt − A₁·X̄ − gravity), for X = (r, lateral speed at the centre of gravity).

    B₁ is a fixed, invertible map of the two side forces times diag(β̄F, β̄R). So each axle is fitted by
    itself, and held by itself while it carries no side force.
    """

    def __init__(self, vehicle: VehicleSettings, initial: Slip) -> None:
        front, rear = TYPICAL_TYRES.front, TYPICAL_TYRES.rear
        if initial.stiffness_front and initial.stiffness_rear:
            front, rear = (initial.stiffness_front, initial.stiffness_rear) / axle_loads(vehicle)
        self.front = AxleFit(front, initial.steer_offset or 0.0)
        self.rear = AxleFit(rear, initial.steer_offset_rear or 0.0)
        self._load = 2 * LINEAR_LOAD  # the recent peak; nothing is known of the moments before the start

    @property
    def offsets(self) -> tuple[float, float]:
        return self.front.offset, self.rear.offset

    @property
    def absorbs_rear_misfit(self) -> bool:
        return self.rear.fitted

    def stiffness(self, vehicle: VehicleSettings) -> Array:
        return axle_loads(vehicle) * (self.front.stiffness, self.rear.stiffness)

    def learn(self, config: Config, pose: Pose, dt: float, change: Array, beta: Array) -> None:
        """`change` is dX̄/dt."""
        filter_rate = slip_rate(config, pose.speed)
        # In a hard bend, following each change of stiffness would feed the vehicle's sway back to the law.
        derived = RATE_SHARE * filter_rate / (1 + (pose.speed * pose.yaw_rate / HALF_RATE_LOAD) ** 2)
        rate = config.observer.stiffness_rate or derived
        # In reverse the same force goes with the opposite angle.
        forces = math.copysign(1.0, pose.speed) * side_forces(config, pose, change)
        self._load = max(float(np.abs(forces).max()), low_pass(self._load, 0.0, filter_rate * dt / 2))
        for axle, force, angle in zip((self.front, self.rear), forces.tolist(), beta.tolist(), strict=True):
            axle.learn(force, angle, dt, filter_rate, rate, linear=self._load < LINEAR_LOAD)


def axle_loads(vehicle: VehicleSettings) -> Array:
    return np.array(vehicle.axle_loads)


def lateral_gravity(config: Config, pose: Pose) -> float:
    """Gravity towards the vehicle's left: −g·sin(roll), free of the rocking of rough ground."""
    return rotate(pose.gravity_x, pose.gravity_y, -pose.heading)[1] if config.additions.gravity else 0.0


def side_forces(config: Config, pose: Pose, change: Array) -> Array:
    """The tyre forces across each axle's wheels, per unit of its load, that give dX/dt = `change`."""
    vehicle = config.vehicle
    torque = vehicle.inertia * change[0]
    force = vehicle.mass * (change[1] + pose.speed * pose.yaw_rate - lateral_gravity(config, pose))
    across_body = np.array((vehicle.rear_arm * force + torque, vehicle.front_arm * force - torque))
    return across_body / (
        vehicle.wheelbase * axle_loads(vehicle) * np.cos((pose.steer_front, pose.steer_rear))
    )
