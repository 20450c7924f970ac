"""The `controller` node. It steps on each situation, and on a timer, so that silence stops the vehicle."""

import math
import time
from dataclasses import replace
from functools import partial
from typing import cast

from off_road_tracking.config import Config
from off_road_tracking.config.files import format_settings
from off_road_tracking.control.authority import NOTHING_TO_DRIVE
from off_road_tracking.control.controller import Controller
from off_road_tracking.errors import InputError
from off_road_tracking.field.fence import FieldFence, check_new_boundary
from off_road_tracking.field.shadows import check_new_shadows
from off_road_tracking.geodesy import LocalFrame
from off_road_tracking.memory.keeper import MemoryKeeper
from off_road_tracking.messages import Situation, Status
from off_road_tracking.nodes.controller.operator_watch import OperatorWatch
from off_road_tracking.nodes.controller.other_nodes import OtherNodes
from off_road_tracking.nodes.shared.rviz import ControlDisplay
from off_road_tracking.reasons import NO_REASON, Code, Reason
from off_road_tracking.ros import qos
from off_road_tracking.ros.node.base import Health, StackNode
from off_road_tracking.ros.node.process import run
from off_road_tracking.wire import joints, topics
from off_road_tracking.wire.chain import decode_fault, encode_fault, encode_progress
from off_road_tracking.wire.fields import Message
from off_road_tracking.wire.obstacles import decode_obstacles
from off_road_tracking.wire.status import encode_status, status_text, status_values

# With a 10 Hz receiver the timer adds one step, midway, and none just before the next fix.
_WAIT_AFTER_SITUATION = 0.035
_WAIT = 0.07
_PROGRESS_STEP = 1.0  # m


