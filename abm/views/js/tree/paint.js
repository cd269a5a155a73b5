// Painting the tree, its axis and its legend.
import { fitCanvas, Layers } from "../drawing/layers.js";
import { curveTo, isFilled, legendEntry, penOf, trace } from "../drawing/marks.js";
import { canvasOf, data, element } from "../drawing/page.js";
import {
  count,
  extent,
  firstTime,
  isCase,
  isShown,
  lastGeneration,
  lit,
  markOf,
  polar,
  showsCourses,
  showsStrip,
  state,
  turn,
  x,
  y,
} from "./model.js";

export const canvas = canvasOf("tree");
const pen = penOf(canvas);
const MARGIN = 30;
export const AXIS = 24;
const fewCases = data.parent.filter((_, node) => isCase(node)).length < 200;
export const frame = { left: 0, top: 0, width: 1, height: 1 };
export const screenX = (share) => frame.left + share * frame.width;
export const screenY = (share) => frame.top + share * frame.height;
const stripX = () => screenX((data.strip.start - firstTime) / extent.span);

export function fitFrame() {
  const width = canvas.clientWidth;
  const height = canvas.clientHeight;
  const round = state.layout === "radial";
  const side = Math.min(width, height) - MARGIN;
  // Rows run out of room long before generations do, so the width grows more slowly.
  frame.width = round ? side * state.zoom : (width - 2 * MARGIN) * stretch(state.zoom);
  frame.height = (round ? side : height - AXIS - 12) * state.zoom;
  frame.left = (width - frame.width) / 2 + state.panX;
  frame.top = (height - (round ? 0 : AXIS) - frame.height) / 2 + state.panY;
}
const stretch = (zoom) => (extent.rows > 4 * lastGeneration ? zoom ** 0.3 : zoom);

const edgeColour = (node) => (isCase(node) ? "#55606b" : data.alone[node] ? "#0072b2" : "#b4c2cf");

function traceEdge(path, node) {
  const parent = data.parent[node];
  const x0 = screenX(x[parent]);
  const y0 = screenY(y[parent]);
  const x1 = screenX(x[node]);
  const y1 = screenY(y[node]);
  path.moveTo(x0, y0);
  if (showsCourses() && data.courses.marks.length) path.lineTo(x1, y0);
  else if (state.layout === "time") path.lineTo(x0, y1);
  if (state.layout === "radial" && data.generation[parent] + extent.inner > 0) {
    const steps = Math.ceil(Math.abs(turn[node] - turn[parent]) * 200);
    for (let step = 1; step < steps; step++) {
      const along = step / steps;
      const eased = along * along * (3 - 2 * along);
      const [px, py] = polar(
        data.generation[parent] + along,
        turn[parent] + (turn[node] - turn[parent]) * eased,
      );
      path.lineTo(screenX(px), screenY(py));
    }
  }
  if (state.layout === "tidy") curveTo(path, x0, y0, x1, y1);
  else path.lineTo(x1, y1);
}

