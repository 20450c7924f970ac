"""The mixed kinematic and dynamic observer."""

import dataclasses
import math

import numpy as np

from off_road_tracking.config import Config
from off_road_tracking.config.vehicle import VehicleSettings
from off_road_tracking.maths import Array, clip, limit
from off_road_tracking.messages import Match, Pose, Slip
from off_road_tracking.observers.control_based import MIN_SPEED, ControlBasedObserver
from off_road_tracking.observers.inverted_stiffness import InvertedStiffness
from off_road_tracking.observers.kinematics import (
    MAX_COURSE,
    MAX_SLIP,
    SUB_STEP,
    low_pass,
    slip_rate,
    to_slip,
)
from off_road_tracking.observers.stiffness import StiffnessObserver, lateral_gravity

Tyres = StiffnessObserver | InvertedStiffness

DYNAMIC_SPEED = 1.5  # from MIN_SPEED up to here, the dynamic estimate takes over from the kinematic one
SETTLING_TIME = 1.0
MISFIT_SHARE = 0.3  # of the slip rate


class MixedObserver:
    """Kinematic sideslip β̄ gives the stiffnesses, and they give sideslip without β̄'s delay:

        dX₂/dt = A₂·X₂ + B₂·tan δ + gravity + G₂·(X₂ − X̄)

    X is (r, lateral speed at the centre of gravity). What the model lacks is added back slowly,
    so that the estimate settles on β̄.
    """

    def __init__(self, initial: Slip) -> None:
        self._initial = initial
        self._kinematic = ControlBasedObserver(initial)
        self._stiffness: Tyres | None = None
        self._state: Array | None = None  # X₂, or None while the kinematic observer holds
        self._measured = np.zeros(2)  # X̄
        self._delayed = np.zeros(2)  # the dynamic sideslip, through the filter of β̄
        self._residual = np.zeros(2)
        self._handover = np.zeros(2)  # fades; keeps the estimate continuous when the model starts
        self._lead = np.zeros(2)  # of the estimate over β̄
        self._t = 0.0

    def update(self, config: Config, pose: Pose, match: Match | None) -> Slip:
        dt, self._t = pose.t - self._t, pose.t
        self._stiffness = stiffness = self._stiffness or (
            StiffnessObserver(config.vehicle, self._initial)
            if config.additions.stiffness_fit
            else InvertedStiffness()
        )
        kinematic = self._kinematic.update(config, pose, match)
        if self._kinematic.learning and abs(pose.speed) >= MIN_SPEED:
            at_rear = pose.speed * math.tan(limit(pose.steer_rear + kinematic.beta_rear, MAX_COURSE))
            measured = np.array((pose.yaw_rate, at_rear + config.vehicle.rear_arm * pose.yaw_rate))
            self._learn(config, pose, dt, measured, stiffness)
        else:
            self._state = None
        beta = (self._kinematic.beta + self._lead).clip(-MAX_SLIP, MAX_SLIP)
        front, rear = stiffness.stiffness(config.vehicle).tolist()
        return dataclasses.replace(to_slip(config, pose, beta), stiffness_front=front, stiffness_rear=rear)

    def _learn(self, config: Config, pose: Pose, dt: float, measured: Array, tyres: Tyres) -> None:
        vehicle, kinematic = config.vehicle, self._kinematic.beta
        before, self._measured = self._measured, measured
        share = clip((abs(pose.speed) - MIN_SPEED) / (DYNAMIC_SPEED - MIN_SPEED), 0.0, 1.0)
        if self._state is None:
            self._state = self._advanced(config, pose, SETTLING_TIME, measured, tyres)
            self._delayed = kinematic - self._residual
            self._handover = self._lead - share * (_sideslip(vehicle, pose, self._state) - self._delayed)
            return
        step = slip_rate(config, pose.speed) * dt
        tyres.learn(config, pose, dt, (measured - before) / dt, kinematic)
        self._state = self._advanced(config, pose, dt, self._state, tyres)
        dynamic = _sideslip(vehicle, pose, self._state)
        self._delayed = low_pass(self._delayed, dynamic, step)
        misfit = kinematic - self._delayed
        if tyres.absorbs_rear_misfit:  # errors of speed and yaw rate show in βF − βR
            misfit = misfit - misfit[1]
        if config.additions.settling:
            self._residual = low_pass(self._residual, misfit, MISFIT_SHARE * step)
        self._handover = low_pass(self._handover, np.zeros(2), step)
        self._lead = share * (dynamic + self._residual - kinematic) + self._handover

    def _advanced(self, config: Config, pose: Pose, dt: float, state: Array, tyres: Tyres) -> Array:
        """Implicit Euler: on firm ground the model is far faster than the sampling."""
        vehicle, g2 = config.vehicle, -np.array(config.observer.dynamic_gain)
        steering = np.add((pose.steer_front, pose.steer_rear), tyres.offsets)
        # Side force per unit of lateral speed at each axle; u·tan δ is the speed that needs none.
        damping = tyres.stiffness(vehicle) * np.cos(steering) ** 3 / abs(pose.speed)
        at_axles = _axle_speeds(vehicle)
        response = at_axles.T / np.array(((vehicle.inertia,), (vehicle.mass,))) * damping
        a = -response @ at_axles + np.array(((g2[0], 0.0), (-pose.speed, g2[1])))
        b = (
            response @ (pose.speed * np.tan(steering))
            + (0.0, lateral_gravity(config, pose))
            - self._measured * g2
        )
        steps = math.ceil(dt / SUB_STEP)
        step = np.linalg.inv(np.eye(2) - dt / steps * a)
        for _ in range(steps):
            state = step @ (state + dt / steps * b)
        return state


def _axle_speeds(vehicle: VehicleSettings) -> Array:
    """The matrix from X to the lateral speeds of the front and rear axles."""
    return np.array(((vehicle.front_arm, 1.0), (-vehicle.rear_arm, 1.0)))


def _sideslip(vehicle: VehicleSettings, pose: Pose, state: Array) -> Array:
    return np.arctan(_axle_speeds(vehicle) @ state / pose.speed) - (pose.steer_front, pose.steer_rear)
