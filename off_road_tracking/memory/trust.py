"""How far what is remembered holds today, by what the vehicle feels."""

import math

from off_road_tracking.maths import clip

_NONE, _FULL = 0.15, 0.65  # the agreement at which there is no trust, and full trust
_NEAR, _FAR = 10.0, 100.0  # m over which the evidence fades: of this place, and of the day
_ERROR_CHANCE, _ROLL_CHANCE = 0.02, 3e-5  # m³ and rad²·m, of Σm² that weighs as much as the belief before it
_WITHOUT_BUMPS = 0.5  # the agreement that is believed where there are none to tell by
_RISE, _FALL = 1.0, 0.2  # s
_ANSWER, _RETURN = 0.5, 1.0  # s by which the vehicle follows a change; and in which it has come back


class Agreement:
    """Σ z·m / Σ m² of what is felt and what is remembered: 1 on the same ground, and 0 on wholly new."""

    def __init__(self, length: float, chance: float) -> None:
        self._length, self._chance = length, chance
        self._product = self._square = 0.0

    def add(self, felt: float, remembered: float, travel: float) -> None:
        kept = math.exp(-travel / self._length)
        self._product = kept * self._product + felt * remembered * travel
        self._square = kept * self._square + remembered * remembered * travel

    def given(self, belief: float) -> float:
        return (self._product + self._chance * belief) / (self._square + self._chance)


class Trust:
    """The bumps tell whether it is the same ground before any error does. The errors then overrule them.

    One visit's error is a third chance, so an agreement well under 1 still earns full trust.
    """

    def __init__(self) -> None:
        self.bumps = Agreement(_NEAR, _ROLL_CHANCE)
        self._here, self._today = Agreement(_NEAR, _ERROR_CHANCE), Agreement(_FAR, _ERROR_CHANCE)
        self.of_the_day = 0.0
        self.share = 0.0  # what the plan is given, within the bounds on the shift
        self.in_effect = 0.0  # what the vehicle has followed of that
        self.withdrawn = 0.0  # what it was given of late, and is still coming back from

    def add(self, felt: float, remembered: float, travel: float) -> None:
        self._here.add(felt, remembered, travel)
        self._today.add(felt, remembered, travel)

    def advance(self, dt: float, most: float) -> None:
        by_bumps = clip(self.bumps.given(_WITHOUT_BUMPS), 0.0, _FULL)
        today = self._today.given(by_bumps)
        self.of_the_day = _share(today)
        wanted = min(_share(self._here.given(min(today, by_bumps / _WITHOUT_BUMPS, 1.0))), most)
        change = (wanted - self.share) * min(dt / (_RISE if wanted > self.share else _FALL), 1.0)
        self.share, self.withdrawn = (
            self.share + change,
            self.withdrawn * math.exp(-dt / _RETURN) + max(-change, 0.0),
        )
        self.in_effect += (self.share - self.in_effect) * min(dt / _ANSWER, 1.0)


def _share(agreement: float) -> float:
    return clip((agreement - _NONE) / (_FULL - _NONE), 0.0, 1.0)
