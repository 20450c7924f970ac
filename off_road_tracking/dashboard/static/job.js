// The Job panel: the progress, and the steps for the field, the tool and the record.

import { confirmThen } from "./confirm.js";
import { $, element, show, typed } from "./dom.js";
import { chosen, download, offerUpload, using } from "./files.js";
import { on, order } from "./link.js";

const STEPS = ["field", "tool", "plan", "record"];
const AFTER = { "job/new": "tool", boundary: "tool", tool: "plan" }; // the step that an order leads to
const NOT_FIGURES = ["field", "tool"]; // the steps show these

let frame = null, suggested = "";

function openStep(wanted) {
  for (const step of STEPS) $(`step-${step}`).open = step === wanted;
}

/** The first that is still to be done. */
export function openNextStep() {
  const job = frame?.job;
  openStep(!job ? "field" : job.finished ? "record" : job.path ? null : frame.field.width ? "plan" : "tool");
}

function showFigures(id, figures) {
  const pairs = Object.entries(figures ?? {}).filter(([caption]) => !NOT_FIGURES.includes(caption));
  if ($(id).textContent === pairs.flat().join("")) return;
  $(id).replaceChildren(...pairs.map(([caption, text]) => element("div", element("dt", caption), element("dd", text))));
}

function showJobs({ jobs, job }) {
  const names = [...jobs].sort((a, b) => a.localeCompare(b)), before = $("jobs").value;
  if (JSON.stringify(names) !== JSON.stringify([...$("jobs").options].map((option) => option.value))) {
    $("jobs").replaceChildren(...names.map((name) => new Option(name, name, false, name === (before || job?.name))));
  }
  $("earlier-jobs").hidden = !names.length;
}

const boundary = () => ({ ...using("boundaries"), field: $("field-name").value.trim(), crs: $("boundary-crs").value.trim() });

offerUpload("upload-boundary", "boundary-files", "boundaries");
$("boundaries").onchange = () => {
  $("field-name").value = $("boundary-crs").value = ""; // they were about another file
  if ([suggested, ""].includes($("job-name").value)) {
    $("job-name").value = suggested = (chosen("boundaries") ?? "").replace(/\.[^.]*$/, "");
  }
};
$("new-job").onclick = () => order("job/new", { ...boundary(), job: $("job-name").value.trim() });
$("use-boundary").onclick = () => {
  const file = chosen("boundaries"), name = frame.job.name, lost = frame.job.obstacles ? " The obstacles that you added go." : "";
  const question = file ? `Make ${file} the boundary of ${name}?${lost}` : `Take the boundary of ${name} away? Nothing then keeps the vehicle inside.`;
  confirmThen(question, file ? "Use it" : "Take it away", () => order("boundary", boundary()));
};
$("use-job").onclick = () => order("job/use", { job: $("jobs").value });
$("back-to-plan").onclick = () => order("job/use", { job: frame.job.name });
$("set-tool").onclick = () => order("tool", { width: typed("tool-width") || 0, overlap: typed("overlap") || 0 });
$("get-report").onclick = () => download("report", frame.job.name);
$("get-record").onclick = () => download("record", frame.job.name);
$("rename-job").onclick = () => order("job/rename", { job: $("new-name").value.trim() });
$("again").onclick = () =>
  confirmThen(`Start ${frame.job.name} again, on clean ground? No other job is touched.`, "Run again", () => order("job/again"));
$("remove-job").onclick = () => {
  const job = frame.job.name;
  confirmThen(`Remove ${job} and the record of its work for good?`, "Remove", () => order("job/remove", { job }));
};

on("answer", ({ answer, done }) => {
  if (!done) return;
  if (answer in AFTER) openStep(AFTER[answer]);
  if (answer === "job/remove") openStep("field");
  if (["job/new", "job/rename"].includes(answer)) $("job-name").value = $("new-name").value = "";
  if (answer === "job/new") $("boundaries").selectedIndex = 0;
});

on("frame", (latest) => {
  const { job, field } = latest;
  if (field.width !== frame?.field.width) $("tool-width").value = field.width || "";
  if (field.overlap !== frame?.field.overlap) $("overlap").value = field.overlap;
  const first = !frame;
  frame = latest;
  if (first) openNextStep();
  showJobs(frame);
  for (const id of ["figures", "progress"]) showFigures(id, job?.path || job?.area_done ? job.figures : null);
  show("field-chosen", job ? `${job.name}, ${job.figures.field ?? "no boundary"}` : field.boundary);
  show("tool-chosen", field.width ? `${field.width} m` : "");
  $("boundary-options").hidden = !chosen("boundaries");
  $("new-job").disabled = chosen("boundaries") === null;
  $("use-boundary").hidden = !job || chosen("boundaries") === null;
  $("step-record").hidden = !job;
  $("fill-gaps").hidden = !job?.gaps || job.passes || frame.driving;
  $("to-shed").hidden = !job?.has_shed || !job.path || job.passes || job.detour === "shed" || frame.driving;
  $("back-to-work").hidden = !job?.has_shed || !job.path || job.passes || job.finished || job.detour === "back" || frame.driving;
  $("back-to-plan").hidden = job?.detour !== "gaps" || frame.driving;
});
