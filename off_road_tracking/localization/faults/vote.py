"""Finds the odd one out among the witnesses of one quantity.

Each gives a value x, and a tolerance u that a sound part keeps within. Two are in conflict when

    ratio = |xa − xb| / √(ua² + ub² + (k·s)²)

is over 1, where s is the RMS of their difference on this machine and ground. A witness is odd when it is in a
conflict, and every other one is much nearer to a third than to it. Two against two convict nobody.
"""

import math
from collections.abc import Mapping
from itertools import combinations
from typing import Literal, NamedTuple, TypeAlias

# `steering` is the turn that the wheels give, and `servo` their sensed angle.
# `command` and `nothing` take part in votes, but cannot fail.
Part: TypeAlias = Literal[
    "gyro", "roll", "heading", "wheel_speed", "doppler", "position", "steering", "servo", "command", "nothing"
]
Claims: TypeAlias = Mapping[Part, tuple[float, float]]  # each one's value and tolerance

_SCATTERS = 3.0  # k
_SCATTER_TIME = 20.0  # s
_LEARNT_UP_TO = 0.5  # of a conflict; a greater difference must not teach itself as usual
_NEARER = 2.5  # times
CALM = 0.3  # a ratio under which no fault has begun


class Outcome(NamedTuple):
    ratio: float = 0.0  # the greatest; that of `odd` where there is one
    odd: Part | None = None
    pair: tuple[Part, ...] = ()  # that differs the most
    gap: float = 0.0  # from `odd` to the nearest other


class Vote:
    def __init__(self) -> None:
        self.ratios: dict[Part, float] = {}  # each witness's greatest, against the trusted ones
        self._scatter: dict[tuple[Part, Part], float] = {}  # squared

    def cast(self, claims: Claims, dt: float, ignored: set[Part]) -> Outcome:
        """Those that are `ignored` have no vote, but get their ratio."""
        ratios: dict[Part, float] = dict.fromkeys(claims, 0.0)
        worst, worst_pair = 0.0, ()  # type: float, tuple[Part, ...]
        for pair in combinations(claims, 2):
            a, b = pair
            (first, first_tolerance), (second, second_tolerance) = claims[a], claims[b]
            scatter, squared = self._scatter.get(pair, 0.0), (first - second) ** 2
            allowed = first_tolerance**2 + second_tolerance**2 + _SCATTERS**2 * scatter
            ratio = math.sqrt(squared / allowed)
            if b not in ignored and ratio > ratios[a]:
                ratios[a] = ratio
            if a not in ignored:
                if ratio > ratios[b]:
                    ratios[b] = ratio
                if b not in ignored:
                    if ratio > worst:
                        worst, worst_pair = ratio, pair
                    if ratio < _LEARNT_UP_TO:
                        self._scatter[pair] = scatter + (squared - scatter) * dt / _SCATTER_TIME
        self.ratios = ratios
        if worst > 1:
            values = {part: value for part, (value, _) in claims.items() if part not in ignored}
            for part in values:
                if ratios[part] > 1 and (gap := _gap(part, values)):
                    return Outcome(ratios[part], part, worst_pair, gap)
        return Outcome(worst, None, worst_pair)


def _gap(suspect: Part, values: Mapping[Part, float]) -> float:
    """To the nearest other witness; 0 unless the suspect stands apart from them all."""
    # A knock moves the antenna and turns the pair, so their heading cannot speak for the position.
    excused = (suspect, "heading") if suspect == "position" and len(values) > 3 else (suspect,)
    others = [value for part, value in values.items() if part not in excused]
    gaps = [abs(value - values[suspect]) for value in others]
    apart = len(others) > 1 and all(
        gap > _NEARER * sorted(abs(value - other) for other in others)[1]
        for gap, value in zip(gaps, others, strict=True)
    )
    return min(gaps) if apart else 0.0
