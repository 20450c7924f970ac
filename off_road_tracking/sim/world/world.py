"""A vehicle with its actuators and sensors: commands go in, readings and the truth come out."""

import math
import random
from collections.abc import Callable
from typing import Protocol, TypeAlias, runtime_checkable

from off_road_tracking.errors import InputError
from off_road_tracking.maths import GRAVITY
from off_road_tracking.messages import Command, Imu, LeaderFix, Odometry, TowingOdometry, Truth, TwistOdometry
from off_road_tracking.obstacles.scan import LaserScan
from off_road_tracking.sim.scenarios.scenario import Scenario
from off_road_tracking.sim.world.actuators import Actuators
from off_road_tracking.sim.world.builtin import builtin_plant
from off_road_tracking.sim.world.cab import Cab
from off_road_tracking.sim.world.failures import Failures
from off_road_tracking.sim.world.ground import Terrain
from off_road_tracking.sim.world.imu import ImuModel
from off_road_tracking.sim.world.leader import PlannedLeader
from off_road_tracking.sim.world.plant import (
    STEP,
    Body,
    GroundBody,
    HasDriveline,
    PlantFactory,
    TakesSideForce,
    Tows,
)
from off_road_tracking.sim.world.receiver import Epoch, Receiver
from off_road_tracking.sim.world.referee import Referee
from off_road_tracking.sim.world.scanner import LaserScanner, Things
from off_road_tracking.sim.world.side_drives import SideDrives
from off_road_tracking.sim.world.soil import Soil

Reading: TypeAlias = Epoch | Imu | Odometry | LeaderFix
Arrival: TypeAlias = tuple[float, bytes | Imu | Odometry | LeaderFix | LaserScan]  # the bytes are NMEA
Disturbance: TypeAlias = Callable[[Reading], Reading | None]  # alters a reading, or loses it

_TICK = 1e-6  # absorbs the rounding of times that are multiples of the step
_WHEELSPIN_LAG = 0.3  # s
_SCAN_LATENCY = 0.06  # s


class Leader(Protocol):
    distance: float  # of its controlled point, along the course
    finished: bool

    def advance(self, t: float) -> list[tuple[float, LeaderFix]]:
        """Moves on to `t`, and gives the messages sent meanwhile, each with its time of arrival."""


@runtime_checkable
class CarriesLeader(Protocol):
    """A plant in whose physics the scenario's leader drives too."""

    leader: Leader | None


