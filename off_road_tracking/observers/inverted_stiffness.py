"""Paper B's cornering-stiffness observer as published: the stiffnesses make a model follow the motion."""

import math

import numpy as np

from off_road_tracking.config import Config
from off_road_tracking.config.vehicle import VehicleSettings
from off_road_tracking.maths import Array
from off_road_tracking.messages import Pose
from off_road_tracking.models.vehicle import TYPICAL_TYRES
from off_road_tracking.observers.stiffness import MAX_STIFFNESS, MIN_STIFFNESS, axle_loads, side_forces

MIN_SLIP = 0.01  # rad; with less on either axle, B₁ is badly conditioned


class InvertedStiffness:
    """With X = (r, lateral speed at the centre of gravity) and ε = X₁ − X̄:

        C = B₁⁻¹·(G₁·ε + dX̄/dt − A₁·X₁)        dX₁/dt = A₁·X₁ + B₁·C

    C is bounded, and held while B₁ is badly conditioned.
    """

    offsets = (0.0, 0.0)
    absorbs_rear_misfit = False

    def __init__(self) -> None:
        self._stiffness = np.array((TYPICAL_TYRES.front, TYPICAL_TYRES.rear))  # per unit of axle load
        self._error = np.zeros(2)

    def stiffness(self, vehicle: VehicleSettings) -> Array:
        return axle_loads(vehicle) * self._stiffness

    def learn(self, config: Config, pose: Pose, dt: float, change: Array, beta: Array) -> None:
        """`change` is dX̄/dt."""
        if np.abs(beta).min() < MIN_SLIP:
            self._error = np.zeros(2)
            return
        coupling = np.array((0.0, pose.speed * self._error[0]))  # −A₁·ε
        decay = np.expm1(-dt * np.array(config.observer.stiffness_gain)) / dt  # G₁, exact at any rate
        per_stiffness = -math.copysign(1.0, pose.speed) * beta
        forces = side_forces(config, pose, change + decay * self._error + coupling)
        self._stiffness = (forces / per_stiffness).clip(MIN_STIFFNESS, MAX_STIFFNESS)
        # What the bounds keep from the forces stays in the model's error.
        vehicle = config.vehicle
        lacking = (self._stiffness * per_stiffness - forces) * axle_loads(vehicle)
        front, rear = lacking * np.cos((pose.steer_front, pose.steer_rear))
        torque = vehicle.front_arm * front - vehicle.rear_arm * rear
        self._error += dt * (decay * self._error + (torque / vehicle.inertia, (front + rear) / vehicle.mass))
