"""Trouble with the RTK corrections that a fix's quality does not show."""

import math

from off_road_tracking.drivers.sentences import Sentence
from off_road_tracking.reasons import Reason

_OLDEST = 15.0  # s; receivers claim RTK fixed for up to a minute without corrections, and drift meanwhile
_REMINDER = 60.0  # s for which a change of base is reported


class CorrectionWatch:
    def __init__(self) -> None:
        self.found: dict[str, Reason] = {}  # the latest trouble of each kind, however long ago
        self._until: dict[str, float] = {}
        self._base = ""

    def note(self, t: float, sentence: Sentence) -> None:
        """Takes a position sentence of an RTK solution."""
        if (age := sentence.number("diffAge")) is not None:
            self._until["age"] = t + 2.5 if age >= _OLDEST else -math.inf
            if age >= _OLDEST:
                text = f"the RTK corrections are {age:.0f} s old; check the link to the base"
                self.found["age"] = Reason("corrections_old", text)
        base = sentence.fields.get("diffStation", "")[:8]
        if base and self._base and base.lstrip("0") != self._base.lstrip("0"):
            self._until["base"] = t + _REMINDER
            self.found["base"] = Reason(
                "base_changed",
                f"the RTK base station changed from {self._base} to {base}; positions may have shifted",
            )
        self._base = base or self._base

    def warnings(self, t: float) -> list[Reason]:
        return [text for kind, text in self.found.items() if t < self._until[kind]]
