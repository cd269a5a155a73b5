// Painting. Nodes that look alike share one path, which keeps ten thousand of them quick.
const canvas = document.getElementById("tree");
const pen = canvas.getContext("2d");
const MARGIN = 30, AXIS = 24;
const fewCases = data.parent.filter((_, node) => isCase(node)).length < 200;
const frame = { left: 0, top: 0, width: 1, height: 1 };
const screenX = (share) => frame.left + share * frame.width;
const screenY = (share) => frame.top + share * frame.height;
const stripX = () => screenX((data.strip.start - firstTime) / extent.span);

function fitFrame() {
  const width = canvas.clientWidth, height = canvas.clientHeight, round = state.layout === "radial";
  const side = Math.min(width, height) - MARGIN;
  // Rows run out of room long before generations do, so the width grows more slowly.
  frame.width = round ? side * state.zoom : (width - 2 * MARGIN) * stretch(state.zoom);
  frame.height = (round ? side : height - AXIS - 12) * state.zoom;
  frame.left = (width - frame.width) / 2 + state.panX;
  frame.top = (height - (round ? 0 : AXIS) - frame.height) / 2 + state.panY;
}
const stretch = (zoom) => (extent.rows > 4 * lastGeneration ? zoom ** 0.3 : zoom);

const edgeColour = (node) => (isCase(node) ? "#55606b" : data.alone[node] ? "#0072b2" : "#b4c2cf");

function trace(path, marker, cx, cy, r) {
  const corners = {
    s: [-1, -1, 1, -1, 1, 1, -1, 1], D: [0, -1.35, 1.35, 0, 0, 1.35, -1.35, 0], v: [-1, -0.8, 1, -0.8, 0, 1],
    "^": [-1, 0.8, 1, 0.8, 0, -1], "|": [-0.2, -1, 0.2, -1, 0.2, 1, -0.2, 1],
    h: [0, -1, 0.87, -0.5, 0.87, 0.5, 0, 1, -0.87, 0.5, -0.87, -0.5],
    P: [-0.35, -1, 0.35, -1, 0.35, -0.35, 1, -0.35, 1, 0.35, 0.35, 0.35, 0.35, 1, -0.35, 1, -0.35, 0.35, -1, 0.35, -1, -0.35, -0.35, -0.35],
  }[marker];
  if (corners) {
    path.moveTo(cx + r * corners.at(-2), cy + r * corners.at(-1));
    for (let i = 0; i < corners.length; i += 2) path.lineTo(cx + r * corners[i], cy + r * corners[i + 1]);
  } else if (marker === "x") {
    for (const side of [-r, r]) { path.moveTo(cx - r, cy + side); path.lineTo(cx + r, cy - side); }
  } else {
    path.moveTo(cx + r, cy);
    path.arc(cx, cy, r, 0, 2 * Math.PI);
  }
}

function traceEdge(path, node) {
  const parent = data.parent[node];
  const x0 = screenX(x[parent]), y0 = screenY(y[parent]), x1 = screenX(x[node]), y1 = screenY(y[node]);
  path.moveTo(x0, y0);
  if (showsCourses() && data.courses.marks.length) path.lineTo(x1, y0);
  else if (state.layout === "time") path.lineTo(x0, y1);
  if (state.layout === "radial" && data.generation[parent] + extent.inner > 0) {
    const steps = Math.ceil(Math.abs(turn[node] - turn[parent]) * 200);
    for (let step = 1; step < steps; step++) {
      const along = step / steps, eased = along * along * (3 - 2 * along);
      const [px, py] = polar(data.generation[parent] + along, turn[parent] + (turn[node] - turn[parent]) * eased);
      path.lineTo(screenX(px), screenY(py));
    }
  }
  if (state.layout === "tidy" && Math.abs(y1 - y0) > 4) path.bezierCurveTo((x0 + x1) / 2, y0, (x0 + x1) / 2, y1, x1, y1);
  else path.lineTo(x1, y1);
}

