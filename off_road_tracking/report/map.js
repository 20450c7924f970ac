// The track from above. It frames the stretch that the plots show, until it is zoomed or dragged itself.

const WORKED = "#bfe5b4";
const RAMP = [[33, 102, 172], [67, 170, 139], [244, 194, 13], [230, 97, 1], [178, 24, 43]];
const SHADES = Array.from({ length: 17 }, (_, step) => {
  const index = Math.min(step >> 2, 3), share = step / 4 - index;
  return `rgb(${RAMP[index].map((part, n) => Math.round(part + share * (RAMP[index + 1][n] - part)))})`;
});

class TrackMap {
  constructor(canvas, legend, data, view) {
    Object.assign(this, { canvas, data, view });
    legend.append(`${data.shade.label}: 0`);
    element("i", legend).style.background = `linear-gradient(90deg, ${SHADES})`;
    legend.append(`${data.shade.top} cm or more`);
    canvas.onwheel = (event) => {
      event.preventDefault();
      const scale = Math.min(Math.max(this.scale * (event.deltaY < 0 ? 1.25 : 0.8), 1e-4), 5000);
      const change = 1 / this.scale - 1 / scale;
      this.x += (event.offsetX - canvas.clientWidth / 2) * change;
      this.y -= (event.offsetY - canvas.clientHeight / 2) * change;
      this.scale = scale;
      this.draw();
    };
    canvas.onpointermove = (event) => {
      if (!event.buttons) return;
      this.x -= event.movementX / this.scale;
      this.y += event.movementY / this.scale;
      this.draw();
    };
    canvas.ondblclick = () => view.showAll();
  }

  frame() {
    const [first, last] = this.view.visible(0), { canvas } = this;
    const [[west, east], [south, north]] = ["x", "y"].map((axis) => {
      const known = this.data.runs[0][axis].slice(first, last + 1).filter((value) => value !== null);
      return known.length ? [Math.min(...known), Math.max(...known)] : [0, 0];
    });
    [this.x, this.y] = [(west + east) / 2, (south + north) / 2];
    this.scale = 0.85 * Math.min(canvas.clientWidth / (east - west + 1), canvas.clientHeight / (north - south + 1));
  }

  place(x, y) {
    const { clientWidth, clientHeight } = this.canvas;
    if (x === null || y === null) return null;
    return [clientWidth / 2 + (x - this.x) * this.scale, clientHeight / 2 - (y - this.y) * this.scale];
  }

  draw() {
    const { data, view } = this, pen = cleared(this.canvas), track = data.runs[0];
    const line = (colour, width, x, y, first = 0, last = x.length - 1) =>
      stroke(pen, colour, width, first, last, (index) => this.place(x[index], y[index]));
    pen.lineCap = "butt";
    if (data.worked) line(WORKED, Math.max(data.worked.width * this.scale, 14), data.worked.x, data.worked.y);
    pen.lineCap = "round";
    line("#d5dade", 9, ...data.path);
    if (!data.path[0].length) line("#c3cad1", 1.5, ...data.fixes);
    line(REFERENCE, 1, track.x, track.y);
    data.runs.slice(1).forEach((run, index) => line(colourOf({ colour: index + 1 }), 1, run.x, run.y));

    const [first, last] = view.visible(0), top = SHADES.length - 1;
    const shade = (index) => data.shade.values[index] === null ? REFERENCE
      : SHADES[Math.min(Math.round((data.shade.values[index] / data.shade.top) * top), top)];
    for (let start = first, end = first + 1; end <= last; end++) {
      if (end < last && shade(end) === shade(start)) continue;
      line(shade(start), 3.5, track.x, track.y, start, end);
      start = end;
    }

    const start = Math.max(track.x.findIndex((x) => x !== null), 0);
    this.mark(pen, track.x[start], track.y[start], "#1c2329", "start");
    data.events.forEach((event, index) => this.mark(pen, event.x, event.y, EVENT_COLOURS[event.state], index + 1));
    if (view.cursor !== null) {
      const index = indexAt(track[view.axis], view.cursor);
      this.mark(pen, track.x[index], track.y[index], "#000", "");
    }
    this.ruler(pen);
  }

  mark(pen, x, y, colour, label) {
    const at = this.place(x, y);
    if (!at) return;
    pen.beginPath();
    pen.arc(...at, 5, 0, 2 * Math.PI);
    Object.assign(pen, { fillStyle: colour, strokeStyle: "#fff", lineWidth: 3, font: "bold 12px system-ui, sans-serif" });
    pen.stroke();
    pen.fill();
    pen.strokeText(label, at[0] + 7, at[1] - 7);
    pen.fillText(label, at[0] + 7, at[1] - 7);
  }

  ruler(pen) {
    const metres = ticks(0, 200 / this.scale, 4)[1], y = this.canvas.clientHeight - 12;
    segment(pen, LABEL, [12, y], [12 + metres * this.scale, y], 2);
    Object.assign(pen, { fillStyle: LABEL, font: "11px system-ui, sans-serif" });
    pen.fillText(`${metres} m`, 12, y - 6);
  }
}
