"""The report's HTML. All text passes through `escape`, and all data through `_embedded`."""

import json
import math
from collections.abc import Sequence
from html import escape
from importlib.resources import files
from string import Template

import numpy as np

from off_road_tracking.bags.trace import MOST_VISITS, Trace
from off_road_tracking.maths import Array
from off_road_tracking.models.catalogue import vehicle_model
from off_road_tracking.report.charts import drawn_columns, page_data

_SHORTEST_VISIT = 5.0  # m; less says nothing
_ENDINGS = {
    "finished": "Finished",
    "stopped": "Stopped",
    "paused": "Paused at the end",
    "idle": "Not engaged at the end",
}
# A figure's caption and its format, by its name in `figures`.
_CAPTIONS = {
    "distance": ("driven", 1, "{:,.0f} m"),
    "duration": ("duration", 1, "{:,.0f} s"),
    "mean_error": ("mean error", 100, "{:.1f} cm"),
    "p95_error": ("95 % within", 100, "{:.1f} cm"),
    "max_error": ("largest error", 100, "{:.1f} cm"),
    **{
        f"visit_{visit}_mean_error": (
            f"mean error, visit {visit}" + " and later" * (visit == MOST_VISITS),
            100,
            "{:.1f} cm",
        )
        for visit in range(1, MOST_VISITS + 1)
    },
    "true_mean_error": ("true mean error (simulated)", 100, "{:.1f} cm"),
    "true_max_error": ("true largest error (simulated)", 100, "{:.1f} cm"),
    "heading_to_course": ("heading from the track, median", 180 / np.pi, "{:.1f}°"),
    "sideslip_error": ("sideslip error, RMS (simulated)", 180 / np.pi, "{:.2f}°"),
    "rtk_share": ("of fixes RTK fixed", 100, "{:.0f} %"),
    "stops": ("fault stops", 1, "{:.0f}"),
}


def figures(trace: Trace) -> dict[str, float]:
    """In SI units and radians; one that the drive does not give is left out."""
    found = {"distance": trace.distance, "duration": trace.time}
    errors, true_errors, table = trace.errors, trace.true_errors, drawn_columns(trace)
    if errors.distance:
        found.update(mean_error=errors.mean, p95_error=errors.bound(0.95), max_error=errors.largest)
    elif np.isfinite(table["course"]).any():
        found["heading_to_course"] = float(np.nanmedian(np.abs(table["course"] - table["heading"])))
    visits = {visit: each for visit, each in trace.visit_errors.items() if each.distance >= _SHORTEST_VISIT}
    if len(visits) > 1:
        found |= {f"visit_{visit}_mean_error": visits[visit].mean for visit in sorted(visits)}
    if true_errors.distance:
        found.update(true_mean_error=true_errors.mean, true_max_error=true_errors.largest)
    angles = ("beta_front", "beta_rear") if vehicle_model(trace.config).has_steered_axle else ("beta_rear",)
    misses = np.array([table[name] - table[f"true_{name}"] for name in angles])
    misses = misses[np.isfinite(misses) & (np.abs(table["speed"]) > 0.5)]
    if misses.size:
        found["sideslip_error"] = float(np.sqrt(np.mean(misses**2)))
    return {**found, "rtk_share": trace.good_fixes / max(trace.fixes, 1), "stops": trace.stops}


def captioned(trace: Trace) -> dict[str, str]:
    """The figures as a person reads them, by caption."""
    return {
        _CAPTIONS[name][0]: _CAPTIONS[name][2].format(value * _CAPTIONS[name][1])
        for name, value in figures(trace).items()
    }


def comparison(traces: Sequence[Trace]) -> list[tuple[str, ...]]:
    """A row of labels, then a row for each figure."""
    runs = [captioned(trace) for trace in traces]
    captions = dict.fromkeys(caption for run in runs for caption in run)
    rows = [(caption, *(run.get(caption, "") for run in runs)) for caption in captions]
    return [("", *(trace.label for trace in traces)), *rows]


def render(title: str, traces: Sequence[Trace], notes: Sequence[str]) -> str:
    first = traces[0]
    notes = [*notes, *first.warned()]
    if first.merged > 1:
        notes.append(f"The plots keep the worst of every {first.merged} samples; the figures count them all")
    if first.event_count > len(first.events):
        notes.append(f"{first.event_count - len(first.events)} later events are not listed")
    config = first.config
    steered = vehicle_model(config).has_steered_axle
    if any(config.tool.point):
        other = "axle's" if steered else "vehicle's"
        notes.append(
            f"The lateral error and its figures are the tool's while it is down, and else the {other}"
        )
    method = f"{config.observer.kind} observer, {config.steering.law} law"
    about = [f"Path: {first.path.name}"] if first.path and first.path.name else []
    resources = files(__package__)
    return Template((resources / "page.html").read_text("utf-8")).substitute(
        title=escape(title),
        about=escape(" · ".join([*about, method if len(traces) == 1 else f"{len(traces)} runs compared"])),
        point="rear axle" if steered else "wheels or tracks",
        verdict=_verdict(first),
        figures=_tiles(first) if len(traces) == 1 else _table(*zip(*comparison(traces), strict=True)),
        notes="".join(f"<li>{escape(note)}</li>" for note in notes),
        events=_events(first),
        settings=_table(
            ("Setting", "Value"), *((name, str(value)) for name, value in config.as_dict().items())
        ),
        style=(resources / "page.css").read_text("utf-8"),
        data=_embedded(page_data(traces)),
        script="\n".join(
            (resources / name).read_text("utf-8") for name in ("charts.js", "map.js", "page.js")
        ),
    )


def _verdict(trace: Trace) -> str:
    if trace.status is None:
        return ""
    if not (trace.events or trace.errors.distance):
        refusal = trace.status.reason if trace.path else ""  # with no path, nobody meant to engage
        return f'<p class="verdict bad">Never engaged: {escape(refusal)}</p>' if refusal else ""
    state = trace.status.state
    words = _ENDINGS.get(state, "Still driving at the end")
    if state == "stopped":
        words += f": {trace.status.stop_reason or trace.status.reason}"
    return f'<p class="verdict {"bad" if trace.stops else "good"}">{escape(words)}</p>'


def _tiles(trace: Trace) -> str:
    tiles = (
        f"<div><b>{escape(text)}</b>{escape(caption)}</div>" for caption, text in captioned(trace).items()
    )
    return f'<div class="tiles">{"".join(tiles)}</div>'


def _events(trace: Trace) -> str:
    rows = [
        (str(number), f"{event.time:.1f} s", f"{event.distance:.1f} m", event.state, event.reason)
        for number, event in enumerate(trace.events, start=1)
    ]
    return _table(("", "Time", "Distance", "State", "Reason"), *rows) if rows else "<p>None.</p>"


def _table(heads: Sequence[str], *rows: Sequence[str]) -> str:
    def line(tag: str, cells: Sequence[str]) -> str:
        return "<tr>" + "".join(f"<{tag}>{escape(cell)}</{tag}>" for cell in cells) + "</tr>"

    body = "".join(line("td", row) for row in rows)
    return f"<table><thead>{line('th', heads)}</thead><tbody>{body}</tbody></table>"


def _embedded(data: object) -> str:
    """JSON in which no text can close the script element that holds it."""
    return json.dumps(data, separators=(",", ":"), default=_listed).replace("<", "\\u003c")


def _listed(values: Array) -> list[float | None]:
    return [round(value, 3) if math.isfinite(value) else None for value in values.tolist()]
