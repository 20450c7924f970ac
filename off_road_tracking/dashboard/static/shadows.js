// Known RTK shadows: on the map, and the buttons that mark one and take it back.

import { confirmThen } from "./confirm.js";
import { $ } from "./dom.js";
import { on, order } from "./link.js";
import { layers, underlays } from "./map.js";

const FILL = "rgba(60, 50, 110, 0.22)", EDGE = "#3c326e";

underlays.push((view, frame, pen) => {
  const rows = layers.shadows?.rows ?? [];
  let down = false;
  pen.beginPath();
  for (const [x, y] of rows) {
    if (!Number.isNaN(x)) pen[down ? "lineTo" : "moveTo"](...view.at(x, y));
    down = !Number.isNaN(x);
  }
  pen.fillStyle = FILL;
  pen.fill("evenodd");
  view.line(rows, EDGE, 1.5, [0, 0], () => true, [4, 4]);
  $("map").dataset.shadows = rows.length;
});

$("undo-shadow").onclick = () =>
  confirmThen("Take the last RTK shadow back? The vehicle will stop there again.", "Take it back", () => order("job/undo_shadow"));

on("frame", ({ shadows, driving }) => {
  $("mark-shadow").hidden = !shadows.outage || driving;
  $("undo-shadow").hidden = !shadows.marked || driving;
});
