// The tree, what is shown of it, and where each node goes. Parents come before their children.
import { data } from "../drawing/page.js";
import { rowsByLeaves } from "../drawing/rows.js";
import { packedRows, spreadOut } from "./packing.js";

export const count = data.parent.length;
const largest = (values) => values.reduce((a, b) => Math.max(a, b), -Infinity);
export const lastGeneration = largest([
  ...data.generation,
  ...Object.values(data.wedges).map((wedge) => wedge.generation),
]);
export const firstTime = -largest(data.time.map((time) => -time));
export const state = {
  layout: data.layout,
  stage: lastGeneration,
  averted: data.averted,
  selected: -1,
  collapsed: new Set(),
  folds: true,
  opened: new Set(),
  zoom: 1,
  panX: 0,
  panY: 0,
};
// x and y run from 0 to 1 across the whole drawing.
export const x = new Float64Array(count);
export const y = new Float64Array(count);
export const turn = new Float64Array(count);
/** The share of the rows between a node and the nearest in its generation. */
export const elbowRoom = new Float64Array(count);
const placed = new Uint8Array(count);
export const lit = new Uint8Array(count);
export const extent = { rows: 1, span: 1, inner: 0 };
export const markOf = (node) => data.marks[data.kind[node]];
export const isCase = (node) => data.weight[node] > 0 && !data.ghost[node];
export const isShown = (node) => placed[node] && data.generation[node] <= state.stage;
export const showsCourses = () => state.layout === "time" && data.courses !== null;
export const showsStrip = () => state.layout === "time" && data.strip !== null;
export const childrenOf = data.parent.map(() => []);
for (const [node, parent] of data.parent.entries()) childrenOf[parent]?.push(node);
export const hasChildren = (node) => childrenOf[node]?.length > 0;
export const canFold = (node) => state.averted && state.folds && node in data.wedges;
export const isWedge = (node) =>
  hasChildren(node)
    ? canFold(node) && !state.opened.has(node)
    : state.averted && node in data.wedges;
const heightOf = (node) => (isWedge(node) ? data.wedges[node].rows : 1);
export const depthOf = (node) =>
  state.layout === "time" ? data.time[node] - firstTime : data.generation[node];
export const wedgeEnd = (node) =>
  state.layout === "time" ? data.wedges[node].time - firstTime : data.wedges[node].generation;

export function arrange() {
  for (let node = 0; node < count; node++) {
    const parent = data.parent[node];
    const closed = state.collapsed.has(parent) || isWedge(parent);
    const wanted = state.averted || !data.imagined.includes(markOf(node).kind);
    placed[node] = +(wanted && (parent < 0 || (placed[parent] && !closed)));
  }
  const nodes = [...placed.keys()].filter((node) => placed[node]);
  const middles = rowsOf(nodes);
  const top = -largest(nodes.map((node) => heightOf(node) / 2 - middles[node]));
  const rows = largest(nodes.map((node) => middles[node] + heightOf(node) / 2)) - top;
  const roots = nodes.filter((node) => data.parent[node] < 0).length;
  Object.assign(extent, { rows, span: spanOf(nodes) || 1, inner: roots > 1 ? 1 : 0 });
  for (const node of nodes) {
    turn[node] = (middles[node] - top) / rows;
    [x[node], y[node]] = placeOf(depthOf(node), turn[node]);
  }
  measureElbowRoom(nodes);
}

function rowsOf(nodes) {
  if (state.layout === "tidy") return tidyRows(nodes);
  if (showsCourses()) return ownRows(nodes);
  const unseenLeaves = nodes.filter(isWedge).flatMap((node) => Array(heightOf(node)).fill(node));
  const parents = [...data.parent, ...unseenLeaves];
  return rowsByLeaves(parents, (node) => node >= count || placed[node] > 0).middles;
}

function tidyRows(nodes) {
  const isContact = (node) => data.weight[node] === 0;
  const rows = packedRows(nodes, data.parent, isContact, (node) => ({
    rows: heightOf(node),
    generations: isWedge(node) ? wedgeEnd(node) - depthOf(node) : 0,
  }));
  if (nodes.some(isWedge)) return rows; // A case that moved might land on one.
  const height =
    largest(nodes.map((node) => rows[node])) + largest(nodes.map((node) => -rows[node]));
  const needed = (node) => Math.max(1, data.clear[node] * height);
  const early = nodes.filter((node) => needed(node) > 1).map((node) => data.generation[node]);
  for (const generation of new Set(early))
    spreadOut(
      nodes.filter((node) => data.generation[node] === generation),
      rows,
      needed,
    );
  return rows;
}

function ownRows(nodes) {
  const middles = new Float64Array(count);
  let taken = 0;
  for (const node of [...nodes].sort((a, b) => data.courses.rows[a] - data.courses.rows[b])) {
    middles[node] = taken + heightOf(node) / 2;
    taken += heightOf(node);
  }
  return middles;
}

function spanOf(nodes) {
  if (showsStrip()) return data.strip.end - firstTime;
  const ends = nodes.map((node) => (isWedge(node) ? wedgeEnd(node) : depthOf(node)));
  for (const mark of showsCourses() ? data.courses.marks : [])
    ends.push(largest(mark.times) - firstTime);
  return Math.max(largest(ends), 0);
}

function measureElbowRoom(nodes) {
  const inOrder = [...nodes].sort(
    (a, b) => data.generation[a] - data.generation[b] || turn[a] - turn[b],
  );
  const apart = (a, b) =>
    data.generation[a] === data.generation[b] ? Math.abs(turn[a] - turn[b]) : 1;
  for (const [at, node] of inOrder.entries())
    elbowRoom[node] = Math.min(apart(node, inOrder[at - 1]), apart(node, inOrder[at + 1]));
}

/** The x and y of a generation or time, at a `share` of the way through the rows. */
export const placeOf = (depth, share) =>
  state.layout === "radial" ? polar(depth, share) : [depth / extent.span, share];

export const ringRadius = (generation) =>
  (generation + extent.inner) / (extent.span + extent.inner) / 2;

/** Clockwise from the top, where a gap is left for the rings' numbers. */
export function polar(generation, share) {
  const angle = data.gapForNumbers / 2 + (2 * Math.PI - data.gapForNumbers) * share;
  const radius = ringRadius(generation);
  return [0.5 + radius * Math.sin(angle), 0.5 - radius * Math.cos(angle)];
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
  if (parent < 0)
    lines.push(data.imported[node] ? "imported from outside" : "index case: there from the start");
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
    lines.push(
      `${number(weight, "averted case", "averted cases")} in its branch, with no vaccine or control`,
    );
  if (isWedge(node))
    lines.push(hasChildren(node) ? "double-click to open" : "this page has no room for its cases");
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
