"""The real actuator stage, an emulated device on a real port, and the simulated vehicle behind it."""

import dataclasses

from off_road_tracking.config import Config
from off_road_tracking.drivers.actuator import Actuator
from off_road_tracking.messages import Command
from off_road_tracking.sim.devices.agopengps import AutosteerBoard
from off_road_tracking.sim.devices.roboteq import COUNT_POSITION, SPEED, Channel, RoboteqController
from off_road_tracking.sim.scenarios.scenario import Scenario
from off_road_tracking.sim.world.world import World

PERIOD = 0.02
ROBOTEQ = {
    "actuator.driver": "roboteq",
    "actuator.front_centre": 1200,
    "actuator.front_scale": -8000,
    "actuator.rear_centre": -300,
    "actuator.rear_scale": 6000,
    "actuator.drive_scale": -900,
}
ROBOTEQ_SIDES = {"actuator.driver": "roboteq", "actuator.left_scale": -900, "actuator.right_scale": 1000}


class Rig:
    """Time is simulated; the bytes really cross the kernel, which delivers them before the next read."""

    def __init__(self, end, preset, settings, **scenario):
        facts = Config.load(preset, {**settings, "actuator.port": end.address})
        self.scenario = dataclasses.replace(Scenario(facts=facts), **scenario)
        self.end = end
        self.world = World(self.scenario)
        self.actuator = Actuator(self.scenario.config)
        self.vehicle = self.world.actuators
        if facts.vehicle.is_skid_steered:
            sides = [Channel("left", SPEED, -900), Channel("right", SPEED, 1000)]
            self.device = RoboteqController(self.vehicle, sides, facts.vehicle.track / 2)
        elif facts.actuator.driver == "roboteq":
            channels = [
                Channel("front", COUNT_POSITION, -8000, 1200),
                Channel("drive", SPEED, -900),
                Channel("rear", COUNT_POSITION, 6000, -300),
            ]
            self.device = RoboteqController(self.vehicle, channels)
        else:
            usb = "://" not in end.address
            self.device = AutosteerBoard(self.vehicle, usb, can=facts.actuator.echoes_steering)
        self.t = 0.0
        self.odometry = None
        self.written = b""
        self.deaf = False

    def hold(self, seconds, state, speed=0.0, front=0.0, rear=0.0, yaw_rate=0.0):
        for _ in range(round(seconds / PERIOD)):
            self.actuator.feed_command(self.t, Command(self.t, speed, front, rear, state, yaw_rate))
            self.step_actuator()
            self.step_device()

    def coast(self, seconds, actuator_alive):
        for _ in range(round(seconds / PERIOD)):
            if actuator_alive:
                self.step_actuator()
            self.step_device()

    def step_actuator(self):
        odometry = self.actuator.step(self.t).odometry
        self.odometry = odometry or self.odometry
        return odometry

    def step_device(self):
        """Returns what the vehicle's sensors read meanwhile."""
        data = self.end.read()
        self.written += data
        if not self.deaf:
            self.end.write(self.device.receive(self.t, data))
        self.device.step(self.t)
        self.t = round(self.t + PERIOD, 6)
        return self.world.advance(self.t)

    def close(self):
        self.actuator.close()
        self.end.close()
