// Painting the tree, its axis and its legend.
import { fitCanvas, Layers } from "../drawing/layers.js";
import { curveTo, isFilled, legendEntry, penOf, trace } from "../drawing/marks.js";
import { canvasOf, data, element } from "../drawing/page.js";
import {
  count,
  elbowRoom,
  extent,
  firstTime,
  isCase,
  isShown,
  isWedge,
  lastGeneration,
  lit,
  markOf,
  placeOf,
  polar,
  ringRadius,
  showsCourses,
  showsStrip,
  state,
  turn,
  wedgeEnd,
  x,
  y,
} from "./model.js";
import { grown, outlineOf, shownWedges } from "./wedges.js";

export const canvas = canvasOf("tree");
const pen = penOf(canvas);
const MARGIN = 30;
export const AXIS = 24;
const ROOMY_RADIUS = 6;
const NARROWEST_BAND = 8;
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

function edgeColour(node) {
  if (data.from_housemate[node]) return data.household.line;
  if (isCase(node)) return "#55606b";
  return data.alone[node] ? "#0072b2" : "#b4c2cf";
}

/** At least the `usual`, and more for an early case or one with room around it. */
function radiusOf(node, usual) {
  const matters = isCase(node) || isWedge(node);
  const least = Math.max(usual, fewCases && matters ? 3.5 : 0);
  if (state.layout === "time") return Math.max(least, data.least[node]);
  const round = state.layout === "radial";
  const across = frame.height * (round ? 2 * Math.PI * ringRadius(data.generation[node]) : 1);
  const along = frame.width / extent.span / (round ? 2 : 1);
  const early = Math.min(data.least[node], Math.max(0.55 * along, 4));
  return Math.max(
    least,
    early,
    Math.min(ROOMY_RADIUS, 0.4 * across * elbowRoom[node], 0.3 * along),
  );
}

function wedgePath(node) {
  const path = new Path2D();
  for (const [across, down] of outlineOf(node)) path.lineTo(screenX(across), screenY(down));
  path.closePath();
  return path;
}

/** The wedge under the pointer, or -1. */
export function wedgeAt(event) {
  const { x: across, y: down } = pen.getTransform().transformPoint({
    x: event.offsetX,
    y: event.offsetY,
  });
  return shownWedges().find((node) => pen.isPointInPath(wedgePath(node), across, down)) ?? -1;
}

function paintWedges() {
  pen.save();
  Object.assign(pen, { fillStyle: data.wedge.colour, strokeStyle: data.wedge.outline });
  for (const node of shownWedges()) {
    const path = wedgePath(node);
    pen.globalAlpha = state.selected >= 0 && !lit[node] ? 0.3 : 1;
    pen.fill(path);
    pen.stroke(path);
  }
  pen.restore();
}

function writeOnWhite(text, across, down, colour) {
  pen.save();
  Object.assign(pen, { fillStyle: colour, strokeStyle: "white", lineWidth: 3, lineJoin: "round" });
  pen.textBaseline = "middle";
  pen.strokeText(text, across, down);
  pen.fillText(text, across, down);
  pen.restore();
}

/** A smaller wedge goes without its number, if that would hide another. */
function labelWedges() {
  const whole = shownWedges().filter((node) => grown(node) === 1);
  const taken = [];
  for (const node of whole.sort((a, b) => data.weight[b] - data.weight[a])) {
    const text = data.weight[node].toLocaleString("en") + (taken.length ? "" : " averted");
    const width = pen.measureText(text).width;
    const [end, middle] = placeOf(wedgeEnd(node), turn[node]);
    const across = screenX(end) - (state.layout === "radial" ? 0 : width / 2 + 4);
    const down = screenY(middle);
    if (down < 0 || down > canvas.clientHeight) continue;
    if (taken.some(([a, d]) => Math.abs(a - across) < width + 8 && Math.abs(d - down) < 11))
      continue;
    taken.push([across, down]);
    writeOnWhite(text, across, down, "#1f2933");
  }
}

/** The least of 1, 2, 5, 10, 20 and so on, or their tenths, that is as large as is `wanted`. */
function roundStep(wanted) {
  const power = 10 ** Math.floor(Math.log10(wanted));
  return ([1, 2, 5].find((n) => n * power >= wanted) ?? 10) * power;
}

