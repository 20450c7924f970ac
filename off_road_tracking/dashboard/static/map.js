// The map. It follows the vehicle, nose up, or shows the whole path, north up.

import { $ } from "./dom.js";
import { on, request } from "./link.js";

const COLOURS = { path: "#000", reverse: "#b000b0", driven: "#5fb0ff", predicted: "#00a03c", transit: "#6b7480", vehicle: "#0b4fb3", obstacle: "#c40000", grid: "#d5d8cc" };
const SPACING = 0.5, LEAP = 20, MOST_DRIVEN = 40000; // as the server keeps the driven track
const ARROW = [[1, 0], [-0.25, 0.42], [0, 0], [-0.25, -0.42]]; // ahead and to the left
const canvas = $("map"), pen = canvas.getContext("2d");

/** By name: `{ version, rows }`, each row starting with x and y. */
export const layers = {};
/** The names of those that are not fetched for now. */
export const unwanted = new Set();
/** Each is called with the view and the frame, before the path is drawn or after. */
export const underlays = [], overlays = [];

let frame, span = 30, whole = false, due = false;

async function fetchLayer(name, version) {
  const layer = (layers[name] ??= { rows: [] });
  layer.version = version;
  try {
    const numbers = new Float64Array(await (await request(`layer/${name}`)).arrayBuffer());
    const width = numbers[0], rows = [];
    for (let at = 1; at < numbers.length; at += width) rows.push(numbers.subarray(at, at + width));
    if (layer.version === version) Object.assign(layer, { rows, box: boxOf(rows) });
  } catch {
    layer.version = null;
  }
  redraw();
}

function boxOf(rows) {
  let box = [Infinity, Infinity, -Infinity, -Infinity];
  for (const [x, y] of rows) {
    if (!Number.isNaN(x)) box = [Math.min(box[0], x), Math.min(box[1], y), Math.max(box[2], x), Math.max(box[3], y)];
  }
  return box;
}

function extendDriven({ x, y }) {
  const rows = layers.driven?.rows, last = rows?.at(-1);
  if (!rows || x === null) return;
  const step = last ? Math.hypot(x - last[0], y - last[1]) : SPACING;
  if (step > LEAP) rows.push([NaN, NaN]);
  if (step >= SPACING) rows.push([x, y]);
  if (rows.length > MOST_DRIVEN) rows.splice(0, 1000);
}

class View {
  constructor(width, height) {
    Object.assign(this, { width, height });
    const here = frame.x === null ? [] : [[frame.x, frame.y]];
    const boxes = [layers.path?.box, layers.boundary?.box].filter((box) => Number.isFinite(box?.[0]));
    const [left, bottom, right, top] = boxOf([...here, ...boxes.flatMap((box) => [box, box.slice(2)])]);
    let turn = 0;
    if (whole || !here.length) {
      this.centre = Number.isFinite(left) ? [(left + right) / 2, (bottom + top) / 2] : [0, 0];
      this.scale = 0.85 * Math.min(width / Math.max(right - left, 10), height / Math.max(top - bottom, 10));
      this.anchor = height / 2;
    } else {
      [this.centre, this.scale, this.anchor] = [here[0], Math.min(width, height) / span, 0.62 * height];
      turn = frame.heading === null ? 0 : Math.PI / 2 - frame.heading;
    }
    [this.cos, this.sin] = [this.scale * Math.cos(turn), this.scale * Math.sin(turn)];
  }

  at(x, y) {
    const east = x - this.centre[0], north = y - this.centre[1];
    return [this.width / 2 + this.cos * east - this.sin * north, this.anchor - this.sin * east - this.cos * north];
  }

  /** Strokes the segments that are in sight and `wanted`, less those too short to see. */
  line(rows, colour, thickness, shift = [0, 0], wanted = () => true, dashes = []) {
    const rim = 20 + thickness / 2;
    const side = ([u, v]) => (u < -rim) | ((u > this.width + rim) << 1) | ((v < -rim) << 2) | ((v > this.height + rim) << 3);
    let from = null, down = false;
    pen.beginPath();
    for (const row of rows) {
      const to = Number.isNaN(row[0]) ? null : this.at(row[0] + shift[0], row[1] + shift[1]);
      if (!from || !to || side(from) & side(to) || !wanted(row)) down = false;
      else if (down && Math.abs(to[0] - from[0]) + Math.abs(to[1] - from[1]) < 1.5) continue;
      else {
        if (!down) pen.moveTo(...from);
        pen.lineTo(...to);
        down = true;
      }
      from = to;
    }
    Object.assign(pen, { strokeStyle: colour, lineWidth: thickness, lineJoin: "bevel" });
    pen.setLineDash(dashes);
    pen.stroke();
    pen.setLineDash([]);
  }

  label(x, y, text, colour) {
    pen.beginPath();
    pen.arc(...this.at(x, y), 13, 0, 2 * Math.PI);
    pen.fillStyle = colour;
    pen.fill();
    Object.assign(pen, { fillStyle: "#fff", textAlign: "center" });
    pen.fillText(text, ...this.at(x, y));
  }
}

