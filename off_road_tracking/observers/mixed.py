"""The mixed kinematic and dynamic observer, with its cornering-stiffness observer."""

import dataclasses
import math

import numpy as np

from off_road_tracking.config import Config
from off_road_tracking.config.vehicle import VehicleSettings
from off_road_tracking.maths import GRAVITY, Array, clip
from off_road_tracking.messages import Match, Pose, Slip
from off_road_tracking.observers.control_based import MIN_SPEED, ControlBasedObserver
from off_road_tracking.observers.kinematics import MAX_COURSE, MAX_SLIP, slip_rate, to_slip

G2 = np.array((-0.5, -0.05))
SUB_STEP = 0.025
DYNAMIC_SPEED = 1.5  # from MIN_SPEED up to here, the dynamic estimate takes over from the kinematic one
RESIDUAL_RATE = 0.5

# Stiffness per unit of axle load, in 1/rad: the first guess and the bounds.
FIRST_STIFFNESS, MIN_STIFFNESS, MAX_STIFFNESS = 7.0, 0.5, 60.0
STIFFNESS_RATE = 2.0
MIN_LOAD = 0.04  # side force per unit of axle load; under it B₁ is badly conditioned
HALF_RATE_SLIP = 0.02


class StiffnessObserver:
    """C = B₁⁻¹·(dX̄/dt − A₁·X̄ − gravity), for X = (r, lateral speed at the centre of gravity).

    B₁ is a fixed, invertible map of the two side forces times diag(β̄F, β̄R). So each axle is solved
    for by itself, and held by itself while it carries no side force.
    """

    def __init__(self, initial: Slip) -> None:
        self._handed_over = (initial.stiffness_front, initial.stiffness_rear)
        self._per_load: Array | None = None
        self._forces = np.zeros(2)

    def stiffness(self, vehicle: VehicleSettings) -> Array:
        loads = _axle_loads(vehicle)
        if self._per_load is None:
            pairs = zip(self._handed_over, loads, strict=True)
            self._per_load = np.array([c / load if c else FIRST_STIFFNESS for c, load in pairs])
        return self._per_load * loads

    def learn(self, config: Config, pose: Pose, dt: float, forces: Array, beta: Array) -> None:
        """Fit F = −C·β̄ per axle, with the forces delayed by the same filter as β̄."""
        self._forces = self._forces - math.expm1(-slip_rate(config) * dt) * (forces - self._forces)
        loads = _axle_loads(config.vehicle)
        slip = -math.copysign(1.0, pose.speed) * beta
        usable = (np.abs(self._forces) > MIN_LOAD * loads) & (self._forces * slip > 0)
        step = -math.expm1(-(config.observer.stiffness_rate or STIFFNESS_RATE) * dt)
        stiffness = self.stiffness(config.vehicle)
        misfit = self._forces - stiffness * slip
        stiffness = stiffness + usable * step * misfit * slip / (slip**2 + HALF_RATE_SLIP**2)
        self._per_load = (stiffness / loads).clip(MIN_STIFFNESS, MAX_STIFFNESS)


