"""MuJoCo in place of Gazebo and ros_gz_bridge: the topics of urdf/bridge.yaml, with their shortcomings."""

import argparse
import math
import time
from functools import partial

import numpy as np
import pymap3d
from transforms3d.quaternions import mat2quat

from off_road_tracking.bringup.cosimulation import FIX_SIGMA, STACK, hillside
from off_road_tracking.messages import Pose
from off_road_tracking.nodes.shared.lockstep import Peers
from off_road_tracking.ros.node.base import StackNode
from off_road_tracking.ros.node.process import own_arguments, run
from off_road_tracking.sim.engines.mujoco_plant import MujocoPlant
from off_road_tracking.sim.world.ground import Terrain
from off_road_tracking.sim.world.plant import STEP
from off_road_tracking.wire import gazebo, topics
from off_road_tracking.wire.estimates import encode_odom
from off_road_tracking.wire.fields import Fields, Message, encode_time, header, vector

_STEPS_PER_TICK = 2  # 50 Hz
_TICKS_PER_FIX = 5
_STATUS_FIX = 0


class MujocoBridge(StackNode):
    """Its clock waits for the stack, so that a slow computer only slows the run."""

    def __init__(self) -> None:
        parser = argparse.ArgumentParser(prog="mujoco_bridge", description=__doc__)
        parser.add_argument("--rate", type=float, default=1.0, help="at most this times real time")
        parser.add_argument("--scenario", default="", help="a scenario's name or file, for the ground")
        args = own_arguments(parser)
        self._period = _STEPS_PER_TICK * STEP / args.rate
        super().__init__("mujoco_bridge")
        self._scenario = hillside(self.config, args.scenario)
        self._plant = MujocoPlant(self._scenario, Terrain(self._scenario.ground))
        self._random = np.random.default_rng(0)
        self._targets = dict.fromkeys(self._plant.wheels.joints, 0.0)
        self._ticks = 0
        self._due = 0.0
        self._stack = Peers(self, STACK)
        outputs = (topics.CLOCK, topics.GNSS_FIX, topics.IMU, gazebo.JOINT_STATES, gazebo.TRUE_POSE)
        self._send = {topic: self.sender(topic) for topic in outputs}
        for joint in self._targets:
            self.listen(gazebo.joint_target(joint), partial(self._take_target, joint))
        self.repeat(self._tick)

    def _take_target(self, joint: str, message: Message) -> None:
        if math.isfinite(message.data):
            self._targets[joint] = message.data

    def _tick(self) -> None:
        if not self._ticks and not self._stack.all_present():
            return
        now = time.monotonic()
        self._due = max(self._due, now - 0.1) + self._period
        time.sleep(max(0.0, self._due - now))
        for _ in range(_STEPS_PER_TICK):
            self._plant.step_joints(self._targets)
        self._ticks += 1
        t = self._ticks * _STEPS_PER_TICK * STEP
        self._send[topics.CLOCK]({"clock": encode_time(t)})
        self._send[topics.IMU](self._imu(t))
        self._send[gazebo.JOINT_STATES](self._joints(t))
        self._stack.catch_up("gazebo_adapter")
        if self._ticks % _TICKS_PER_FIX == 0:
            self._send[topics.GNSS_FIX](self._fix(t))
            self._send[gazebo.TRUE_POSE](self._true_pose(t))
            self._stack.catch_up(*STACK)

    def _fix(self, t: float) -> Fields:
        """As the bridge gives it: always a plain fix, with no covariance."""
        frame = self._scenario.frame
        antenna = self._random.normal(self._plant.pose("gnss_link")[0], (FIX_SIGMA, FIX_SIGMA, 2 * FIX_SIGMA))
        place = pymap3d.enu2geodetic(*antenna, frame.latitude, frame.longitude, frame.altitude)
        return {
            "header": header(t, "gnss_link"),
            "status": {"status": _STATUS_FIX},
            **dict(zip(("latitude", "longitude", "altitude"), place, strict=True)),
        }

    def _imu(self, t: float) -> Fields:
        sensors, rotation = self._scenario.sensors, self._plant.pose("imu_link")[1]
        error = np.radians(self._random.normal(sensors.gyro_bias_deg, sensors.gyro_noise_deg, 3))
        return {
            "header": header(t, "imu_link"),
            "orientation": dict(zip("wxyz", mat2quat(rotation), strict=True)),
            "angular_velocity": vector(*(self._plant.angular_velocity() @ rotation + error)),
            "linear_acceleration_covariance": [-1.0] + [0.0] * 8,  # not measured; the stack does not use it
        }

    def _joints(self, t: float) -> Fields:
        joints = self._plant.joints()
        positions, velocities = map(list, zip(*joints.values(), strict=True))
        return {"header": header(t), "name": list(joints), "position": positions, "velocity": velocities}

    def _true_pose(self, t: float) -> Fields:
        values = self._plant.body._asdict()
        height = values.pop("z")
        fields = encode_odom(Pose(t, **values))
        fields["pose"]["pose"]["position"]["z"] = height
        del fields["pose"]["covariance"]
        return fields


def main() -> None:
    run(MujocoBridge)


if __name__ == "__main__":
    main()