class World:
    """Its clock starts at 0 and moves in steps of 10 ms."""

    def __init__(
        self,
        scenario: Scenario,
        seed: int = 0,
        *,
        plant: PlantFactory = builtin_plant,
        leader: Leader | None = None,
        disturb: Disturbance | None = None,
    ) -> None:
        self.scenario = scenario
        self.t = 0.0
        self.disturb = disturb
        self.failures = Failures(scenario.events, seed)
        self.actuators = (SideDrives if scenario.facts.vehicle.is_skid_steered else Actuators)(scenario, STEP)
        self.plant = plant(scenario, Terrain(scenario.ground, scenario.ground.seed or seed))
        leader = leader or (self.plant.leader if isinstance(self.plant, CarriesLeader) else None)
        self.leader = leader or (PlannedLeader(scenario, scenario.leader, seed) if scenario.leader else None)
        self.receiver = Receiver(scenario, seed)
        self.referee = Referee(scenario)
        self._gauss = random.Random(f"sensors {seed}").gauss
        self._cab = Cab(scenario.flaws, self.plant.body) if scenario.flaws.cab_lean_deg else None
        self._imu = ImuModel(scenario, self._carrier(), self._gauss)
        self._soil = Soil(scenario, scenario.ground.seed or seed)
        self._pushed = self.plant if isinstance(self.plant, TakesSideForce) else None
        self._driveline = self.plant if isinstance(self.plant, HasDriveline) else None
        if (scenario.flaws.ruts or scenario.flaws.side_draft) and not self._pushed:
            raise InputError("flaws.ruts and flaws.side_draft need the builtin engine")
        if any(event.fault == "slewed" for event in scenario.events) and not isinstance(
            self.plant, GroundBody
        ):
            raise InputError("a vehicle can be slewed only in the builtin engine")
        self._towing = self.plant if scenario.facts.tool.is_towed and isinstance(self.plant, Tows) else None
        if scenario.facts.tool.is_towed and not self._towing:
            raise InputError("tool.drawbar: a towed implement needs the builtin engine or mujoco")
        self.things = Things(scenario)
        self.scanner = LaserScanner(scenario, seed) if scenario.config.obstacles.topic else None
        self._traction = 0.0
        self._steps = 0
        self._in_flight: list[Arrival] = []

    def command(self, command: Command) -> None:
        """It holds until the next one. Its `t` is on the world's clock, and starts the dead time."""
        self.actuators.command(command)

    def place(self, x: float, y: float, heading: float, scenario: Scenario | None = None) -> None:
        """Carries a vehicle of the builtin engine there. A `scenario` gives a new course to judge by."""
        assert isinstance(self.plant, GroundBody)
        self.plant.place(x, y, heading)
        self._cab = self._cab and Cab(self.scenario.flaws, self.plant.body)
        self._imu = ImuModel(self.scenario, self._carrier(), self._gauss)
        self.referee = Referee(scenario) if scenario else self.referee

    def advance(self, t: float) -> list[Arrival]:
        """Moves on to `t`, and gives what has reached the host since the last call, oldest first."""
        while (self._steps + 1) * STEP <= t + _TICK:
            self._step()
        if self.leader:
            for arrival, fix in self.leader.advance(self.t):
                self._send(arrival, fix)
        self._in_flight.sort(key=lambda arrival: arrival[0])
        arrived = [arrival for arrival in self._in_flight if arrival[0] <= t + _TICK]
        del self._in_flight[: len(arrived)]
        return arrived

    def truth(self) -> Truth:
        """Ask at least every metre or so: it follows the vehicle's progress."""
        actuators = self.actuators
        angles = (
            (actuators.front.angle, actuators.rear.angle) if isinstance(actuators, Actuators) else (0.0, 0.0)
        )
        hitch_angle = self._towing.hitch_angle if self._towing else 0.0
        truth = self.referee.judge(self.t, self.plant.body, *angles, hitch_angle)
        self.failures.reach(self.t, truth.distance, truth.heading)
        return truth

    def _step(self) -> None:
        self._steps += 1
        self.t = t = round(self._steps * STEP, 6)
        sensors, before = self.scenario.sensors, self._carrier()
        self._move(t)
        if self._cab:
            self._cab.follow(self.plant.body)
        body = self._carrier()
        self._imu.follow(body)
        if (sensors.gyro or sensors.attitude or sensors.six_axis) and self._due(sensors.imu_rate):
            self._send(t, self._imu.read(t))
        has_odometry = sensors.wheel_speed or sensors.encoders or (sensors.hitch and self._towing)
        if has_odometry and self._due(sensors.odometry_rate):
            self._send(t, self._odometry())
        if self._due(sensors.fix_rate):
            self._send(self.receiver.arrival(t), self.receiver.measure(t, body, before))
        if self.scanner and self._due(sensors.scan_rate):
            self.things.advance(self.plant.body, 1 / sensors.scan_rate)
            scan = self.scanner.read(t, self.plant.body, *self.things.cylinders())
            self._in_flight.append((t + _SCAN_LATENCY, scan))

    def _carrier(self) -> Body:
        """What the antennas and the IMU are fixed to."""
        return self._cab.body if self._cab else self.plant.body

    def _move(self, t: float) -> None:
        actuators, soil, body = self.actuators, self._soil, self.plant.body
        speed, front, rear = actuators.speed, actuators.front.angle, actuators.rear.angle
        self.failures.break_steering(t, actuators.front)
        actuators.step(t)
        rolling, bump_steer = actuators.speed, 0.0
        if soil.acts:
            soil.advance(body.speed * STEP, body.yaw_rate * STEP)
            if self._pushed:
                self._pushed.side_force = soil.side_force()
            tractive = (rolling - speed) / (STEP * GRAVITY) - math.sin(body.pitch)
            self._traction += (math.copysign(1.0, speed) * tractive - self._traction) * STEP / _WHEELSPIN_LAG
            rolling, bump_steer = rolling * (1 - soil.wheel_slip(self._traction)), soil.bump_steer()
        self.plant.step(
            rolling, (front + actuators.front.angle) / 2 + bump_steer, (rear + actuators.rear.angle) / 2
        )
        if isinstance(self.plant, GroundBody):
            self.plant.slew(self.failures.slew(t, body.speed))

    def _due(self, rate: float) -> bool:
        return int(self._steps * STEP * rate + _TICK) > int((self._steps - 1) * STEP * rate + _TICK)

    def _send(self, arrival: float, reading: Reading) -> None:
        sent = self.failures.spoiled(reading)
        sent = self.disturb(sent) if self.disturb and sent else sent
        if sent is not None:
            self._in_flight.append((arrival, self.receiver.nmea(sent) if isinstance(sent, Epoch) else sent))

    def _odometry(self) -> Odometry:
        sensors, gauss, actuators = self.scenario.sensors, self._gauss, self.actuators
        speed = front = rear = None
        if sensors.wheel_speed:
            rolling = self._driveline.wheel_speed if self._driveline else actuators.speed
            speed = rolling and gauss(rolling * sensors.speed_scale, sensors.speed_noise)
        if sensors.encoders and isinstance(actuators, SideDrives):
            noise = sensors.speed_noise / (self.scenario.facts.vehicle.track / 2)  # as of the differential
            turning = actuators.yaw_rate * sensors.speed_scale
            return TwistOdometry(
                self.t, speed, None, None, gauss(turning, noise) if turning or speed else 0.0
            )
        if sensors.encoders:
            noise = math.radians(sensors.encoder_noise_deg)
            front = gauss(actuators.front.encoder, noise)
            rear = gauss(actuators.rear.encoder, noise) if self.scenario.facts.vehicle.steers_rear else 0.0
        if sensors.hitch and self._towing:
            hitch = self._towing.hitch_angle + math.radians(
                gauss(sensors.hitch_zero_deg, sensors.hitch_noise_deg)
            )
            return TowingOdometry(self.t, speed, front, rear, hitch)
        return Odometry(self.t, speed, front, rear)
