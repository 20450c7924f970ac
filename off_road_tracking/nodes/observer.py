"""The `observer` node: adds the sideslip to the situation."""

from off_road_tracking.geodesy import LocalFrame
from off_road_tracking.messages import Situation, Slip
from off_road_tracking.nodes.shared.external_stages import ExternalSideslip
from off_road_tracking.observers.stage import ObserverStage
from off_road_tracking.ros.node.base import Health, StackNode
from off_road_tracking.ros.node.process import run
from off_road_tracking.wire import estimates, topics


class ObserverNode(StackNode):
    def __init__(self) -> None:
        super().__init__("observer")
        self._stage = ObserverStage(self.config)
        self._external = ExternalSideslip(self) if self.config.topics.external_sideslip else None
        self._send_situation = self.situation_sender(topics.OBSERVED)
        self._send_sideslip = self.sender(topics.SIDESLIP)
        self._send_stiffness = self.sender(topics.STIFFNESS)
        self.listen_for_situation(topics.MATCHED, self._observe)

    def reconfigured(self) -> None:
        self._stage.config = self.config

    def health(self) -> Health:
        return Health(self.config.topics.external_sideslip or self.config.observer.kind)

    def _observe(self, situation: Situation, frame: LocalFrame) -> None:
        if self._external:
            situation = self._external.added_to(situation)
        if situation.slip is None:
            situation = self._stage.observed(situation.pose, situation.match)
        slip = situation.slip or Slip()
        self._send_situation(situation, frame)
        self._send_sideslip(estimates.encode_sideslip(situation.pose.t, slip))
        if stiffness := estimates.encode_stiffness(situation.pose.t, slip):
            self._send_stiffness(stiffness)


def main() -> None:
    run(ObserverNode)


if __name__ == "__main__":
    main()
