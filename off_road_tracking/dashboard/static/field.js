// The Field panel, and what it adds to the map: the boundary, the covered ground and the tool.

import { $, show, showOrHide } from "./dom.js";
import { on, order } from "./link.js";
import { layers, underlays } from "./map.js";
import { offerUpload, typed } from "./paths.js";

const COLOURS = { boundary: "#c40000", covered: "#a9dc9b", down: "#0a6b2d", up: "#777" };
const CONFIRMING = 3000; // ms within which a second touch confirms

let field = null;

function drawCovered(view, frame) {
  const lifted = frame.covering.map((row) => row.map((value) => value ?? NaN));
  for (const rows of [layers.covered?.rows ?? [], lifted]) {
    const widths = new Set(rows.map((row) => row[2]));
    widths.delete(NaN);
    for (const width of widths) {
      view.line(rows, COLOURS.covered, Math.max(width * view.scale, 4), [0, 0], (row) => row[2] === width);
    }
  }
}

function drawTool(view, { x, y, heading, tool, field: { width } }) {
  const [ahead, offset] = tool.position;
  if (heading === null || !(width || ahead || offset)) return;
  const cos = Math.cos(heading), sin = Math.sin(heading), half = Math.max(width / 2, 6 / view.scale);
  const at = (forward, left) => [x + forward * cos - left * sin, y + forward * sin + left * cos];
  const bar = [at(ahead, offset - half), at(ahead, offset + half), [NaN], at(0, 0), at(ahead, offset)];
  view.line(bar, tool.work ? COLOURS.down : COLOURS.up, 5);
}

// For what cannot be undone, or takes a protection away.
function onSecondTouch(id, act) {
  const label = $(id).textContent;
  let asking = null;
  const reset = () => {
    clearTimeout(asking);
    asking = null;
    show(id, label);
  };
  $(id).onclick = () => {
    if (asking) return reset(), act();
    asking = setTimeout(reset, CONFIRMING);
    show(id, "Sure?");
  };
}

underlays.push(drawCovered, (view) => view.line(layers.boundary?.rows ?? [], COLOURS.boundary, 4), drawTool);
offerUpload("upload-boundary", "boundary-files", "boundaries", "use-boundary");
$("use-boundary").onclick = () => order("boundary", { file: $("boundaries").value, field: $("field-name").value });
onSecondTouch("no-boundary", () => order("boundary", { file: "" }));
onSecondTouch("clear-covered", () => order("field/clear_covered"));
$("plan").onclick = () =>
  order("field/plan", { width: typed("tool-width") || 0, overlap: typed("overlap") || 0, along_marks: !!$("row-lie").value });

on("frame", (frame) => {
  if (frame.field.width !== field?.width) $("tool-width").value = frame.field.width || "";
  if (frame.field.overlap !== field?.overlap) $("overlap").value = frame.field.overlap;
  if (frame.field.along_marks !== field?.along_marks) $("row-lie").value = frame.field.along_marks ? "marks" : "";
  field = frame.field;
  show("boundary-name", field.boundary || "none");
  $("plan").disabled = $("no-boundary").disabled = !field.boundary;
  const { work, error } = frame.tool, cm = Math.round(100 * Math.abs(error));
  const words = `Tool ${work ? "on" : "off"}` + (error === null ? "" : `, ${cm} cm ${error > 0 ? "L" : "R"}`);
  showOrHide("tool", frame.wait ? `Waiting ${Math.ceil(frame.wait)} s` : work || field.width || error !== null ? words : "");
});
