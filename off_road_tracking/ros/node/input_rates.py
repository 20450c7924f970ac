"""The rate and age of a node's inputs."""

from dataclasses import dataclass

from off_road_tracking.reasons import Reason

_SILENCE = 3.0  # s
_SHORTEST_COUNT = 0.5  # s; over less, one message more or fewer would make the rate


@dataclass
class Traffic:
    """Of one topic. An input that is not `expected` is missed only once it has been heard."""

    name: str
    expected: bool
    _last: float | None = None
    _first_look: float | None = None
    _counted_from: float = 0.0
    _count: int = 0
    _rate: float = 0.0

    def heard(self, t: float) -> None:
        self._last = t
        self._count += 1

    def look(self, t: float) -> tuple[dict[str, object], str]:
        """The recent rate and the age, and a warning if the input is silent."""
        if self._first_look is None or t < self._counted_from:
            self._first_look, self._counted_from, self._count = t, t, 0
        elif (elapsed := t - self._counted_from) >= _SHORTEST_COUNT:
            self._rate, self._counted_from, self._count = self._count / elapsed, t, 0
        if self._last is None:
            missed = self.expected and t - self._first_look > _SILENCE
            return {}, f"nothing has arrived on {self.name}" if missed else ""
        self._last = min(self._last, t)  # time may have jumped back
        age = t - self._last
        figures: dict[str, object] = {
            f"{self.name} rate": round(self._rate, 1),
            f"{self.name} age": round(age, 3),
        }
        return figures, Reason("input_silent", f"{self.name} has fallen silent") if age > _SILENCE else ""
