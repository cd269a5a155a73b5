// The wedges that stand for large branches of averted cases: their outlines, and opening them.
import { data } from "../drawing/page.js";
import {
  childrenOf,
  depthOf,
  extent,
  isShown,
  isWedge,
  placeOf,
  state,
  turn,
  wedgeEnd,
} from "./model.js";

const CASES_AN_OPENING = 30;
const STEPS_ROUND = 12;

/** Until a later generation than its own is shown, a wedge is only its first case. */
export const shownWedges = () =>
  Object.keys(data.wedges)
    .map(Number)
    .filter((node) => isShown(node) && isWedge(node) && grown(node) > 0);

/** How many cases it holds in the generations shown. */
export function casesIn(wedge) {
  const waiting = [wedge];
  let cases = 0;
  for (const node of waiting) {
    const generations = state.stage - data.generation[node] + 1;
    for (const each of (data.unseen[node] ?? [1]).slice(0, generations)) cases += each;
    if (generations > 1) waiting.push(...childrenOf[node]);
  }
  return cases;
}

/** How much of it the generations shown have reached, from 0 to 1. */
export function grown(node) {
  const first = data.generation[node];
  return Math.min(1, (state.stage - first) / (data.wedges[node].generation - first));
}

/** Its corners, each as an x and a y from 0 to 1. */
export function outlineOf(node) {
  const round = state.layout === "radial";
  const start = depthOf(node);
  const length = (wedgeEnd(node) - start) * grown(node);
  const widest = round ? data.wedge.widestAngle / (2 * Math.PI) : 1;
  const breadth = Math.min((data.wedge.fills * data.wedges[node].rows) / extent.rows, widest);
  const half = (breadth * grown(node)) / 2;
  const steps = round ? STEPS_ROUND : 1;
  const shares = Array.from({ length: steps }, (_, step) => step / steps);
  const at = (along, across) => placeOf(start + along * length, turn[node] + across * half);
  return [
    ...shares.map((share) => at(share, share)),
    ...shares.map((share) => at(1, 1 - 2 * share)),
    ...shares.map((share) => at(1 - share, share - 1)),
  ];
}

/** Shows its first cases. What is still large beyond them becomes smaller wedges. */
export function openWedge(node) {
  const waiting = [node];
  let revealed = 0;
  while (waiting.length && revealed < CASES_AN_OPENING) {
    const next = waiting.shift();
    state.opened.add(next);
    for (const child of childrenOf[next]) {
      state.opened.delete(child);
      revealed += data.wedges[child] ? 1 : data.weight[child];
      if (data.wedges[child] && childrenOf[child].length) waiting.push(child);
    }
  }
}