function paint() {
  const ratio = window.devicePixelRatio || 1, width = canvas.clientWidth, height = canvas.clientHeight;
  canvas.width = width * ratio;
  canvas.height = height * ratio;
  pen.scale(ratio, ratio);
  fitFrame();
  if (showsStrip()) {
    pen.fillStyle = data.strip.colour;
    pen.fillRect(stripX(), 0, screenX(1) - stripX(), height);
  }
  const room = frame.height / extent.rows * (state.layout === "tidy" ? 0.45 : 0.75);
  const radius = Math.max(1.8, Math.min(11, room, 0.25 * frame.width / (lastGeneration + 1)));
  const layers = new Map(), labelled = [], bands = new Path2D();
  const layer = (order, colour, filled, faded) => {
    const key = `${faded ? 0 : 1}${order}${colour}${filled}`;
    if (!layers.has(key)) layers.set(key, { paths: [], size: 0, colour, filled, faded });
    const found = layers.get(key);
    // Overlaps within one long path are slow to rasterise.
    if (found.size++ % 40 === 0) found.paths.push(new Path2D());
    return found.paths.at(-1);
  };
  for (let node = 0; node < count; node++) {
    if (!isShown(node)) continue;
    const parent = data.parent[node], cx = screenX(x[node]), cy = screenY(y[node]);
    const from = parent < 0 ? cy : screenY(y[parent]);
    if (state.layout !== "radial" && (Math.max(cy, from) < -20 || Math.min(cy, from) > height + 20)) continue;
    const faded = state.selected >= 0 && !lit[node], mark = markOf(node);
    if (data.from_housemate[node]) traceEdge(bands, node);
    if (parent >= 0) traceEdge(layer(isCase(node) ? 1 : 0, edgeColour(node), false, faded), node);
    const colour = (isCase(node) && data.colours?.[node]) || mark.colour;
    const size = Math.max(radius, fewCases && isCase(node) ? 3.5 : 0) * mark.scale;
    trace(layer(isCase(node) ? 3 : 2, colour, !mark.hollow && mark.marker !== "x", faded), mark.marker, cx, cy, size);
    for (const event of showsCourses() ? data.courses.marks : []) {
      if (event.times[node] === null) continue;
      const at = screenX((event.times[node] - firstTime) / extent.span), line = layer(0, "#c4c9cf", false, faded);
      line.moveTo(cx, cy);
      line.lineTo(at, cy);
      trace(layer(2, event.colour, true, faded), event.marker, at, cy, Math.max(radius, 3) * event.scale);
    }
    const ring = data.traced[node] ? data.rings.traced : data.isolated[node] ? data.rings.isolated : null;
    if (ring) trace(layer(4, ring.colour, false, faded), ring.marker, cx, cy, radius * ring.scale);
    if (node === state.selected) trace(layer(5, "#0072b2", false, false), "o", cx, cy, radius * 1.5 + 4);
    if (state.collapsed.has(node) || (radius > 7 && isCase(node) && !faded)) labelled.push(node);
  }
  pen.save();
  Object.assign(pen, { strokeStyle: data.householdColour, lineWidth: 3.2 * radius, lineCap: "round", lineJoin: "round" });
  pen.stroke(bands);
  pen.restore();
  pen.lineWidth = radius > 5 ? 1.4 : 1 / ratio;
  for (const [, { paths, colour, filled, faded }] of [...layers].sort(([a], [b]) => (a < b ? -1 : 1))) {
    pen.globalAlpha = faded ? 0.15 : 1;
    pen.fillStyle = pen.strokeStyle = colour;
    for (const path of paths) filled ? pen.fill(path) : pen.stroke(path);
  }
  Object.assign(pen, { globalAlpha: 1, fillStyle: "#1f2933", font: "12px system-ui, sans-serif", textAlign: "center" });
  for (const node of labelled) {
    const hidden = state.collapsed.has(node) ? ` (+${(data.weight[node] - 1).toLocaleString("en")})` : "";
    const text = data.label[node].slice(0, 20) + hidden, inside = pen.measureText(text).width < 1.8 * radius;
    const crowded = frame.height / extent.rows < 2 * radius + 14;
    if (crowded && !hidden && !(inside && !data.colours)) continue;
    pen.fillStyle = inside && markOf(node).kind === "case" && !data.colours ? "white" : "#1f2933";
    pen.fillText(text, screenX(x[node]), screenY(y[node]) + (inside && !data.colours ? 4 : -1.3 * radius - 3));
  }
  if (state.layout !== "radial") paintAxis(width, height);
}

function paintAxis(width, height) {
  const byTime = state.layout === "time", dated = byTime && data.firstDay, origin = byTime ? firstTime : 0;
  const wanted = (dated ? 100 : 55) * extent.span / frame.width, power = 10 ** Math.floor(Math.log10(wanted));
  const step = Math.max([1, 2, 5, 10].find((n) => n * power >= wanted) * power, byTime && !dated ? 0 : 1);
  const valueAt = (pixel) => origin + (pixel - frame.left) / frame.width * extent.span;
  pen.fillStyle = "#f4f6f8";
  pen.fillRect(0, height - AXIS, width, AXIS);
  pen.fillStyle = "#56606b";
  if (showsStrip()) pen.fillText(data.strip.label, (stripX() + screenX(1)) / 2, height - 8);
  const last = Math.min(valueAt(showsStrip() ? Math.min(stripX() - 36, width - 15) : width - 15), origin + extent.span);
  for (let tick = Math.ceil(Math.max(valueAt(15), origin) / step); tick * step <= last; tick++) {
    const value = tick * step;
    const text = dated ? new Date(Date.parse(data.firstDay + "Z") + value * 864e5).toISOString().slice(0, 10) : +value.toPrecision(8);
    pen.fillText(text, Math.max(screenX((value - origin) / extent.span), dated ? 36 : 0), height - 8);
  }
}

function paintLegend() {
  for (const mark of [...data.legend, ...(data.courses?.marks ?? [])]) {
    const entry = document.createElement("span"), icon = document.createElement("canvas"), path = new Path2D();
    icon.width = icon.height = 36;
    icon.style.width = "18px";
    const ink = Object.assign(icon.getContext("2d"), { fillStyle: mark.colour, strokeStyle: mark.colour, lineWidth: 3 });
    trace(path, mark.marker, 18, 18, 11 * Math.max(mark.scale, 0.7));
    mark.hollow || mark.marker === "x" ? ink.stroke(path) : ink.fill(path);
    entry.append(icon, mark.name);
    document.getElementById("legend").append(entry);
  }
}