class MixedObserver:
    """Kinematic sideslip β̄ gives the stiffnesses, and they give sideslip without β̄'s delay:

        dX₂/dt = A₂·X₂ + B₂·tan δ + gravity + G₂·(X₂ − X̄)

    What the dynamic model cannot explain, such as an encoder's offset, is added back slowly from β̄.
    """

    def __init__(self, initial: Slip) -> None:
        self._kinematic = ControlBasedObserver(initial)
        self._stiffness = StiffnessObserver(initial)
        self._state: Array | None = None  # X₂, or None while the kinematic observer holds
        self._measured = np.zeros(2)  # X̄
        self._delayed = np.zeros(2)  # the dynamic sideslip, through the filter of β̄
        self._residual = np.zeros(2)
        self._lead = np.zeros(2)  # of the estimate over β̄
        self._t = 0.0

    def update(self, config: Config, pose: Pose, match: Match | None) -> Slip:
        dt, self._t = pose.t - self._t, pose.t
        kinematic = self._kinematic.update(config, pose, match)
        if self._kinematic.learning and abs(pose.speed) >= MIN_SPEED:
            self._learn(config, pose, dt, np.array((pose.yaw_rate, pose.speed * math.tan(kinematic.beta))))
        else:
            self._state = None
        beta = (self._kinematic.beta + self._lead).clip(-MAX_SLIP, MAX_SLIP)
        front, rear = self._stiffness.stiffness(config.vehicle).tolist()
        return dataclasses.replace(to_slip(config, pose, beta), stiffness_front=front, stiffness_rear=rear)

    def _learn(self, config: Config, pose: Pose, dt: float, measured: Array) -> None:
        vehicle, kinematic = config.vehicle, self._kinematic.beta
        before, self._measured = self._measured, measured
        if self._state is None:
            self._state = measured
            self._delayed = _sideslip(vehicle, pose, measured)
            self._residual = kinematic + self._lead - self._delayed
            return
        self._stiffness.learn(
            config, pose, dt, _side_forces(vehicle, pose, (measured - before) / dt), kinematic
        )
        self._state = self._advanced(vehicle, pose, dt, self._state)
        dynamic = _sideslip(vehicle, pose, self._state)
        self._delayed = self._delayed - math.expm1(-slip_rate(config) * dt) * (dynamic - self._delayed)
        self._residual = self._residual + RESIDUAL_RATE * dt * (kinematic - self._delayed - self._residual)
        share = clip((abs(pose.speed) - MIN_SPEED) / (DYNAMIC_SPEED - MIN_SPEED), 0.0, 1.0)
        self._lead = share * (dynamic + self._residual - kinematic)

    def _advanced(self, vehicle: VehicleSettings, pose: Pose, dt: float, state: Array) -> Array:
        """Implicit Euler: on firm ground the model is far faster than the sampling."""
        steering = np.array((pose.steer_front, pose.steer_rear))
        # Side force per unit of lateral speed at each axle; u·tan δ is the speed that needs none.
        damping = self._stiffness.stiffness(vehicle) * np.cos(steering) ** 3 / abs(pose.speed)
        at_axles = _axle_speeds(vehicle)
        response = at_axles.T / np.array(((vehicle.inertia,), (vehicle.mass,))) * damping
        a = -response @ at_axles + np.array(((G2[0], 0.0), (-pose.speed, G2[1])))
        b = response @ (pose.speed * np.tan(steering)) + (0.0, _side_pull(pose)) - G2 * self._measured
        steps = math.ceil(dt / SUB_STEP)
        step = np.linalg.inv(np.eye(2) - dt / steps * a)
        for _ in range(steps):
            state = step @ (state + dt / steps * b)
        return state


def _axle_loads(vehicle: VehicleSettings) -> Array:
    return vehicle.mass * GRAVITY / vehicle.wheelbase * np.array((vehicle.rear_arm, vehicle.front_arm))


def _axle_speeds(vehicle: VehicleSettings) -> Array:
    """The matrix from X to the lateral speeds of the front and rear axles."""
    return np.array(((vehicle.front_arm, 1.0), (-vehicle.rear_arm, 1.0)))


def _side_pull(pose: Pose) -> float:
    """Gravity towards the vehicle's left: −g·sin(roll), free of the rocking of rough ground."""
    return pose.gravity_y * math.cos(pose.heading) - pose.gravity_x * math.sin(pose.heading)


def _side_forces(vehicle: VehicleSettings, pose: Pose, rate: Array) -> Array:
    """The tyre forces, across each axle's wheels, that give dX/dt = `rate`."""
    torque = vehicle.inertia * rate[0]
    force = vehicle.mass * (rate[1] + pose.speed * pose.yaw_rate - _side_pull(pose))
    across_body = np.array((vehicle.rear_arm * force + torque, vehicle.front_arm * force - torque))
    return across_body / vehicle.wheelbase / np.cos((pose.steer_front, pose.steer_rear))


def _sideslip(vehicle: VehicleSettings, pose: Pose, state: Array) -> Array:
    courses = np.arctan(_axle_speeds(vehicle) @ state / pose.speed).clip(-MAX_COURSE, MAX_COURSE)
    return courses - (pose.steer_front, pose.steer_rear)
