"""A plan from above: the ground covered and left, and the path."""

import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.patches import PathPatch
from matplotlib.path import Path as Outline

from off_road_tracking.field.boundary import rings_of
from off_road_tracking.field.planning.plan import Plan


def draw_plan(axes: Axes, plan: Plan) -> None:
    for area, colour, label in (
        (plan.boundary.work_area, "#f3c9a5", "left"),
        (plan.covered, "#dcefd5", "covered"),
    ):
        axes.add_patch(PathPatch(_outline(area), facecolor=colour, linewidth=0, label=label))
    axes.add_patch(PathPatch(_outline(plan.boundary.area), fill=False, linewidth=1.2))
    every = [part.points for part in plan.parts]
    xy, speed = np.vstack([points.xy for points in every]), np.concatenate([points.speed for points in every])
    work = np.concatenate([points.work for points in every if points.work is not None])
    kinds = (
        (work > 0, "tool down", "tab:green"),
        ((work == 0) & (speed > 0), "tool up", "tab:blue"),
        (speed < 0, "reverse", "tab:red"),
    )
    for moves, label, colour in kinds:
        if moves.any():
            drawn = moves | np.append(False, moves[:-1])
            axes.plot(*np.where(drawn[:, None], xy, np.nan).T, color=colour, linewidth=0.7, label=label)
    axes.plot(*xy[0], "o", color="black", label="start")
    axes.plot(*xy[-1], "s", color="black", markerfacecolor="white", label="end")
    axes.set_aspect("equal", "datalim")


def _outline(area: shapely.Geometry) -> Outline:
    return Outline.make_compound_path(*(Outline(ring, closed=True) for ring in rings_of(area)))
