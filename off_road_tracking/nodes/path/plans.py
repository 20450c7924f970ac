"""Turns a planner's poses into a path; under way in a thread, so that no cycle waits for the smoothing."""

from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor

from off_road_tracking.errors import InputError
from off_road_tracking.field.stage import FieldStage
from off_road_tracking.maths import Array
from off_road_tracking.path import Path
from off_road_tracking.ros.node.intra_process import THIS_PROCESS
from off_road_tracking.wire import route


class Plans:
    def __init__(self, stage: FieldStage) -> None:
        self._stage = stage
        self._worker = ThreadPoolExecutor(1)
        self._latest: Future[Path] | None = None
        self._epoch = 0

    def prepare(self, poses: Array, take: Callable[[Path], None], done: Callable[[str], None]) -> None:
        """Calls `take` unless the path is refused or not needed, then `done` with any refusal.

        Both run in the executor's thread. Of several that wait, only the last is prepared.
        """
        stage = self._stage
        config, frame = stage.config, stage.frame

        def build() -> Path:
            path = route.planned_path(poses, frame).for_vehicle(config, frame)
            assert path.sections  # smooths it
            return path

        def finish(path: Callable[[], Path] | None) -> None:
            try:
                if path and epoch == self._epoch:
                    take(path())
            except InputError as error:
                done(str(error))
            else:
                done("")

        if self._latest:
            self._latest.cancel()
        self._epoch += not stage.under_way
        epoch = self._epoch
        if stage.path and route.is_last_step(poses, stage.path):
            finish(None)
        elif not stage.under_way:
            finish(build)
        else:
            self._latest = self._worker.submit(build)
            self._latest.add_done_callback(
                lambda work: THIS_PROCESS.executor.create_task(
                    finish, None if work.cancelled() else work.result
                )
            )

    def drop(self) -> None:
        """What is being prepared is not taken."""
        self._epoch += 1

    def close(self) -> None:
        self._worker.shutdown(cancel_futures=True)
