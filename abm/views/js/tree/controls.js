// Mouse, touch and keyboard.
import { data, element, field } from "../drawing/page.js";
import { nearestNode } from "../drawing/rows.js";
import {
  arrange,
  canFold,
  describe,
  hasChildren,
  isCase,
  isShown,
  isWedge,
  lastGeneration,
  lightUp,
  state,
  turn,
  x,
  y,
} from "./model.js";
import {
  AXIS,
  canvas,
  fitFrame,
  frame,
  paint,
  paintLegend,
  screenX,
  screenY,
  wedgeAt,
} from "./paint.js";
import { casesIn, openWedge, shownWedges } from "./wedges.js";

const tip = element("tip");
const stage = field("stage");
const pointers = new Map();
let waiting = false;
let player = 0;
let dragged = 0;

function repaint() {
  if (waiting) return;
  waiting = true;
  requestAnimationFrame(() => {
    waiting = false;
    paint();
  });
}

function update(changes = {}) {
  Object.assign(state, changes);
  arrange();
  if (state.selected >= 0 && !isShown(state.selected)) state.selected = -1;
  const chosen = state.selected;
  const shown = data.parent.filter((_, node) => isShown(node) && isCase(node)).length;
  lightUp(chosen);
  stage.value = state.stage;
  element("stage-name").textContent = `generation ${state.stage}`;
  field("collapse").disabled = !hasChildren(chosen);
  element("collapse").textContent = nameOfCollapse(chosen);
  element("first-case").style.display = state.layout === "radial" ? "" : "none";
  element("status").textContent =
    `Cases shown: ${shown.toLocaleString("en")}${avertedShown()}. ` +
    (chosen < 0
      ? `Choose one to light up who led to it and whom it led to.${shownWedges().length ? " Double-click a wedge to open it." : ""}`
      : describe(chosen).join(" · "));
  repaint();
}

function avertedShown() {
  if (!state.averted) return "";
  const wedges = shownWedges();
  const alone = data.ghost.filter((ghost, node) => ghost && isShown(node)).length - wedges.length;
  const folded = wedges.reduce((sum, node) => sum + casesIn(node), 0);
  if (alone + folded === 0) return "";
  const howMany = alone ? `${folded.toLocaleString("en")} of those` : "all";
  const inWedges = folded ? ` (${howMany} in wedges)` : "";
  return `, and ${(alone + folded).toLocaleString("en")} averted${inWedges}`;
}

function nameOfCollapse(node) {
  if (isWedge(node)) return "Open wedge";
  if (canFold(node)) return "Fold into a wedge";
  return state.collapsed.has(node) ? "Expand branch" : "Collapse branch";
}

function nodeAt(event) {
  const shown = [...data.parent.keys()].filter(isShown);
  const near = nearestNode(event, shown, (node) => ({ x: screenX(x[node]), y: screenY(y[node]) }));
  return near < 0 ? wedgeAt(event) : near;
}

function pan(right, down) {
  state.panX += right;
  state.panY += down;
  fitFrame();
  repaint();
}

function zoom(factor, atX = canvas.clientWidth / 2, atY = canvas.clientHeight / 2) {
  const shareX = (atX - frame.left) / frame.width;
  const shareY = (atY - frame.top) / frame.height;
  state.zoom = Math.max(0.5, Math.min(state.zoom * factor, 5000));
  fitFrame();
  pan(atX - screenX(shareX), atY - screenY(shareY));
}

function collapse(node) {
  if (!hasChildren(node)) return;
  if (isWedge(node)) openWedge(node);
  else if (canFold(node)) state.opened.delete(node);
  else if (!state.collapsed.delete(node)) state.collapsed.add(node);
  tip.hidden = true;
  update({ selected: node });
}

function stop() {
  clearInterval(player);
  player = 0;
  element("play").textContent = "Play";
}

function play() {
  if (player) return stop();
  element("play").textContent = "Pause";
  if (state.stage === lastGeneration) update({ stage: 0 });
  player = setInterval(
    () => {
      update({ stage: Math.min(state.stage + Math.ceil(lastGeneration / 60), lastGeneration) });
      if (state.stage === lastGeneration) stop();
    },
    Math.max(150, Math.min(600, 9000 / lastGeneration)),
  );
}

function reset() {
  stop();
  update({
    stage: lastGeneration,
    selected: -1,
    collapsed: new Set(),
    opened: new Set(),
    zoom: 1,
    panX: 0,
    panY: 0,
  });
}

