"""Finds the odd one out among the witnesses of one quantity.

Each gives a value x, and a tolerance u that a sound part keeps within. Two are in conflict when

    ratio = |xa − xb| / √(ua² + ub² + (k·s)²)

is over 1, where s is the RMS of their difference on this machine and ground. A witness is odd when it
is in the worst conflict, and the others agree far better with each other than with it. Two against two
convict nobody.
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
_Pair: TypeAlias = tuple[Part, Part]

_SCATTERS = 3.0  # k
_SCATTER_TIME = 20.0  # s
_LEARNT_UP_TO = 0.5  # of a conflict; a greater difference must not teach itself as usual
_NEARER, _CLEARER = 2.5, 1.6  # times: in their own units, and in ratios
_SUSPECT = 0.6  # a ratio under which nobody is looked for
_SEEN = 0.45  # a ratio
CALM = 0.3  # a ratio under which no fault has begun


class Outcome(NamedTuple):
    ratio: float = 0.0  # the greatest; or the root sum of squares of all those of `odd`
    odd: Part | None = None
    pair: tuple[Part, ...] = ()  # that differs the most
    gap: float = 0.0  # from `odd` to the nearest other


_AGREED = Outcome()


class Vote:
    def __init__(self) -> None:
        self.ratios: dict[Part, float] = {}  # each witness's greatest, against the trusted ones
        self._scatter: dict[_Pair, float] = {}  # squared

    def cast(self, claims: Claims, dt: float, ignored: set[Part]) -> Outcome:
        """Those that are `ignored` have no vote, but get their ratio."""
        ratios: dict[Part, float] = dict.fromkeys(claims, 0.0)
        conflicts: dict[_Pair, float] = {}
        scatters, learning = self._scatter, dt / _SCATTER_TIME
        for pair in combinations(claims, 2):
            a, b = pair
            (first, first_tolerance), (second, second_tolerance) = claims[a], claims[b]
            scatter, squared = scatters.get(pair, 0.0), (first - second) ** 2
            ratio = math.sqrt(squared / (first_tolerance**2 + second_tolerance**2 + _SCATTERS**2 * scatter))
            if ratio > ratios[a] and b not in ignored:
                ratios[a] = ratio
            if a not in ignored:
                if ratio > ratios[b]:
                    ratios[b] = ratio
                if b not in ignored:
                    conflicts[pair] = ratio
                    if ratio < _LEARNT_UP_TO:
                        scatters[pair] = scatter + (squared - scatter) * learning
        self.ratios = ratios
        if max(conflicts.values(), default=0.0) < _SUSPECT:
            return _AGREED
        worst = max(conflicts, key=conflicts.__getitem__)
        for part in worst:
            if outcome := _if_odd(part, claims, conflicts):
                return outcome._replace(pair=worst)
        return Outcome(conflicts[worst], None, worst)


def _if_odd(suspect: Part, claims: Claims, conflicts: Mapping[_Pair, float]) -> Outcome | None:
    others = {part: claims[part][0] for pair in conflicts for part in pair if part != suspect}
    # A knock moves the antenna and turns the pair, so their heading cannot speak for the position.
    if suspect == "position" and len(others) > 2:
        others.pop("heading", None)
    if len(others) < 2:
        return None
    against = [ratio for pair, ratio in conflicts.items() if suspect in pair and others.keys() & pair]
    among = max(ratio for pair, ratio in conflicts.items() if others.keys() >= set(pair))
    gaps = [abs(value - claims[suspect][0]) for value in others.values()]
    far = all(
        gap > _NEARER * sorted(abs(value - other) for other in others.values())[1]
        for gap, value in zip(gaps, others.values(), strict=True)
    )
    # Those that decide must see it themselves, unless they are only a guess of what is usual.
    guessed = any(claims[part][1] == math.inf for part in others)
    if (far and (guessed or math.hypot(*sorted(against)[:-1]) > _SEEN)) or min(against) > max(
        _CLEARER * among, _SUSPECT
    ):
        return Outcome(math.hypot(*against), suspect, gap=min(gaps))
    return None
