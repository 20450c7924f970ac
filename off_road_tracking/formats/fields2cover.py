"""A path saved by Fields2Cover: rows of x, y, z, angle, speed, length, direction and type, with no header."""

import re

import numpy as np

from off_road_tracking.errors import PathError
from off_road_tracking.formats.documents import number, split_lines
from off_road_tracking.formats.points import Points, steps

_NUMBER = r"[-+]?\d[\d.,]*(?:[eE][-+]?\d+)?"
_ROW = re.compile(rf"(?:{_NUMBER}[ \t;]+){{6}}-?1[ \t;]+[123]")
_TURN = 2
_JOINED = 0.1  # m; a piece that ends nearer than this to the next point ends there


def recognises(head: str) -> bool:
    rows = [words for line in head.split("\n")[:20] if (words := _words(line))]
    rows = rows[:-1] or rows  # the last may be cut off
    if not rows or not all(_ROW.fullmatch(" ".join(row)) for row in rows):
        return False
    # Another table may have such columns; only here does each row point at the next.
    try:
        x, y, _, angle, _, _, direction, _ = np.array([[number(w, "") for w in row] for row in rows]).T
    except PathError:
        return False
    moves = np.diff(x.clip(-1e8, 1e8) + 1j * y.clip(-1e8, 1e8)) * (np.exp(-1j * angle) * direction)[:-1]
    return bool(np.abs(angle).max() < 7 and 2 * (np.abs(np.angle(moves)) < 0.3).sum() >= len(moves))


def read(text: str) -> Points:
    rows = []
    for i, line in enumerate(split_lines(text), 1):
        if words := _words(line):
            rows.append([number(word, f"line {i}") for word in words])
            if len(words) != 8 or abs(rows[-1][6]) != 1 or max(map(abs, rows[-1])) > 1e8:
                raise PathError(f"line {i}: expected the 8 values of a Fields2Cover path")
    x, y, _, angle, speed, length, direction, kind = np.array(rows).T
    starts = np.column_stack([x, y])
    # Before its version 2, the sixth column was the duration.
    misfits = [np.abs(steps(starts) - each[:-1]).sum() for each in (length, length * speed)]
    length = length * speed if misfits[1] < misfits[0] / 2 else length
    ends = starts + (length * direction)[:, None] * np.column_stack([np.cos(angle), np.sin(angle)])
    apart = np.append((np.hypot(*(starts[1:] - ends[:-1]).T) > _JOINED) & (kind[:-1] != _TURN), True)
    kept = np.column_stack([np.ones(len(rows), dtype=bool), apart]).ravel()
    xy = np.stack([starts, ends], axis=1).reshape(-1, 2)[kept]
    signed = np.repeat(direction * np.where(speed == 0, np.inf, np.abs(speed)), 2)[kept]
    work = np.column_stack([kind != _TURN, np.zeros(len(rows))]).ravel()[kept]
    return Points.local(xy[:, 0], xy[:, 1], signed).with_actions(work, None)


def _words(line: str) -> list[str]:
    """Commas divide the values only where nothing else does."""
    line = line.replace('"', "")
    words = [] if line.startswith("#") else line.replace(";", " ").split()
    return line.replace(",", " ").split() if len(words) == 1 else [word.rstrip(",") for word in words]