function walk(key) {
  const from = state.selected;
  const nodes = [...data.parent.keys()].filter(isShown);
  const peers = nodes
    .filter((node) => data.generation[node] === data.generation[from])
    .sort((a, b) => turn[a] - turn[b]);
  const to =
    from < 0
      ? 0
      : {
          ArrowLeft: data.parent[from],
          ArrowRight: nodes.find((node) => data.parent[node] === from),
          ArrowUp: peers[peers.indexOf(from) - 1],
          ArrowDown: peers[peers.indexOf(from) + 1],
        }[key];
  if (!(to >= 0)) return;
  update({ selected: to });
  const intoView = (at, size) => Math.max(15, Math.min(at, size - AXIS)) - at;
  pan(intoView(screenX(x[to]), canvas.clientWidth), intoView(screenY(y[to]), canvas.clientHeight));
}

canvas.onkeydown = (event) => {
  const arrow = { ArrowLeft: [60, 0], ArrowRight: [-60, 0], ArrowUp: [0, 60], ArrowDown: [0, -60] }[
    event.key
  ];
  const action = arrow
    ? () => (event.shiftKey ? pan(arrow[0], arrow[1]) : walk(event.key))
    : {
        "+": () => zoom(1.5),
        "=": () => zoom(1.5),
        "-": () => zoom(1 / 1.5),
        0: reset,
        " ": play,
        Enter: () => collapse(state.selected),
        Escape: () => update({ selected: -1 }),
      }[event.key];
  if (!action || event.ctrlKey || event.metaKey || event.altKey) return;
  event.preventDefault();
  action();
};
canvas.onpointerdown = (event) => {
  canvas.setPointerCapture(event.pointerId);
  pointers.set(event.pointerId, [event.offsetX, event.offsetY]);
  dragged = pointers.size > 1 ? Infinity : 0;
  tip.hidden = true;
};
canvas.onpointermove = (event) => {
  const before = pointers.get(event.pointerId);
  const now = [event.offsetX, event.offsetY];
  if (!before) return hover(event);
  pointers.set(event.pointerId, now);
  dragged += Math.hypot(now[0] - before[0], now[1] - before[1]);
  const other = [...pointers.values()].find((point) => point !== now);
  const apart = (point) => Math.hypot(point[0] - other[0], point[1] - other[1]) || 1;
  if (other) zoom(apart(now) / apart(before), ...other);
  else pan(now[0] - before[0], now[1] - before[1]);
};
canvas.onpointerup = (event) => {
  if (pointers.delete(event.pointerId) && dragged < 6) update({ selected: nodeAt(event) });
};
canvas.onpointercancel = (event) => pointers.delete(event.pointerId);
canvas.onpointerleave = () => {
  tip.hidden = true;
};
canvas.ondblclick = (event) => collapse(nodeAt(event));
canvas.addEventListener(
  "wheel",
  (event) => {
    event.preventDefault();
    zoom(Math.exp(-event.deltaY * (event.deltaMode ? 0.05 : 0.002)), event.offsetX, event.offsetY);
  },
  { passive: false },
);

function hover(event) {
  const node = nodeAt(event);
  tip.hidden = node < 0;
  if (node < 0) return;
  tip.textContent = describe(node).join("\n");
  const beside = (at, size, room) =>
    `${Math.max(0, at + 14 + size > room ? at - 14 - size : at + 14)}px`;
  tip.style.left = beside(event.offsetX, tip.offsetWidth, canvas.clientWidth);
  tip.style.top = beside(event.offsetY, tip.offsetHeight, canvas.clientHeight);
}

stage.max = lastGeneration;
stage.oninput = () => {
  stop();
  update({ stage: +stage.value });
};
field("layout").value = state.layout;
element("layout").onchange = () =>
  update({ layout: field("layout").value, zoom: 1, panX: 0, panY: 0 });
element("averted").onchange = () => update({ averted: field("averted").checked });
element("folds").onchange = () => update({ folds: field("folds").checked, collapsed: new Set() });
element("play").onclick = play;
element("reset").onclick = reset;
element("zoom-in").onclick = () => zoom(1.5);
element("zoom-out").onclick = () => zoom(1 / 1.5);
element("collapse").onclick = () => collapse(state.selected);
new ResizeObserver(repaint).observe(canvas);
paintLegend();
update();
