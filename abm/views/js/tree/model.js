// The tree, what is shown of it, and where each node goes. Parents come before their children.
import { data } from "../drawing/page.js";
import { rowsByLeaves } from "../drawing/rows.js";

export const count = data.parent.length;
const largest = (values) => values.reduce((a, b) => Math.max(a, b), -Infinity);
export const lastGeneration = largest(data.generation);
export const firstTime = -largest(data.time.map((time) => -time));
export const state = {
  layout: data.layout,
  stage: lastGeneration,
  averted: data.averted,
  selected: -1,
  collapsed: new Set(),
  zoom: 1,
  panX: 0,
  panY: 0,
};
// x and y run from 0 to 1 across the whole drawing.
export const x = new Float64Array(count);
export const y = new Float64Array(count);
export const turn = new Float64Array(count);
const placed = new Uint8Array(count);
export const lit = new Uint8Array(count);
export const extent = { rows: 1, span: 1, inner: 0 };
export const markOf = (node) => data.marks[data.kind[node]];
export const isCase = (node) => data.weight[node] > 0 && !data.ghost[node];
export const isShown = (node) => placed[node] && data.generation[node] <= state.stage;
export const showsCourses = () => state.layout === "time" && data.courses !== null;
export const showsStrip = () => state.layout === "time" && data.strip !== null;
export const hasChildren = new Set(data.parent);

export function arrange() {
  for (let node = 0; node < count; node++) {
    const parent = data.parent[node];
    const open = parent < 0 || (placed[parent] && !state.collapsed.has(parent));
    const wanted = state.averted || !data.imagined.includes(markOf(node).kind);
    placed[node] = open && wanted;
  }
  const depth = (node) =>
    state.layout === "time" ? data.time[node] - firstTime : data.generation[node];
  const placedNodes = [...placed.keys()].filter((node) => placed[node]);
  const roots = placedNodes.filter((node) => data.parent[node] < 0).length;
  const layout = rowsByLeaves(data.parent, (node) => placed[node] > 0);
  y.set(layout.middles);
  let rows = layout.rows;
  let span = Math.max(largest(placedNodes.map(depth)), 0);
  if (state.layout === "tidy" || showsCourses()) {
    const packed = (showsCourses() ? data.courses.rows : data.tidy)[+state.averted];
    y.set(packed.map((row) => row + 0.5));
    rows = largest(packed) + 1;
  }
  for (const mark of showsCourses() ? data.courses.marks : [])
    span = Math.max(span, largest(mark.times) - firstTime);
  if (showsStrip()) span = data.strip.end - firstTime;
  Object.assign(extent, { rows, span: span || 1, inner: roots > 1 ? 1 : 0 });
  for (let node = 0; node < count; node++) {
    if (!placed[node]) continue;
    y[node] /= rows;
    turn[node] = y[node];
    x[node] = depth(node) / extent.span;
    if (state.layout === "radial") [x[node], y[node]] = polar(depth(node), turn[node]);
  }
}

export function polar(generation, share) {
  const radius = (generation + extent.inner) / (extent.span + extent.inner) / 2;
  return [
    0.5 + radius * Math.cos(2 * Math.PI * share),
    0.5 + radius * Math.sin(2 * Math.PI * share),
  ];
}

export function lightUp(chosen) {
  lit.fill(0);
  if (chosen < 0) return;
  lit[chosen] = 1;
  for (let node = chosen + 1; node < count; node++) lit[node] = lit[data.parent[node]] || 0;
  for (let node = chosen; node >= 0; node = data.parent[node]) lit[node] = 1;
}

export function describe(node) {
  const number = (n, one, many) => `${n.toLocaleString("en")} ${n === 1 ? one : many}`;
  const parent = data.parent[node];
  const mark = markOf(node);
  const weight = data.weight[node];
  const lines = [
    isCase(node) ? `Case ${data.label[node]}` : mark.name[0].toUpperCase() + mark.name.slice(1),
  ];
  if (parent < 0) lines.push("index case");
  else lines.push(`${isCase(node) ? "infected by" : "contact of"} ${data.label[parent]}`);
  lines.push(`generation ${data.generation[node]}`);
  if (data.strip && data.time[node] > data.strip.start) lines.push("no date");
  if (data.spared[node]) {
    const [people, atLeast] = data.spared[node];
    lines.push(
      `this one contact spared ${atLeast ? "at least " : ""}${number(people, "person", "people")}`,
    );
  }
  if (data.ghost[node])
    lines.push(`${number(weight, "averted case", "averted cases")} in its branch`);
  if (isCase(node)) {
    lines.push(
      number(data.generation[node], "ancestor", "ancestors"),
      number(weight - 1, "descendant", "descendants"),
    );
  }
  for (const [name, values] of data.details)
    if (values[node]) lines.push(`${name}: ${values[node]}`);
  return lines;
}