export function paint() {
  const ratio = window.devicePixelRatio || 1;
  const width = canvas.clientWidth;
  const height = canvas.clientHeight;
  fitCanvas(canvas, pen);
  fitFrame();
  if (showsStrip()) {
    pen.fillStyle = data.strip.colour;
    pen.fillRect(stripX(), 0, screenX(1) - stripX(), height);
  }
  const room = (frame.height / extent.rows) * (state.layout === "tidy" ? 0.45 : 0.75);
  const radius = Math.max(1.8, Math.min(11, room, (0.25 * frame.width) / (lastGeneration + 1)));
  const layers = new Layers();
  const labelled = [];
  const bands = new Path2D();
  for (let node = 0; node < count; node++) {
    if (!isShown(node)) continue;
    const parent = data.parent[node];
    const cx = screenX(x[node]);
    const cy = screenY(y[node]);
    const from = parent < 0 ? cy : screenY(y[parent]);
    if (state.layout !== "radial" && (Math.max(cy, from) < -20 || Math.min(cy, from) > height + 20))
      continue;
    const faded = state.selected >= 0 && !lit[node];
    const mark = markOf(node);
    if (data.from_housemate[node]) traceEdge(bands, node);
    if (parent >= 0)
      traceEdge(layers.path(isCase(node) ? 1 : 0, edgeColour(node), false, faded), node);
    const colour = (isCase(node) && data.colours?.[node]) || mark.colour;
    const size = Math.max(radius, fewCases && isCase(node) ? 3.5 : 0) * mark.scale;
    trace(
      layers.path(isCase(node) ? 3 : 2, colour, isFilled(mark), faded),
      mark.marker,
      cx,
      cy,
      size,
    );
    for (const event of showsCourses() ? data.courses.marks : []) {
      if (event.times[node] === null) continue;
      const at = screenX((event.times[node] - firstTime) / extent.span);
      const line = layers.path(0, "#c4c9cf", false, faded);
      line.moveTo(cx, cy);
      line.lineTo(at, cy);
      trace(
        layers.path(2, event.colour, true, faded),
        event.marker,
        at,
        cy,
        Math.max(radius, 3) * event.scale,
      );
    }
    const ring = data.traced[node]
      ? data.rings.traced
      : data.isolated[node]
        ? data.rings.isolated
        : null;
    if (ring)
      trace(layers.path(4, ring.colour, false, faded), ring.marker, cx, cy, radius * ring.scale);
    if (node === state.selected)
      trace(layers.path(5, "#0072b2", false, false), "o", cx, cy, radius * 1.5 + 4);
    if (state.collapsed.has(node) || (radius > 7 && isCase(node) && !faded)) labelled.push(node);
  }
  pen.save();
  Object.assign(pen, {
    strokeStyle: data.householdColour,
    lineWidth: 3.2 * radius,
    lineCap: "round",
    lineJoin: "round",
  });
  pen.stroke(bands);
  pen.restore();
  pen.lineWidth = radius > 5 ? 1.4 : 1 / ratio;
  layers.paint(pen);
  Object.assign(pen, {
    fillStyle: "#1f2933",
    font: "12px system-ui, sans-serif",
    textAlign: "center",
  });
  for (const node of labelled) {
    const hidden = state.collapsed.has(node)
      ? ` (+${(data.weight[node] - 1).toLocaleString("en")})`
      : "";
    const text = data.label[node].slice(0, 20) + hidden;
    const inside = pen.measureText(text).width < 1.8 * radius;
    const crowded = frame.height / extent.rows < 2 * radius + 14;
    if (crowded && !hidden && !(inside && !data.colours)) continue;
    pen.fillStyle = inside && markOf(node).kind === "case" && !data.colours ? "white" : "#1f2933";
    pen.fillText(
      text,
      screenX(x[node]),
      screenY(y[node]) + (inside && !data.colours ? 4 : -1.3 * radius - 3),
    );
  }
  if (state.layout !== "radial") paintAxis(width, height);
}

function paintAxis(width, height) {
  const byTime = state.layout === "time";
  const dated = byTime && data.firstDay;
  const origin = byTime ? firstTime : 0;
  const wanted = ((dated ? 100 : 55) * extent.span) / frame.width;
  const power = 10 ** Math.floor(Math.log10(wanted));
  const step = Math.max(
    ([1, 2, 5].find((n) => n * power >= wanted) ?? 10) * power,
    byTime && !dated ? 0 : 1,
  );
  const valueAt = (pixel) => origin + ((pixel - frame.left) / frame.width) * extent.span;
  pen.fillStyle = "#f4f6f8";
  pen.fillRect(0, height - AXIS, width, AXIS);
  pen.fillStyle = "#56606b";
  if (showsStrip()) pen.fillText(data.strip.label, (stripX() + screenX(1)) / 2, height - 8);
  const last = Math.min(
    valueAt(showsStrip() ? Math.min(stripX() - 36, width - 15) : width - 15),
    origin + extent.span,
  );
  for (let tick = Math.ceil(Math.max(valueAt(15), origin) / step); tick * step <= last; tick++) {
    const value = tick * step;
    const text = dated
      ? new Date(Date.parse(`${data.firstDay}Z`) + value * 864e5).toISOString().slice(0, 10)
      : String(+value.toPrecision(8));
    pen.fillText(
      text,
      Math.max(screenX((value - origin) / extent.span), dated ? 36 : 0),
      height - 8,
    );
  }
}

export function paintLegend() {
  const marks = [...data.legend, ...(data.courses?.marks ?? [])];
  element("legend").append(...marks.map((mark) => legendEntry(mark, mark.name)));
}
