"""The pictures of `path`: a path and its curvature against the vehicle's limit, and a field's plan."""

import pathlib

import numpy as np
from matplotlib.figure import Figure

from off_road_tracking.config import Config
from off_road_tracking.errors import PathError
from off_road_tracking.field.boundary import rings_of
from off_road_tracking.field.fence import stated_boundary
from off_road_tracking.field.planning.picture import draw_plan
from off_road_tracking.field.planning.plan import Plan
from off_road_tracking.formats.documents import xml_safe
from off_road_tracking.formats.writing import refuse_existing, replacing
from off_road_tracking.path import Path, review

_SUFFIXES = (".png", ".svg", ".pdf")
_MOST_DOTS = 5000


def check_name(file: pathlib.Path, force: bool) -> None:
    if file.suffix.lower() not in _SUFFIXES:
        raise PathError(f"{file}: the name must end in one of {', '.join(_SUFFIXES)}")
    refuse_existing(file, force)


def draw_field(plan: Plan, title: str, file: pathlib.Path, force: bool) -> None:
    figure = Figure(figsize=(10, 9), layout="constrained")
    axes = figure.subplots()
    draw_plan(axes, plan)
    axes.set(xlabel="east (m)", ylabel="north (m)")
    axes.set_title(f"{xml_safe(title)[:80]}: {plan.covered.area / 1e4:.2f} ha covered", parse_math=False)
    axes.legend(loc="upper center", bbox_to_anchor=(0.5, -0.07), ncol=7, frameon=False)
    with replacing(file, force) as draft:
        figure.savefig(draft, dpi=130)


def draw(path: Path, config: Config, title: str, file: pathlib.Path, force: bool) -> None:
    check_name(file, force)
    figure = Figure(figsize=(9, 8), layout="constrained")
    plan, bending = figure.subplots(2, gridspec_kw={"height_ratios": (3, 1)})
    dots = np.vstack([stretch.xy for stretch in path.stretches])
    plan.plot(*dots[:: 1 + len(dots) // _MOST_DOTS].T, ".", color="0.65", markersize=4, label="points")
    for direction, label, colour in ((1, "forward", "tab:blue"), (-1, "reverse", "tab:orange")):
        curves = [curve for curve in path.sections if curve.direction == direction]
        if curves:
            parts = [np.column_stack([c.x, c.y, c.s, c.curvature]) for c in curves]
            x, y, s, curvature = np.vstack([row for part in parts for row in (part, [[np.nan] * 4])]).T
            plan.plot(x, y, color=colour, linewidth=1.2, label=label)
            bending.plot(s, curvature, color=colour, linewidth=1.0)
    boundary = stated_boundary(config, path.frame)
    for number, ring in enumerate(boundary.rings if boundary else ()):
        plan.plot(*ring.T, color="black", linewidth=1.0, label=None if number else "boundary")
    for number, ring in enumerate(rings_of(boundary.work_area) if boundary and boundary.to_work else ()):
        plan.plot(*ring.T, ":", color="black", linewidth=1.0, label=None if number else "field")
    plan.plot(*dots[0], "o", color="tab:green", label="start")
    if bends := review.too_tight(path, config):
        plan.plot([b.x for b in bends], [b.y for b in bends], "x", color="tab:red", label="too tight")
    plan.set(xlabel="east (m)", ylabel="north (m)")
    plan.set_aspect("equal", "datalim")
    plan.set_title(f"{xml_safe(title)[:80]}: {path.length:.1f} m", parse_math=False)
    handles, labels = plan.get_legend_handles_labels()
    bending.legend(handles, labels, loc="upper center", bbox_to_anchor=(0.5, -0.3), ncol=7, frameon=False)
    for side in (1, -1):
        bending.axhline(side / review.smallest_radius(config), color="tab:red", linestyle="--", linewidth=0.8)
    bending.set(xlabel="along the path (m); dashed: the end stops", ylabel="curvature (1/m)")
    with replacing(file, force) as draft:
        figure.savefig(draft)
