// The Job panel's third step: planning the field, or choosing, teaching or making a path.

import { $, show, showOrHide, typed } from "./dom.js";
import { chosen, offerUpload, using } from "./files.js";
import { on, order } from "./link.js";

const OPTIONS = { track: "track", columns: "columns", crs: "path-crs" }; // how a file is read, by their inputs

let frame = null;

/** The chosen file, and how to read it. */
export function pathFile() {
  const options = Object.entries(OPTIONS).map(([name, id]) => [name, $(id).value.trim()]);
  return { ...using("paths"), ...Object.fromEntries(options) };
}

const choose = () => order("choose", { ...pathFile(), laps: typed("laps") });

$("paths").onchange = () => {
  for (const id of Object.values(OPTIONS)) $(id).value = ""; // they were about another file
  $("path-options").hidden = true;
};
$("choose").onclick = choose;
offerUpload("upload", "upload-files", "paths", choose);
const PLAN_CHOICES = { along_marks: "row-lie", headland_first: "headland", no_reverse: "reversing" }; // the second option is true
$("plan").onclick = () => order("field/plan", Object.fromEntries(Object.entries(PLAN_CHOICES).map(([key, id]) => [key, !!$(id).value])));
$("teach").onclick = () => order(frame?.teaching ? "path/stop_recording" : "path/start_recording", { file: $("teach-name").value.trim() });
$("repeat").onclick = () => order("choose", { file: frame?.taught });
$("make-rows").onclick = () => {
  const width = ($("row-side").value === "right" ? "-" : "") + typed("row-width");
  order("rows/make", { width, count: typed("row-count") });
};

on("answer", ({ answer, done, text, needs_options }) => {
  if (["choose", "passes"].includes(answer) && needs_options) $("path-options").hidden = false;
  if (done && ["field/plan", "choose", "rows/make", "passes", "job/new", "job/use"].includes(answer)) {
    showOrHide("plan-notes", answer === "field/plan" ? text : "");
  }
});
on("frame", (latest) => {
  if (JSON.stringify(latest.rows) !== JSON.stringify(frame?.rows)) {
    $("row-width").value = Math.abs(latest.rows.width);
    $("row-side").value = latest.rows.width < 0 ? "right" : "left";
    $("row-count").value = latest.rows.count;
  }
  for (const [key, id] of Object.entries(PLAN_CHOICES)) {
    if (latest.field[key] !== frame?.field[key]) $(id).selectedIndex = Number(latest.field[key]);
  }
  frame = latest;
  show("path-chosen", frame.path?.name ?? "");
  $("no-heading").hidden = frame.heading !== null;
  $("plan").disabled = !frame.field.boundary;
  $("choose").disabled = !chosen("paths");
  show("teach", frame.teaching ? `Finish, ${Math.round(frame.teaching)} m` : "Teach");
  $("teach").setAttribute("aria-pressed", !!frame.teaching);
  $("repeat").disabled = !frame.taught || !!frame.teaching;
  $("mark-a").setAttribute("aria-pressed", "A" in frame.marks);
  $("mark-b").setAttribute("aria-pressed", "B" in frame.marks);
  $("make-rows").disabled = Object.keys(frame.marks).length < 2;
});
