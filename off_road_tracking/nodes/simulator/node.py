"""The `simulator` node: a vehicle whose NMEA reaches the `gnss` node through a pseudo-terminal."""

import argparse
import dataclasses
import math
import time

from off_road_tracking.bringup.simulated_world import scenario_for
from off_road_tracking.errors import InputError
from off_road_tracking.messages import Command, Imu, LeaderFix, Odometry
from off_road_tracking.models.catalogue import vehicle_model
from off_road_tracking.nodes.shared.lockstep import Lockstep
from off_road_tracking.nodes.simulator.board import Board
from off_road_tracking.nodes.simulator.hand import Hand
from off_road_tracking.nodes.simulator.parking import Parking, Spot, starting_spot
from off_road_tracking.obstacles.scan import LaserScan
from off_road_tracking.path import Path
from off_road_tracking.path.path import stated_frame
from off_road_tracking.ros.node.base import Health, StackNode
from off_road_tracking.ros.node.process import own_arguments, run
from off_road_tracking.sim.devices.pseudo_terminal import Terminal
from off_road_tracking.sim.engines import ENGINES, plant_of
from off_road_tracking.sim.scenarios.scenario import Scenario
from off_road_tracking.sim.trials.taught import on_path, taught_path
from off_road_tracking.sim.world.plant import STEP, GroundBody
from off_road_tracking.sim.world.world import World
from off_road_tracking.wire import joints, route, sensors, topics
from off_road_tracking.wire.fields import Message, encode_time
from off_road_tracking.wire.obstacles import encode_laser
from off_road_tracking.wire.status import encode_truth

WATCHDOG = 0.3  # s without a command, after which the vehicle brakes by itself, as a real base must

_OUTPUTS = (topics.IMU, topics.VEHICLE_STATE, topics.TRUTH)
_LEADER_OUTPUTS = (topics.LEADER_FIX, topics.LEADER_VELOCITY)
_STEPS_PER_TRUTH = 5
_UNSEEN = 1.0  # s without fixes, after the vehicle is put back
_FARTHEST = 30_000.0  # m from the world's origin


def _arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="simulator", description=__doc__)
    parser.add_argument("--scenario", default="", help="a scenario's name or file")
    parser.add_argument(
        "--follow", metavar="FILE", nargs="?", const="", help="give the stack no path, and start on this one"
    )
    parser.add_argument("--engine", choices=ENGINES, default=ENGINES[0], help="the physics")
    parser.add_argument("--world", default="", metavar="FILE", help="an SDF world for Gazebo")
    parser.add_argument("--ahead", type=float, default=0.0, help="start this many metres along the course")
    parser.add_argument(
        "--rate", type=float, default=1.0, help="with use_sim_time, at most this times real time"
    )
    parser.add_argument("--parking", default="", metavar="FILE", help="keep the vehicle's place in this file")
    parser.add_argument("--stay", action="store_true", help="start from that place")
    parser.add_argument("--in-job", action="store_true", help="the same, and the path is a job's")
    return own_arguments(parser)


