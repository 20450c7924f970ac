"""A user's own law, behind the interface of ours."""

from off_road_tracking.control.laws.base import Cycle, Steering
from off_road_tracking.control.laws.geometry import eased_rear
from off_road_tracking.own_methods.method_input import method_input
from off_road_tracking.own_methods.own_method import OwnMethod


class OwnLaw:
    def __init__(self, method: OwnMethod) -> None:
        self._method = method
        method.restart()

    def steer(self, cycle: Cycle) -> Steering:
        line = cycle.offset.here()[0]
        given = method_input(cycle.config, cycle.pose, cycle.match, cycle.slip, line)
        front, *rear = self._method.angles(cycle.config, given)
        return Steering(front, rear[0] if rear else eased_rear(cycle))
