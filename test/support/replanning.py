"""What planners send: the rest of a course from about where the vehicle is."""

import numpy as np


def remainder(course, start, spacing=0.05):
    """Rows of x, y and the nose's heading, with a pose at each cusp, as a planner for a car gives them."""
    rows, begun = [], 0.0
    for leg in course.legs:
        if start < begun + leg.length:
            first = max(start - begun, 0.0)
            s = np.linspace(first, leg.length, 2 + int((leg.length - first) / spacing))
            behind, here, ahead = (
                np.interp(s + shift, leg.s, leg.x + 1j * leg.y) for shift in (-0.02, 0.0, 0.02)
            )
            table = np.column_stack([here.real, here.imag, np.angle((ahead - behind) * leg.direction)])
            rows.append(table[bool(rows) :])
        begun += leg.length
    return np.vstack(rows) if rows else np.array([course.pose(course.length)])


def on_a_grid(poses, cell=0.05):
    """From cell to neighbouring cell, with the orientations unset. The goal itself is exact."""
    places, cells = poses[:, :2] / cell, [np.round(poses[0, :2] / cell)]
    for place in places:
        if np.abs(place - cells[-1]).max() >= 1:
            cells.append(cells[-1] + np.clip(np.round(place) - cells[-1], -1, 1))
    return np.vstack([np.column_stack([np.array(cells) * cell, np.zeros(len(cells))]), poses[-1]])
