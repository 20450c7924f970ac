"""The page's orders to the `job` node."""

from collections.abc import Mapping
from typing import Any

from off_road_tracking.dashboard.folder import Folder
from off_road_tracking.dashboard.graph import Graph, answered
from off_road_tracking.errors import InputError
from off_road_tracking.wire import topics

_LONGEST = 300.0  # s


class Jobs:
    def __init__(self, graph: Graph, folder: Folder) -> None:
        self._graph, self._folder = graph, folder

    def new(self, order: Mapping[str, Any]) -> str:
        """With a boundary from the page's folder, or with none."""
        given = {"name": order.get("job")}
        if file := order.get("file"):
            given["field.boundary"] = str(self._folder.existing(file))
            given |= {"field.name": order.get("field", ""), "path.crs": order.get("crs", "")}
        return self.order(topics.NEW_JOB, **given)

    def add_obstacle(self, order: Mapping[str, Any]) -> str:
        if lap := order.get("file"):
            return self.order(topics.ADD_OBSTACLE, lap=str(self._folder.existing(lap)))
        return self.order(
            topics.ADD_OBSTACLE, **{name: order.get(name) for name in ("side", "distance", "radius")}
        )

    def clear_covered(self) -> str:
        return self.order(topics.RUN_JOB_AGAIN, ground_only="true")

    def order(self, order: str, **given: object) -> str:
        if not all(isinstance(value, str) and value.isprintable() for value in given.values()):
            raise InputError("a name or a value is missing, or is not plain text")
        return answered(self._graph.set_on(topics.JOB_ORDER, {"order": order, **given}), "job", _LONGEST)
