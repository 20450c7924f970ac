"""Removing the page's files and bags, and what becomes of an upload that cannot be used."""

import shutil
from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import Any

from off_road_tracking.dashboard.bags import Bags
from off_road_tracking.dashboard.folder import Folder
from off_road_tracking.dashboard.graph import Graph
from off_road_tracking.dashboard.wording import asks_how_to_read
from off_road_tracking.errors import InputError


class Files:
    def __init__(self, graph: Graph, folder: Folder, bags: Bags) -> None:
        self._graph, self._folder, self._bags = graph, folder, bags

    def remove(self, name: object) -> str:
        parts, config = self._folder.parts(name), self._graph.config
        if parts[0].parent != self._folder.place:
            raise InputError(f"{name} comes with the simulator, and stays")
        if {config.path.file, config.field.boundary} & set(map(str, parts)):
            raise InputError(f"{name} is in use; choose the job again, which has its own copy")
        for part in parts:
            part.unlink()
        return f"{name} is removed"

    def remove_bag(self, name: object) -> str:
        if (bag := self._folder.bag(name)) == self._bags.recording:
            raise InputError(f"{name} is being recorded")
        shutil.rmtree(bag)
        return f"{name} is removed"

    def tried(self, use: Callable[[Mapping[str, Any]], str], order: Mapping[str, Any]) -> str:
        """A file that was `uploaded` just for this order is not kept if it is refused as unreadable."""
        try:
            return use(order)
        except InputError as refusal:
            text, name = str(refusal), order.get("file")
            if order.get("uploaded") and f"/{name}: " in text and not asks_how_to_read(text):
                with suppress(InputError, OSError):
                    self.remove(name)
            raise
