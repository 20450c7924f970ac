"""The cornering-stiffness observer: the second step of `mixed`."""

import math

import numpy as np

from off_road_tracking.config import Config
from off_road_tracking.config.vehicle import VehicleSettings
from off_road_tracking.maths import GRAVITY, Array
from off_road_tracking.messages import Pose, Slip
from off_road_tracking.models.bicycle import TYPICAL_GROUND, Bicycle
from off_road_tracking.observers.kinematics import low_pass, slip_rate

MIN_STIFFNESS, MAX_STIFFNESS = 0.5, 60.0  # per unit of axle load, 1/rad
MIN_LOAD = 0.04  # side force per unit of axle load; under it B₁ is badly conditioned
HALF_WEIGHT_SLIP = 0.02
FIRST_EVIDENCE = 0.2  # s of cornering that the first guess is worth
RATE_SHARE = 0.75
HALF_RATE_LOAD = 0.15 * GRAVITY


class StiffnessObserver:
    """C = B₁⁻¹·(dX̄/dt − A₁·X̄ − gravity), for X = (r, lateral speed at the centre of gravity).

    B₁ is a fixed, invertible map of the two side forces times diag(β̄F, β̄R). So each axle is fitted by
    itself, F = −C·β̄ in recursive least squares, and held by itself while it carries no side force.
    """

    def __init__(self, vehicle: VehicleSettings, initial: Slip) -> None:
        self.per_load = np.array((TYPICAL_GROUND.front, TYPICAL_GROUND.rear))
        if initial.stiffness_front and initial.stiffness_rear:
            self.per_load = np.array((initial.stiffness_front, initial.stiffness_rear)) / axle_loads(vehicle)
        self.fitted = np.zeros(2, dtype=bool)  # per axle; where not, the stiffness is held
        self.unloaded = False  # no side force on either axle
        self._forces = np.zeros(2)  # per unit of load
        self._evidence = np.full(2, FIRST_EVIDENCE)

    def learn(self, config: Config, pose: Pose, dt: float, change: Array, beta: Array) -> None:
        """`change` is dX̄/dt."""
        rate = slip_rate(config, pose.speed)
        forces = _side_forces(config.vehicle, pose, change)
        self._forces = low_pass(self._forces, forces, rate * dt)  # delayed as β̄ is
        slip = -math.copysign(1.0, pose.speed) * beta
        force, push = np.abs(self._forces), np.sign(self._forces) * slip
        steady = (pose.speed * pose.yaw_rate - side_pull(pose)) / GRAVITY  # not delayed
        self.unloaded = max(*force, abs(steady)) < MIN_LOAD
        self.fitted = (force > MIN_LOAD) & (MIN_STIFFNESS * push < force) & (force < MAX_STIFFNESS * push)

        # In a hard bend, following each change of stiffness would feed the vehicle's sway back to the law.
        derived = RATE_SHARE * rate / (1 + (pose.speed * pose.yaw_rate / HALF_RATE_LOAD) ** 2)
        memory = 1 / (config.observer.stiffness_rate or derived)
        weight = self.fitted * dt / (slip**2 + HALF_WEIGHT_SLIP**2)
        self._evidence = np.minimum(self._evidence, memory) + weight * slip**2
        self.per_load = self.per_load + weight * slip * (self._forces - self.per_load * slip) / self._evidence


def axle_loads(vehicle: VehicleSettings) -> Array:
    model = Bicycle(vehicle)
    return np.array((model.front_load, model.rear_load))


def side_pull(pose: Pose) -> float:
    """Gravity towards the vehicle's left: −g·sin(roll), free of the rocking of rough ground."""
    return pose.gravity_y * math.cos(pose.heading) - pose.gravity_x * math.sin(pose.heading)


def _side_forces(vehicle: VehicleSettings, pose: Pose, change: Array) -> Array:
    """The tyre forces across each axle's wheels, per unit of its load, that give dX/dt = `change`."""
    torque = vehicle.inertia * change[0]
    force = vehicle.mass * (change[1] + pose.speed * pose.yaw_rate - side_pull(pose))
    across_body = np.array((vehicle.rear_arm * force + torque, vehicle.front_arm * force - torque))
    return across_body / (
        vehicle.wheelbase * axle_loads(vehicle) * np.cos((pose.steer_front, pose.steer_rear))
    )