function drawGrid(view) {
  const least = 50 / view.scale, decade = 10 ** Math.floor(Math.log10(least));
  const step = decade * [1, 2, 5, 10].find((factor) => factor * decade >= least);
  const reach = Math.ceil(Math.hypot(view.width, view.height) / view.scale / step), far = reach * step, rows = [];
  const [x, y] = view.centre.map((value) => Math.round(value / step) * step);
  for (let i = -reach; i <= reach; i++) {
    rows.push([x + i * step, y - far], [x + i * step, y + far], [NaN], [x - far, y + i * step], [x + far, y + i * step], [NaN]);
  }
  view.line(rows, COLOURS.grid, 1);
  return step;
}

function drawVehicle(view) {
  const { x, y, heading } = frame;
  if (heading === null) return view.label(x, y, "?", COLOURS.vehicle);
  const shape = (corners, size, colour) => {
    const cos = size * Math.cos(heading), sin = size * Math.sin(heading);
    pen.beginPath();
    for (const [ahead, left] of corners) pen.lineTo(...view.at(x + ahead * cos - left * sin, y + ahead * sin + left * cos));
    pen.closePath();
    pen.fillStyle = colour;
    pen.fill();
  };
  const least = 24 / view.scale;
  // One that turns on the spot is drawn as the body that it sweeps round, with an arrow on it.
  const { pivots, outline: [back, front, right, left] } = frame.vehicle;
  const size = pivots ? Math.max(1, least / (front - back)) : Math.max(1.3 * frame.wheelbase, least);
  shape(pivots ? [[front, left], [front, right], [back, right], [back, left]] : ARROW, size, COLOURS.vehicle);
  Object.assign(pen, { strokeStyle: "#fff", lineWidth: 2 });
  pen.stroke();
  if (pivots) shape([[front, 0], [back / 2, left], [0, 0], [back / 2, right]], 0.7 * size, "#fff");
}

function draw() {
  due = false;
  const { clientWidth: width, clientHeight: height } = canvas, density = Math.min(devicePixelRatio, 2);
  if (!frame || !width || !height) return;
  const size = [Math.round(width * density), Math.round(height * density)];
  if (canvas.width !== size[0] || canvas.height !== size[1]) [canvas.width, canvas.height] = size;
  pen.setTransform(density, 0, 0, density, 0, 0);
  pen.clearRect(0, 0, width, height);
  Object.assign(pen, { font: "bold 15px system-ui, sans-serif", textBaseline: "middle" });
  const view = new View(width, height), step = drawGrid(view), path = (!frame.passes && layers.path?.rows) || [];
  const thin = Math.min(Math.max(view.scale / 6, 0.15), 1); // or a field's rows would run together
  for (const underlay of underlays) underlay(view, frame, pen);
  view.line([...(layers.driven?.rows ?? []), [frame.x ?? NaN, frame.y]], COLOURS.driven, (layers.covered?.rows.length ? 4 : 9) * thin);
  const shift = frame.path ? frame.nudge : [0, 0]; // a leader's trail is not nudged
  view.line(path, COLOURS.path, 3 * thin, shift, (row) => !(row[2] < 0) && row[3] !== 0);
  view.line(path, COLOURS.transit, 2 * thin, shift, (row) => row[2] > 0 && row[3] === 0, view.scale < 1 ? [] : [7, 5]);
  view.line(path, COLOURS.reverse, 3 * thin, shift, (row) => row[2] < 0);
  for (const overlay of overlays) overlay(view, frame, pen);
  if (frame.driving) view.line(frame.predicted, COLOURS.predicted, 6);
  for (const [letter, place] of Object.entries(frame.marks)) view.label(...place, letter, COLOURS.path);
  if (frame.leader) view.label(...frame.leader, "L", COLOURS.reverse);
  if (frame.x !== null) drawVehicle(view);
  if (frame.obstacle) view.label(...frame.obstacle, "!", COLOURS.obstacle);
  Object.assign(pen, { fillStyle: COLOURS.path, textAlign: "left" });
  pen.fillText(`grid ${+step.toPrecision(1)} m`, 8, height - 14);
  canvas.dataset.points = path.length;
  canvas.dataset.covered = layers.covered?.rows.length ?? 0;
}

function redraw() {
  if (!due) requestAnimationFrame(draw);
  due = true;
}

export function showWhole(wanted) {
  whole = wanted;
  $("zoom-all").setAttribute("aria-pressed", whole);
  redraw();
}

function zoom(factor) {
  if (!whole) span = Math.min(Math.max(span * factor, 7.5), 1920);
  showWhole(false);
}

$("zoom-in").onclick = () => zoom(0.5);
$("zoom-out").onclick = () => zoom(2);
$("zoom-all").onclick = () => showWhole(!whole);
on("lost", () => layers.driven && (layers.driven.version = null));
on("frame", (latest) => {
  frame = latest;
  for (const [name, version] of Object.entries(frame.layers)) {
    if (layers[name]?.version !== version && !unwanted.has(name)) fetchLayer(name, version);
  }
  extendDriven(frame);
  redraw();
});
