"""The rate and age of a node's inputs."""

from dataclasses import dataclass

_SILENCE = 3.0  # s


@dataclass
class Traffic:
    """Of one topic. An input that is not `expected` is missed only once it has been heard."""

    name: str
    expected: bool
    _last: float | None = None
    _first_look: float | None = None
    _last_look: float = 0.0
    _count: int = 0

    def heard(self, t: float) -> None:
        self._last = t
        self._count += 1

    def look(self, t: float) -> tuple[dict[str, object], str]:
        """Figures since the last look, and a warning if the input is silent."""
        if self._first_look is None or t < self._last_look:
            self._first_look = self._last_look = t
            self._last = None if self._last is None else min(self._last, t)
        elapsed, self._last_look = t - self._last_look, t
        count, self._count = self._count, 0
        if self._last is None:
            missed = self.expected and t - self._first_look > _SILENCE
            return {}, f"nothing has arrived on {self.name}" if missed else ""
        age = t - self._last
        figures: dict[str, object] = {
            f"{self.name} rate": round(count / elapsed, 1) if elapsed else 0.0,
            f"{self.name} age": round(age, 3),
        }
        return figures, f"{self.name} has fallen silent" if age > _SILENCE else ""
