// Guidance by passes: choosing the line, the driver's buttons, and the passes on the map.

import { confirmThen } from "./confirm.js";
import { $, show, typed } from "./dom.js";
import { on, order } from "./link.js";
import { layers, underlays } from "./map.js";
import { pathFile } from "./paths.js";

const COLOURS = { other: "#6b7480", present: "#000" };
const SKIPS = 4; // the button counts round from 0 to one less
const SIDES = { "turn-left": 1, "turn-right": -1 };

let frame = null;

$("line-source").onchange = () => ($("bearing-label").hidden = $("line-source").value !== "bearing");
$("make-passes").onclick = () => {
  const source = $("line-source").value;
  order("passes", { source, bearing: typed("bearing"), ...(source === "file" ? pathFile() : {}) });
};
for (const [id, side] of Object.entries(SIDES)) {
  $(id).onclick = () => order(frame.passes.turn === side ? "guidance/cancel_turn" : `guidance/${id.replace("-", "_")}`);
}
$("skip").onclick = () => order("skip", { count: (frame.passes.skip + 1) % SKIPS });
$("work").onclick = () => order(frame.tool.switch ? "tool/up" : "tool/down");
$("line-here").onclick = () => confirmThen("Move all the passes, so that this one runs under the tool?", "Move them", () => order("guidance/line_here"));

underlays.push((view, { passes, nudge }) => {
  const rows = (passes && layers.passes?.rows) || [];
  view.line(rows, COLOURS.other, 1.5, nudge, (row) => !row[2]);
  view.line(rows, COLOURS.present, 3, nudge, (row) => row[2]);
  $("map").dataset.passes = rows.filter((row) => Number.isNaN(row[0])).length;
});

on("frame", (latest) => {
  frame = latest;
  const { passes, driving, tool } = frame;
  $("on-pass").hidden = !passes;
  if (!passes) return;
  for (const [id, side] of Object.entries(SIDES)) {
    $(id).disabled = !driving || passes.turn === -side;
    $(id).setAttribute("aria-pressed", passes.turn === side);
  }
  show("skip", `Skip ${passes.skip}`);
  $("line-here").disabled = driving || !passes.name || frame.heading === null;
  $("work").setAttribute("aria-pressed", tool.switch);
});
