// What a job adds to the map: the boundary, the worked ground, the gaps and the tool.

import { number, show, showOrHide } from "./dom.js";
import { on } from "./link.js";
import { layers, overlays, underlays } from "./map.js";

const COLOURS = { boundary: "#c40000", covered: "#a9dc9b", gap: "#ff7a00", down: "#0a6b2d", up: "#777" };

function drawCovered(view, frame) {
  const lifted = frame.covering.map((row) => row.map((value) => value ?? NaN));
  for (const rows of [layers.covered?.rows ?? [], lifted]) {
    const widths = new Set(rows.map((row) => row[2]));
    widths.delete(NaN);
    for (const width of widths) {
      view.line(rows, COLOURS.covered, Math.max(width * view.scale + 0.5, width ? 1 : 4), [0, 0], (row) => row[2] === width);
    }
  }
}

function drawGaps(view, frame, pen) {
  if (frame.passes) return view.line(layers.gaps?.rows ?? [], COLOURS.gap, 4); // these are outlines
  const width = frame.field.width * view.scale;
  pen.lineCap = width < 8 ? "square" : "butt"; // from afar, a short gap would vanish
  view.line(layers.gaps?.rows ?? [], COLOURS.gap, Math.max(width, 8));
  pen.lineCap = "butt";
}

function drawTool(view, { x, y, heading, tool, field: { width } }) {
  const [ahead, offset] = tool.position;
  if (heading === null || !(width || ahead || offset)) return;
  const hitch = tool.hitch ?? 0, half = Math.max(width / 2, 6 / view.scale), own = heading + (tool.angle ?? 0);
  const pin = [x + hitch * Math.cos(heading), y + hitch * Math.sin(heading)], cos = Math.cos(own), sin = Math.sin(own);
  const at = (left) => [pin[0] + (ahead - hitch) * cos - left * sin, pin[1] + (ahead - hitch) * sin + left * cos];
  const bar = [at(offset - half), at(offset + half), [NaN], [x, y], pin, at(offset)];
  view.line(bar, tool.work ? COLOURS.down : COLOURS.up, 5);
}

function whereItIs({ job, path, passes, s, leader_distance: leader }) {
  if (passes?.name) return [`${passes.turn ? "Onto p" : "P"}${passes.name.slice(1)}`, job?.figures.done, job?.name].filter(Boolean).join(" · ");
  if (!path) return leader === null ? job?.name ?? "" : `Leader ${number(leader, 1, " m")} ahead`;
  const along = `${number(Math.max(s, 0), 0)} of ${number(path.length, 0, " m")} · ${path.name}`;
  if (!job?.path || job.detour) return along;
  return [job.figures.progress, job.figures["time left"] && `${job.figures["time left"]} left`, job.name].filter(Boolean).join(" · ");
}

underlays.push(drawCovered, drawGaps, drawTool);
// An obstacle that was driven round lies on the trail.
overlays.push((view) => view.line(layers.boundary?.rows ?? [], COLOURS.boundary, 3));

on("frame", (frame) => {
  const { work, error } = frame.tool, cm = Math.round(100 * Math.abs(error));
  const words = `Tool ${work ? "on" : "off"}` + (error === null || !work ? "" : `, ${cm} cm ${error > 0 ? "L" : "R"}`);
  showOrHide("tool", frame.wait ? `Waiting ${Math.ceil(frame.wait)} s` : work || frame.field.width || error !== null ? words : "");
  show("path-name", whereItIs(frame));
});