class SimulatorNode(StackNode):
    """With `use_sim_time` it publishes `/clock`, and keeps in step with the stack."""

    def __init__(self) -> None:
        args = _arguments()
        super().__init__("simulator")
        self._scenario = scenario_for(
            self.config, args.scenario, "" if args.in_job else args.follow or self.config.path.file
        )
        if args.in_job:  # on the ground of the launch that made the job
            self._scenario = dataclasses.replace(
                self._scenario, frame=stated_frame(self.config) or self._scenario.frame
            )
        scenario = self._on_present_path() if args.in_job else self._scenario
        if not self.config.actuator.sets_speed:  # the board reads the steering
            scenario = scenario.with_sensors(encoders=False)
        self._world = World(
            scenario.with_run(along=scenario.run.along + args.ahead), plant=plant_of(args.engine, args.world)
        )
        self._parking = None
        if args.parking:
            self._parking = Parking(args.parking, scenario.frame, f"{args.scenario} {self.config.path.file}")
            start = starting_spot(scenario, self.config) if args.in_job else scenario.start()
            if args.in_job or args.stay:
                self._world.place(*(self._parking.last(start, args.in_job) or start))
        self._hand = Hand(self)
        self._carrying: tuple[Scenario, Spot] | None = None
        self._unseen_until = -math.inf
        self._send_carried = self.sender(topics.CARRIED)
        self.serve(topics.PUT_BACK, self._put_back)
        if any(event.part == "clock" for event in scenario.events):
            raise InputError("the simulator node cannot step the computer's clock: rehearse that with `sim`")
        self._terminal = Terminal(self.config.gnss.port)
        self._board = (
            None if self.config.actuator.sets_speed else Board(self.config.actuator.port, self._world)
        )
        self._command = (0.0, Command(0.0, 0.0, 0.0, 0.0))  # and when it came, on the world's clock
        self._steps = 0
        self._period = STEP / args.rate if self.sim_time else STEP
        self._due = time.monotonic()
        self._epoch = 0.0 if self.sim_time else self.now()
        self._lockstep = Lockstep(self) if self.sim_time else None
        self._send_clock = self.sender(topics.CLOCK) if self.sim_time else None
        outputs = (*_OUTPUTS, *_LEADER_OUTPUTS) if scenario.leader else _OUTPUTS
        self._senders = {topic: self.sender(topic) for topic in outputs}
        if self._world.scanner:
            self._send_scan = self.sender(
                dataclasses.replace(topics.SCAN, name=scenario.config.obstacles.topic)
            )
        if not (self.config.path.file or args.in_job or scenario.leader or args.follow is not None):
            self.sender(topics.OFFERED_POINTS)(route.encode_points(taught_path(scenario, scenario.course)))
        self.listen(topics.VEHICLE_COMMAND, self._take_command, expected=True)
        self.repeat(self._step)

    def reconfigured(self) -> None:
        self._world.referee.hold(self.config)

    def health(self) -> Health:
        return Health(self._world.scenario.name)

    def close(self) -> None:
        super().close()
        self._terminal.close()
        if self._board:
            self._board.close()

    def _on_present_path(self) -> Scenario:
        if not self.config.path.file:
            return self._scenario
        return dataclasses.replace(
            on_path(self._scenario, Path.from_config(self.config)), frame=self._scenario.frame
        )

    def _put_back(self) -> str:
        if self._command[1].driving or self._scenario.leader or not isinstance(self._world.plant, GroundBody):
            raise InputError(
                "it can be put back only when not engaged, in the builtin engine and with no leader"
            )
        scenario = self._on_present_path()
        spot = starting_spot(scenario, self.config)
        if math.hypot(*spot[:2]) > _FARTHEST:
            raise InputError("this job is far from the simulated world; restart the simulation to move there")
        self._carrying = (scenario, spot)
        return "The vehicle is at the start"

    def _carry(self) -> None:
        """The receiver is silent for a moment, in which the stack is told to find itself anew."""
        if self._carrying:
            (scenario, spot), self._carrying = self._carrying, None
            self._world.place(*spot, scenario)
            self._unseen_until = self._world.t + _UNSEEN
        elif 0 < self._unseen_until - self._world.t < _UNSEEN / 2 and self._steps % 10 == 0:
            self._send_carried({"data": True})

    def _take_command(self, message: Message) -> None:
        self._command = (self._world.t, joints.decode_command(message))

    def _step(self) -> None:
        if self._lockstep and not self._steps and not self._lockstep.all_present():
            return
        world = self._world
        by_hand = self._hand.command(self._command[1])
        self._pace(max(self._period, STEP) if by_hand else self._period)  # a person keeps to real time
        self._carry()
        self._obey(by_hand)
        self._steps += 1
        arrivals = [reading for _, reading in world.advance(self._steps * STEP)]
        if self._send_clock and (arrivals or self._steps % 2 == 0):
            self._send_clock({"clock": encode_time(world.t)})
            if self._board and self._lockstep:  # the board minds the timing of its frames
                self._lockstep.catch_up("actuator")
        for reading in arrivals:
            if not isinstance(reading, bytes):
                self._publish(dataclasses.replace(reading, t=reading.t + self._epoch))
        if self._steps % _STEPS_PER_TRUTH == 0:
            actuators = world.actuators
            front, rear = vehicle_model(self.config).axle_angles(actuators.front.angle, actuators.rear.angle)
            truth = dataclasses.replace(world.truth(), t=world.t + self._epoch)
            self._senders[topics.TRUTH](encode_truth(truth, steer_front=front, steer_rear=rear))
            if self._parking:
                self._parking.note(world.plant.body)
        nmea = b"".join(reading for reading in arrivals if isinstance(reading, bytes))
        if nmea and world.t > self._unseen_until:
            self._deliver(nmea)

    def _obey(self, by_hand: Command | None) -> None:
        if self._board:
            self._board.step(by_hand)
            return
        (heard, command), t = self._command, self._world.t
        if t - heard >= WATCHDOG:
            command = dataclasses.replace(command, speed=0.0, yaw_rate=0.0)
        self._world.command(dataclasses.replace(by_hand or command, t=t))

    def _pace(self, period: float) -> None:
        now = time.monotonic()
        # Real time must be caught up with; a simulated clock just carries on.
        self._due = max(self._due, now - 0.1 if self.sim_time else 0.0) + period
        time.sleep(max(0.0, self._due - now))

    def _publish(self, reading: Imu | Odometry | LeaderFix | LaserScan) -> None:
        if isinstance(reading, LaserScan):
            self._send_scan(encode_laser(reading, self.prefix + "laser"))
            return
        if isinstance(reading, LeaderFix):
            messages = sensors.encode_leader(reading)
        else:
            messages = [sensors.encode_measurement(reading, self.config.imu.mounting, self.prefix)]
        for topic, fields in messages:
            self._senders[topic](fields)

    def _deliver(self, nmea: bytes) -> None:
        if self._lockstep:
            self._lockstep.before_fix()
        self._terminal.write(nmea)
        if self._lockstep:
            self._lockstep.after_fix(self._world.t)


def main() -> None:
    run(SimulatorNode)