class ControllerNode(StackNode):
    def __init__(self) -> None:
        super().__init__("controller")
        # On a simulated clock, a slow computer makes nothing late.
        clock = None if self.sim_time else time.perf_counter
        self._fence = FieldFence(self.config)
        self._controller = Controller(self.config, clock, self._fence)
        self._work = False
        self._memory = MemoryKeeper()
        self._send_work = self.sender(topics.WANTED_WORK)
        self._send_work({"data": False})
        self._last_step, self._wait = -math.inf, _WAIT
        self._state = "idle"
        self._stop_reason = ""  # as it was explained when the vehicle stopped
        self._progress = math.inf  # as last published
        self._send_progress = self.sender(topics.PROGRESS)
        self._actuator_heard: float | None = None
        self._actuator_fault = NO_REASON
        self._send_command = self.sender(topics.CONTROLLER_COMMAND)
        self._send_status = self.sender(topics.STATUS)
        self._send_settings = self.sender(topics.SETTINGS)
        self._display = ControlDisplay(self)
        self.listen_for_situation(topics.OBSERVED, self._take_situation)
        self.listen(topics.VEHICLE_STATE, self._take_odometry, passive=True)
        self.listen(topics.ACTUATOR_FAULT, self._take_actuator_fault, passive=True)
        self._operator, self._others = (
            OperatorWatch(self),
            OtherNodes(self, self._controller.restraints.limits),
        )
        if self.config.obstacles.scanners:
            self._look_out()
        self.listen_for_orders(topics.ESTOP, self._take_estop, urgent=lambda stop: stop.data)
        self.listen(topics.PAUSE_FOR, lambda message: self._controller.pause(decode_fault(message)))
        self.serve(topics.ENGAGE, self._engage)
        if self.config.nav2.follow_path:
            self.serve(topics.PROCEED, self._proceed)
        self.serve(topics.PAUSE, self._pause)
        self.serve(topics.DISENGAGE, self._disengage)
        self.serve(topics.CLEAR_MEMORY, self._clear_memory)
        self._switch_closed = False
        self.listen_for_orders(topics.TOOL_SWITCH, self._take_switch)
        self.serve(topics.TOOL_DOWN, partial(self._set_work, True))
        self.serve(topics.TOOL_UP, partial(self._set_work, False))
        self.every(0.02, self._keep_stepping, self._rest)
        self.every_real(0.25, self.load.sample)
        self.reconfigured()

    def prepare_for(self, config: Config) -> None:
        check_new_boundary(self.config, config, self._controller.driving)
        check_new_shadows(self.config, config, self._controller.driving)
        self.config.guidance.check_change(config.guidance, self._controller.driving)

    def recalibrated(self) -> None:
        for reason in (Reason("calibration_changed", "the calibration was changed while driving"), NO_REASON):
            self._controller.set_fault("calibration", reason)

    def reconfigured(self) -> None:
        self._controller.config = self.config
        self._others.refresh()
        self._send_settings({"data": format_settings(self.stated_config.as_dict())})

    def close(self) -> None:
        super().close()
        try:
            self._memory.save()
        except InputError as error:
            self.get_logger().error(str(error))

    def health(self) -> Health:
        status = self._status()
        text = status_text(status)
        errors = [text if status.state == "stopped" else "", self.sync.conflict]
        warnings = [text if status.state == "degraded" else "", *status.warnings]
        return Health(text, errors, warnings, status_values(status))

    def _take_situation(self, situation: Situation, frame: LocalFrame) -> None:
        self._fence.frame = frame
        self._controller.memory = self._memory.refresh(
            self.config, frame, situation.pose.t, self._controller.in_charge
        )
        if warnings := self._memory.warnings:
            situation = replace(
                situation, pose=replace(situation.pose, warnings=situation.pose.warnings + warnings)
            )
        self._controller.feed_situation(situation)
        self._step(_WAIT_AFTER_SITUATION)
        self._display.show(self._controller)
        # Only while driving: a `path` node that has just restarted may be on the wrong lap.
        match = situation.match
        if (
            match
            and not match.on_pass
            and self._controller.driving
            and abs(match.s - self._progress) > _PROGRESS_STEP
        ):
            self._progress = match.s
            self._send_progress(encode_progress(match))

    def _look_out(self) -> None:
        from off_road_tracking.obstacles.lookout import ScanLookout  # it needs shapely

        self._controller.restraints.lookout = lookout = ScanLookout(
            [each.topic for each in self.config.obstacles.scanners]
        )
        self.listen(
            topics.OBSTACLES,
            lambda message: lookout.feed(decode_obstacles(message)),
            profile=qos.best_effort(1),
        )

    def _take_odometry(self, message: Message) -> None:
        self._controller.feed_odometry(
            self.on_our_clock(topics.VEHICLE_STATE, joints.decode_odometry(message))
        )

    def _take_actuator_fault(self, message: Message) -> None:
        self._actuator_heard, self._actuator_fault = self.arrival(), decode_fault(message)

    def _take_estop(self, message: Message) -> None:
        self._controller.set_estop(message.data)
        self._step()

    def _take_switch(self, message: Message) -> None:
        """Only a change counts, so that a switch that repeats itself does not undo the button."""
        if message.data != self._switch_closed:
            self._switch_closed = self._controller.work_switch = message.data

    def _set_work(self, down: bool) -> str:
        if down and not self.config.guidance.width:
            raise InputError("the path says where the tool is down; the switch counts only on passes")
        self._controller.work_switch = down
        return ""

    def _engage(self) -> str:
        self._note_faults()
        engaged = self._controller.engage(self.now())
        status = self._status()
        self._step()
        if engaged:
            return self._controller.state
        if self.config.nav2.follow_path and status.reason_code in NOTHING_TO_DRIVE:
            return "ready for a goal"
        raise InputError(status.reason)

    def _proceed(self) -> str:
        """A refusal is packed with its code, as a fault is."""
        self._note_faults()
        engaged = self._controller.engage(self.now(), by_person=False)
        status = self._status()
        self._step()
        if not engaged:
            reason = self._controller.authority.refusal or Reason(
                cast(Code, status.reason_code), status.reason
            )
            raise InputError(encode_fault(reason)["data"])
        return self._controller.state

    def _clear_memory(self) -> str:
        if self._controller.in_charge:
            raise InputError("the memory of the ground cannot be cleared while driving; pause first")
        self._memory.clear()
        return "The ground is forgotten"

    def _pause(self) -> str:
        self._controller.pause()
        self._step()
        return self._controller.state

    def _disengage(self) -> str:
        self._controller.disengage()
        self._step()
        return self._controller.status.state

    def _status(self) -> Status:
        """The controller's own, and the computer's overload where that is to blame."""
        status, explained = self._controller.status, self.load.explained
        if not (status.stop_reason and self._stop_reason):
            self._stop_reason = explained(status.stop_reason, status.stop_reason_code)
        if not self.load.overload and self._stop_reason == status.stop_reason:
            return status
        unchanged = status.reason == status.stop_reason
        overload = self.load.overload or "the computer was too busy when the vehicle stopped"
        return replace(
            status,
            reason=self._stop_reason if unchanged else explained(status.reason, status.reason_code),
            stop_reason=self._stop_reason,
            warnings=(overload, *map(explained, status.warnings, status.warning_codes)),
            warning_codes=("overload", *status.warning_codes),
        )

    def _note_faults(self) -> None:
        """Silence counts up to the last step, so that a freeze of this node is not blamed on the actuator."""
        fault = self._actuator_fault
        if self._actuator_heard is None:
            fault = Reason("actuator_silent", "the actuator node is not running")
        elif self._last_step - self._actuator_heard > self.config.safety.input_timeout:
            fault = Reason("actuator_silent", "the actuator node has fallen silent")
        self._controller.set_fault("actuator", fault)
        self._controller.set_fault("settings", self.sync.conflict)
        absence = self._operator.absence(self.config)
        if absence:
            self._controller.pause(absence)
        # A fault would turn the pause's gentle braking into a stop.
        self._controller.set_fault("operator", NO_REASON if self._controller.driving else absence)

    def _rest(self) -> float:
        return self.time_left(self._last_step, self._wait)

    def _keep_stepping(self) -> None:
        if not self._rest():
            self._step()

    def _step(self, wait: float = _WAIT) -> None:
        self._note_faults()
        t = self.now()
        self._last_step, self._wait = t, wait
        if self._actuator_heard is not None:
            self._actuator_heard = min(self._actuator_heard, t)  # time may have jumped back
        self._send_command(joints.encode_command(self._controller.step(t)))
        status = self._status()
        if self._send_status.wanted:
            self._send_status(encode_status(status))
        if status.work != self._work:
            self._work = status.work
            self._send_work({"data": status.work})
        if status.state != self._state:
            self._state = status.state
            if status.state not in ("stopped", "degraded"):  # those are logged as troubles
                self.get_logger().info(status_text(status))
            self.report()


def main() -> None:
    run(ControllerNode)
