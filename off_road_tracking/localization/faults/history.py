"""The filter as it was over the last seconds, and what the receiver said since, so that it can go back."""

from collections import deque
from collections.abc import Callable, Iterator
from typing import NamedTuple

from off_road_tracking.localization.delayed_filter import Checkpoint, DelayedFilter
from off_road_tracking.localization.faults.evidence import Reference
from off_road_tracking.localization.states import GYRO_BIAS

_SPACING, _LENGTH = 0.5, 15.0  # s; going back costs as much as that many seconds of filtering
_REFERENCE_AGE = 10.0  # s
_UNSETTLED = 3.0  # times the latest deviation of the gyro's bias


class _Entry(NamedTuple):
    checkpoint: Checkpoint
    reference: Reference
    updates: list[Callable[[], object]]  # made since


class History:
    def __init__(self, fusion: DelayedFilter) -> None:
        self._fusion = fusion
        self._entries: deque[_Entry] = deque()

    def clear(self) -> None:
        self._entries.clear()

    def keep(self) -> None:
        """Call before each fix is used."""
        t, entries = self._fusion.horizon.t, self._entries
        self._drop_old()
        if not entries or t - entries[-1].checkpoint.horizon.t > _SPACING:
            entries.append(_Entry(self._fusion.checkpoint(), self._present(), []))

    def note(self, update: Callable[[], object]) -> None:
        """Something to do again after going back."""
        self._drop_old()
        if self._entries:
            self._entries[-1].updates.append(update)

    def reference(self, t: float) -> Reference:
        """Of well before `t`, as far as that is known."""
        if not self._entries:
            return self._present()
        index, known = self._last_before(t - _REFERENCE_AGE), self._entries[-1].reference.bias_sigma
        while self._entries[index].reference.bias_sigma > _UNSETTLED * known:  # as just after the start
            index += 1
        return self._entries[index].reference

    def checkpoint(self, t: float) -> Checkpoint:
        """The last before `t`; or else the oldest."""
        return self._entries[self._last_before(t)].checkpoint if self._entries else self._fusion.checkpoint()

    def go_back(self, t: float) -> Iterator[Callable[[], object]]:
        """Puts the filter back to that checkpoint, and gives the updates since. It keeps new checkpoints."""
        if not self._entries:
            return
        undone = [self._entries.pop() for _ in range(len(self._entries) - self._last_before(t))]
        self._fusion.restore(undone[-1].checkpoint)
        for entry in reversed(undone):
            self._entries.append(_Entry(self._fusion.checkpoint(), self._present(), entry.updates))
            yield from entry.updates

    def _drop_old(self) -> None:
        while self._entries and self._fusion.horizon.t - self._entries[0].checkpoint.horizon.t > _LENGTH:
            self._entries.popleft()

    def _last_before(self, t: float) -> int:
        for index, entry in enumerate(self._entries):
            if entry.checkpoint.horizon.t > t:
                return max(index - 1, 0)
        return len(self._entries) - 1

    def _present(self) -> Reference:
        kalman, model = self._fusion.kalman, self._fusion.model
        return Reference(list(kalman.state), kalman.sigma(GYRO_BIAS), model.sigmas(kalman.sigma)[-1])
