// Puts the parts together: the panels, the plain buttons and the answers to orders.

import { dismiss } from "./confirm.js";
import { $, showOrHide } from "./dom.js";
import "./drive.js";
import "./field.js";
import { listFiles } from "./files.js";
import { putHandAway } from "./hand.js";
import { openNextStep } from "./job.js";
import { on, order } from "./link.js";
import { showWhole } from "./map.js";
import "./memory.js";
import "./obstacles.js";
import "./passes.js";
import "./paths.js";
import "./setup.js";
import "./shadows.js";

const READING = 60; // ms that an answer stays for each letter, beyond the first seconds
// Orders after which the path is to be checked on the map.
const NEW_PATH = ["choose", "rows/make", "field/plan", "calibration/start", "job/use", "job/again", "job/fill_gaps", "job/shed", "job/back", "job/add_obstacle"];
const SHOWN_BY_THE_STATE = ["stop", "pause", "release"];

let fading;

function open(panel) {
  if (panel === "job" && document.body.dataset.open !== "job" && !$("teach").matches("[aria-pressed=true]")) openNextStep();
  document.body.dataset.open = panel;
  for (const tab of document.querySelectorAll("[data-panel]")) {
    tab.setAttribute("aria-pressed", tab.dataset.panel === panel);
    $(tab.dataset.panel).hidden = tab.dataset.panel !== panel;
  }
  $(panel).scrollTop = 0;
  dismiss();
  if (["job", "files"].includes(panel)) listFiles();
}

for (const tab of document.querySelectorAll("[data-panel]")) tab.onclick = () => open(tab.dataset.panel);
for (const button of document.querySelectorAll("[data-order]")) button.onclick = () => order(button.dataset.order);
$("answer").onclick = () => showOrHide("answer", "");
// Browsers grant this only on loopback and over HTTPS.
addEventListener("pointerup", () => navigator.wakeLock?.request().catch(() => {}));

on("frame", (frame) => showOrHide("busy", frame.busy && `${frame.busy}…`));
on("answer", ({ answer, done, text }) => {
  if (done && answer === "by_hand") return;
  // A plan's notes stand in its step, and leave the room to the map.
  const words = !done ? text : SHOWN_BY_THE_STATE.includes(answer) ? "" : answer === "field/plan" ? text.split(". ")[0] : text;
  showOrHide("answer", words);
  $("answer").classList.toggle("refused", !done);
  clearTimeout(fading);
  fading = setTimeout(() => showOrHide("answer", ""), (done ? 2000 : 5000) + READING * words.length);
  if (done && NEW_PATH.includes(answer)) {
    open("drive");
    showWhole(true);
    putHandAway();
  }
  if (done && ["passes", "job/mark_shadow", "job/undo_shadow"].includes(answer)) open("drive");
  if (done && ["engage", "passes"].includes(answer)) showWhole(false);
});
