// The robot's files: their lists, uploads and downloads, and the Files panel.

import { confirmThen } from "./confirm.js";
import { $, show } from "./dom.js";
import { on, order, refuse, request, tellAnswer } from "./link.js";

// By list: where it comes from, and the entries that stand before the files. None is ever chosen unasked.
const LISTS = {
  boundaries: ["files", { "?": "Choose…", "": "No boundary" }],
  paths: ["files", { "?": "Choose…" }],
  "all-files": ["files", { "?": "Choose…" }],
  bags: ["bags", { "?": "Choose…" }],
};
const CHANGING = ["choose", "boundary", "job/new", "path/stop_recording", "rows/make", "field/plan", "remove_file", "remove_bag", "bag/stop"];

let frame = null, uploaded = null;

/** The file that a list shows; null while there is none, and empty for "none". */
export const chosen = (list) => ($(list).selectedIndex > 0 ? $(list).value : null);

/** For an order that uses the chosen file: the robot drops a fresh upload that it cannot read. */
export function using(list) {
  const file = chosen(list), fresh = file === uploaded;
  uploaded = null;
  return { file, uploaded: fresh };
}

export async function listFiles(wanted = {}) {
  const fetched = (kind) => request(kind).then((response) => response.json(), () => null);
  const [files, bags] = await Promise.all(["files", "bags"].map(fetched));
  for (const [list, [kind, first]] of Object.entries(LISTS)) {
    const names = { files, bags }[kind], before = list in wanted ? wanted[list] : chosen(list);
    if (!names) continue;
    const entries = [...Object.entries(first), ...names.map((name) => [name, name])];
    $(list).replaceChildren(...entries.map(([value, text], index) => new Option(text, value, false, index > 0 && value === before)));
  }
}

// Several at once, since a shapefile is several; its .shp goes first, and begins the set.
async function upload(files, list, then) {
  const isMain = (file) => /\.shp$/i.test(file.name), names = [];
  try {
    for (const file of files.sort((a, b) => isMain(b) - isMain(a))) {
      if (file.size > frame.max_upload) throw new Error(`${file.name} is larger than ${frame.max_upload / 1e6} MB`);
      const response = await request(`upload?name=${encodeURIComponent(file.name)}`, { method: "POST", body: file });
      names.push((await response.json()).name);
    }
    if (!names.length) return;
    await listFiles({ [list]: (uploaded = names[0]) });
    $(list).dispatchEvent(new Event("change"));
    then();
  } catch (error) {
    refuse("upload", error.message);
  }
}

export function offerUpload(button, input, list, then = () => {}) {
  $(button).onclick = () => $(input).click();
  $(input).onchange = ({ target }) => upload([...target.files], list, then).then(() => (target.value = ""));
}

// Fetched, and not linked to, since a link cannot carry the token.
export async function download(kind, name) {
  try {
    tellAnswer("download", true, `Fetching ${name}`);
    const response = await request(`download?kind=${kind}&name=${encodeURIComponent(name)}`);
    const saved = decodeURIComponent(response.headers.get("Content-Disposition").split("''")[1]);
    const address = URL.createObjectURL(await response.blob());
    Object.assign(document.createElement("a"), { href: address, download: saved }).click();
    setTimeout(() => URL.revokeObjectURL(address), 60000);
    tellAnswer("download", true, `${saved} is downloaded`);
  } catch (error) {
    refuse("download", error.message);
  }
}

for (const [kind, list] of [["file", "all-files"], ["bag", "bags"]]) {
  $(`get-${kind}`).onclick = () => download(kind, chosen(list));
  $(`remove-${kind}`).onclick = () => {
    const file = chosen(list);
    confirmThen(`Remove ${file} from the robot for good?`, "Remove", () => order(`remove_${kind}`, { file }));
  };
}
$("bag").onclick = () => order(frame?.bag ? "bag/stop" : "bag/start");

on("answer", ({ answer }) => CHANGING.includes(answer) && listFiles());
on("frame", (latest) => {
  frame = latest;
  $("get-file").disabled = $("remove-file").disabled = !chosen("all-files");
  $("get-bag").disabled = $("remove-bag").disabled = !chosen("bags");
  show("bag", frame.bag ? `Stop ${frame.bag}` : "Start a bag");
  $("bag").setAttribute("aria-pressed", !!frame.bag);
});
