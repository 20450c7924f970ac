// The memory of the ground: its switch, the error by visit, and the grip on the map.

import { confirmThen } from "./confirm.js";
import { $, element, number, show } from "./dom.js";
import { on, order } from "./link.js";
import { layers, underlays, unwanted } from "./map.js";

const FIRST = 5; // visits that are listed, before the latest

let memory = null, listed = "";

function drawGrip(view, frame, pen) {
  const rows = unwanted.has("grip") || !frame.memory?.bands.length ? [] : layers.grip?.rows ?? [];
  $("map").dataset.grip = rows.length;
  if (!rows.length) return;
  const side = Math.max(rows[0][3], 2 / view.scale) + 0.5 / view.scale; // they overlap a little, or seams show
  const [east, north] = view.centre, reach = Math.hypot(view.width, view.height) / view.scale + side;
  pen.save();
  pen.transform(view.cos, -view.sin, -view.sin, -view.cos, view.width / 2, view.anchor);
  // The slippery ones come last, so that from afar they are not hidden.
  for (let band = frame.memory.bands.length; band--; ) {
    pen.fillStyle = frame.memory.bands[band][1];
    for (const row of rows) {
      const x = row[0] - east, y = row[1] - north;
      if (row[2] === band && Math.abs(x) < reach && Math.abs(y) < reach) pen.fillRect(x - side / 2, y - side / 2, side, side);
    }
  }
  pen.restore();
}

function list({ visits, bands }) {
  const most = Math.max(...visits.map((each) => each.max_error), 0.01);
  const rows = visits.filter((_, place) => place < FIRST || place === visits.length - 1).map((each) => {
    const bar = element("i");
    bar.style.width = `${(100 * each.max_error) / most}%`;
    bar.style.setProperty("--mean", `${(100 * each.mean_error) / (each.max_error || 1)}%`);
    const cells = [`${each.visit}`, bar, number(each.mean_error, 1, " cm", 100), number(each.max_error, 0, " cm", 100)];
    return element("tr", ...cells.map((cell) => element("td", cell)));
  });
  $("visits").tBodies[0].replaceChildren(...rows);
  $("visits").hidden = !rows.length;
  $("grip-legend").replaceChildren("Grip", ...bands.map(([words, colour]) => {
    const key = element("span", words);
    key.style.borderColor = colour;
    return key;
  }));
}

unwanted.add("grip");
underlays.splice(1, 0, drawGrip); // over the worked ground, and under the gaps and the tool

$("remember").onclick = () => order("remember", { enabled: !memory.enabled });
$("show-grip").onclick = () => {
  if (unwanted.delete("grip")) document.querySelector("[data-panel=drive]").click();
  else unwanted.add("grip");
};
$("forget").onclick = () =>
  confirmThen("Forget all that this memory has learnt of the ground? The next drive is then a first visit.", "Forget", () => order("memory/clear"));

on("frame", (frame) => {
  memory = frame.memory;
  $("step-memory").hidden = !memory;
  $("grip-legend").hidden = unwanted.has("grip") || !memory?.bands.length;
  if (!memory) return;
  show("memory-chosen", !memory.enabled ? "off" : frame.visit ? `visit ${frame.visit}` : memory.visits.length ? "on" : "nothing learnt yet");
  show("remember", memory.enabled ? "On" : "Off");
  $("remember").setAttribute("aria-pressed", memory.enabled);
  $("show-grip").setAttribute("aria-pressed", !unwanted.has("grip"));
  $("show-grip").disabled = !memory.bands.length;
  $("forget").disabled = frame.driving || !memory.enabled;
  const learnt = JSON.stringify([memory.visits, memory.bands]);
  if (learnt !== listed) list(memory);
  listed = learnt;
});
