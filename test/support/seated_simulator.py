"""The `simulator` node with a person in its seat, who works the board's switch and asks to engage."""

import json
import math

from std_srvs.srv import Trigger

from off_road_tracking.bench.parts.passes import drawn_runs
from off_road_tracking.messages import Command
from off_road_tracking.nodes.simulator import SimulatorNode
from off_road_tracking.ros.node.base import Health
from off_road_tracking.ros.node.process import run
from off_road_tracking.sim.trials.seat import SeatDriver
from off_road_tracking.wire import topics

LENGTH, RUN_IN, HALTING_RUN = 20.0, 16.0, 4
PRESS_PERIOD = 0.5  # s


class SeatedSimulator(SimulatorNode):
    """The driver waits for the first engage, and for that after the halt."""

    driver = None

    def __init__(self):
        super().__init__()
        runs = drawn_runs(1, self.config.guidance.width or self.config.tool.width)
        runs[HALTING_RUN] = runs[HALTING_RUN]._replace(halts=True)
        self._buttons = {True: self.create_client(Trigger, topics.ENGAGE)}
        self._buttons[False] = self.create_client(Trigger, topics.DISENGAGE)
        self._pressed, self._controls, self._at_the_wheel = -math.inf, None, False
        self.driver = SeatDriver(self.config, runs, LENGTH, RUN_IN)
        self._hand.command = self._drive

    def health(self):
        if self.driver is None:
            return Health()
        worked = json.dumps([(each.mean, each.overshoot) for each in self.driver.worked])
        return Health(
            "done" if self.driver.done else "halted" * self.driver.halted, values={"worked": worked}
        )

    def _pace(self, period):
        super()._pace(self._period)

    def _drive(self, _):
        board, t = self._board.device, self._world.t
        if self._controls is None or self._steps % 5 == 0:
            self._controls = self.driver.controls(self._world.truth(), board.motor_on)
        controls = self._controls
        board.work_switch_closed = controls.work
        self._at_the_wheel = (self._at_the_wheel or controls.speed > 0) and not self.driver.halted
        if controls.engaged == board.motor_on:
            self._pressed = -math.inf
        elif self._at_the_wheel and t - self._pressed > PRESS_PERIOD:
            self._pressed = t
            self._buttons[controls.engaged].call_async(Trigger.Request())
            self._lockstep.catch_up("controller", "actuator")
        return Command(t, controls.speed, controls.steering, 0.0)


if __name__ == "__main__":
    run(SeatedSimulator)
