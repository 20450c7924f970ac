"""How the vehicle is leaving its line, by its positions alone: whatever its steering and gyro say."""

from collections import deque

import numpy as np

_SPAN, _SPACING = 1.5, 0.1  # m of the track that are fitted, and between the points kept
_ASTRAY = 0.12  # m; a smaller error is the law's own
_JUMP = 0.05  # m more than was driven: the line has been moved


class Drift:
    def __init__(self) -> None:
        self._track: deque[tuple[float, float]] = deque()  # the distance driven, and the error
        self._place = 0j

    def add(self, place: complex, error: float) -> None:
        track, step = self._track, abs(place - self._place)
        if track and abs(error - track[-1][1]) > step / 2 + _JUMP:
            track.clear()
        if not track or step > _SPACING:
            track.append((track[-1][0] + step if track else 0.0, error))
            self._place = place
            while len(track) > 4 and track[-1][0] - track[1][0] > _SPAN:
                track.popleft()

    def derivatives(self) -> tuple[float, float] | None:
        """The error's first and second, by the metre; None unless the vehicle is astray and going farther."""
        track = self._track
        if len(track) < 4 or abs(track[-1][1]) < _ASTRAY or track[-1][0] - track[0][0] < _SPAN:
            return None
        distance, errors = np.array(track).T
        half_bend, slope, _ = np.polyfit(distance - distance[-1], errors, 2).tolist()
        return (slope, 2 * half_bend) if slope * errors[-1] > 0 else None