function paintRings() {
  const step = Math.max(1, roundStep((28 * (extent.span + extent.inner)) / frame.width));
  for (let generation = extent.inner ? 0 : step; generation <= extent.span; generation += step) {
    const radius = ringRadius(generation) * frame.width;
    const ring = new Path2D();
    trace(ring, "o", screenX(0.5), screenY(0.5), radius);
    pen.strokeStyle = "#dde1e6";
    pen.stroke(ring);
    writeOnWhite(String(generation), screenX(0.5), screenY(0.5) - radius, "#56606b");
  }
}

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
  Object.assign(pen, { font: "12px system-ui, sans-serif", textAlign: "center" });
  if (state.layout === "radial") paintRings();
  if (showsStrip()) {
    pen.fillStyle = data.strip.colour;
    pen.fillRect(stripX(), 0, screenX(1) - stripX(), height);
  }
  paintWedges();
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
    const own = radiusOf(node, radius);
    const size = own * mark.scale;
    if (parent < 0 && (state.layout === "radial" || data.imported[node])) {
      const star = data.imported[node] ? data.rings.imported : data.firstCase;
      trace(layers.path(4, star.colour, false, faded), star.marker, cx, cy, 2.3 * own);
    }
    trace(
      layers.path(isCase(node) ? depthOfCase(node) : 2, colour, isFilled(mark), faded),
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
      trace(layers.path(4, ring.colour, false, faded), ring.marker, cx, cy, own * ring.scale);
    if (node === state.selected)
      trace(layers.path(5, "#0072b2", false, false), "o", cx, cy, own * 1.5 + 4);
    if (state.collapsed.has(node) || (radius > 7 && isCase(node) && !faded)) labelled.push(node);
  }
  pen.save();
  Object.assign(pen, {
    strokeStyle: data.household.band,
    lineWidth: 2 * radius,
    lineCap: "round",
    lineJoin: "round",
  });
  // Any narrower, and neighbouring households' would run together.
  if (2 * radius >= NARROWEST_BAND) pen.stroke(bands);
  pen.restore();
  pen.lineWidth = radius > 5 ? 1.4 : 1 / ratio;
  layers.paint(pen);
  labelWedges();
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
  const step = Math.max(roundStep(wanted), byTime && !dated ? 0 : 1);
  const valueAt = (pixel) => origin + ((pixel - frame.left) / frame.width) * extent.span;
  pen.fillStyle = "#f4f6f8";
  pen.fillRect(0, height - AXIS, width, AXIS);
  pen.fillStyle = "#56606b";
  if (showsStrip()) pen.fillText(data.strip.label, (stripX() + screenX(1)) / 2, height - 8);
  const last = Math.min(
    valueAt(showsStrip() ? Math.min(stripX() - 36, width - 15) : width - 15),
    origin + extent.span,
  );
  const first = Math.ceil(Math.max(valueAt(15), origin) / step);
  for (let tick = first; tick * step <= last; tick++) {
    const value = tick * step;
    const unit = byTime && tick === first ? `${data.timeAxis} ` : "";
    const text = dated
      ? new Date(Date.parse(`${data.firstDay}Z`) + value * 864e5).toISOString().slice(0, 10)
      : `${unit}${+value.toPrecision(8)}`;
    pen.fillText(
      text,
      Math.max(screenX((value - origin) / extent.span), pen.measureText(text).width / 2 + 2),
      height - 8,
    );
  }
}

export function paintLegend() {
  const marks = [...data.legend, ...(data.courses?.marks ?? [])];
  const firstCase = Object.assign(document.createElement("span"), {
    id: "first-case",
    textContent: `☆ ${data.firstCase.name}; the rings count generations`,
  });
  element("legend").append(...marks.map(entryOf), firstCase);
}

/** A wedge and a line are other marks on their sides. */
function entryOf(mark) {
  const upright = { "<": "v", _: "|" }[mark.marker];
  const entry = legendEntry({ ...mark, marker: upright ?? mark.marker }, mark.name);
  if (upright) entry.className = "turned";
  return entry;
}

/** Where marks overlap, no colour may lie on top of all the others. @param {number} node */
function depthOfCase(node) {
  return data.colours ? 3 + ((node * 37) % 100) / 100 : 3;
}
