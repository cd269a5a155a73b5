// The tree, what is shown of it, and where each node goes. Parents come before their children.
const data = JSON.parse(document.getElementById("data").textContent);
const count = data.parent.length;
const largest = (values) => values.reduce((a, b) => Math.max(a, b), -Infinity);
const lastGeneration = largest(data.generation);
const firstTime = -largest(data.time.map((time) => -time));
const state = {
  layout: data.layout, stage: lastGeneration, averted: data.averted, selected: -1,
  collapsed: new Set(), zoom: 1, panX: 0, panY: 0,
};
// x and y run from 0 to 1 across the whole drawing.
const x = new Float64Array(count), y = new Float64Array(count), turn = new Float64Array(count);
const placed = new Uint8Array(count), lit = new Uint8Array(count);
const extent = { rows: 1, span: 1, inner: 0 };
const markOf = (node) => data.marks[data.kind[node]];
const isCase = (node) => data.weight[node] > 0 && !data.ghost[node];
const isShown = (node) => placed[node] && data.generation[node] <= state.stage;
const showsCourses = () => state.layout === "time" && data.courses !== null;
const showsStrip = () => state.layout === "time" && data.strip !== null;
const hasChildren = new Set(data.parent);

function arrange() {
  const leaves = new Float64Array(count), free = new Float64Array(count);
  for (let node = 0; node < count; node++) {
    const parent = data.parent[node];
    const open = parent < 0 || (placed[parent] && !state.collapsed.has(parent));
    const wanted = state.averted || !data.imagined.includes(markOf(node).kind);
    placed[node] = open && wanted;
  }
  for (let node = count - 1; node >= 0; node--) {
    if (!placed[node]) continue;
    leaves[node] ||= 1;
    if (data.parent[node] >= 0) leaves[data.parent[node]] += leaves[node];
  }
  const depth = (node) => (state.layout === "time" ? data.time[node] - firstTime : data.generation[node]);
  let rows = 0, span = 0, roots = 0;
  for (let node = 0; node < count; node++) {
    if (!placed[node]) continue;
    const parent = data.parent[node];
    free[node] = parent < 0 ? rows : free[parent];
    if (parent < 0) { rows += leaves[node]; roots++; } else free[parent] += leaves[node];
    y[node] = free[node] + leaves[node] / 2;
    span = Math.max(span, depth(node));
  }
  if (state.layout === "tidy" || showsCourses()) {
    const packed = (showsCourses() ? data.courses.rows : data.tidy)[+state.averted];
    y.set(packed.map((row) => row + 0.5));
    rows = largest(packed) + 1;
  }
  for (const mark of showsCourses() ? data.courses.marks : []) span = Math.max(span, largest(mark.times) - firstTime);
  if (showsStrip()) span = data.strip.end - firstTime;
  Object.assign(extent, { rows, span: span || 1, inner: roots > 1 ? 1 : 0 });
  for (let node = 0; node < count; node++) {
    if (!placed[node]) continue;
    turn[node] = y[node] /= rows;
    x[node] = depth(node) / extent.span;
    if (state.layout === "radial") [x[node], y[node]] = polar(depth(node), turn[node]);
  }
}

function polar(generation, share) {
  const radius = (generation + extent.inner) / (extent.span + extent.inner) / 2;
  return [0.5 + radius * Math.cos(2 * Math.PI * share), 0.5 + radius * Math.sin(2 * Math.PI * share)];
}

function lightUp(chosen) {
  lit.fill(0);
  if (chosen < 0) return;
  lit[chosen] = 1;
  for (let node = chosen + 1; node < count; node++) lit[node] = lit[data.parent[node]] || 0;
  for (let node = chosen; node >= 0; node = data.parent[node]) lit[node] = 1;
}

function describe(node) {
  const number = (n, one, many) => `${n.toLocaleString("en")} ${n === 1 ? one : many}`;
  const parent = data.parent[node], mark = markOf(node), weight = data.weight[node];
  const lines = [isCase(node) ? `Case ${data.label[node]}` : mark.name[0].toUpperCase() + mark.name.slice(1)];
  if (parent < 0) lines.push("index case");
  else lines.push(`${isCase(node) ? "infected by" : "contact of"} ${data.label[parent]}`);
  lines.push(`generation ${data.generation[node]}`);
  if (data.strip && data.time[node] > data.strip.start) lines.push("no date");
  if (data.spared[node]) {
    const [people, atLeast] = data.spared[node];
    lines.push(`this one contact spared ${atLeast ? "at least " : ""}${number(people, "person", "people")}`);
  }
  if (data.ghost[node]) lines.push(`${number(weight, "averted case", "averted cases")} in its branch`);
  if (isCase(node)) {
    lines.push(number(data.generation[node], "ancestor", "ancestors"), number(weight - 1, "descendant", "descendants"));
  }
  for (const [name, values] of data.details) if (values[node]) lines.push(`${name}: ${values[node]}`);
  return lines;
}
