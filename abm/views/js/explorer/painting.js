// A scene on a canvas.
import { Layers } from "../drawing/layers.js";
import { curveTo, isFilled, trace } from "../drawing/marks.js";
import { data } from "../drawing/page.js";
import { say } from "./words.js";

/** @import { Scene } from "./scene.js" */
/** @typedef {{ x: number, y: number, radius: number }} Spot */

/** By the kind of node. @type {Record<string, import("../drawing/marks.js").Mark>} */
export const MARKS = Object.fromEntries(
  data.marks.map((/** @type {{ name: string }} */ mark) => [mark.name, mark]),
);
const BRANCH_COLOUR = "#55606b";
const FAINT_BRANCH_COLOUR = "#b4c2cf";
export const TEXT_COLOUR = "#47515c";
const CHOSEN_COLOUR = "#1f2933";

/** @type {(kind: string) => boolean} */
export const isCase = (kind) => kind === "case" || kind === "breakthrough";

/** Where each node belongs. `unit` is the size of the text. @type {(scene: Scene, width: number, height: number, unit: number) => Spot[]} */
export function spotsOf({ nodes, layout, width: generations }, width, height, unit) {
  const margin = generations < 4 ? 0.18 * width : 1.4 * unit;
  const across = (width - 2 * margin) / generations;
  const down = (height - 3.4 * unit) / layout.rows;
  const largest = Math.min(1.1 * unit, 0.3 * across);
  const crowds = new Array(generations + 1).fill(0);
  for (const node of nodes) crowds[node.generation] += 1;
  return nodes.map((node, place) => {
    // A node has the rows of all its leaves to itself, so early cases stay large.
    const ownRoom = 0.45 * layout.leaves[place] * down;
    const least = Math.max(1.6, Math.min(0.3 * unit, (0.15 * height) / crowds[node.generation]));
    return {
      x: margin + node.generation * across,
      y: 0.6 * unit + layout.middles[place] * down,
      radius: Math.max(least, Math.min(largest, ownRoom)),
    };
  });
}

/** @type {(from: Spot, to: Spot, share: number) => Spot} */
export function between(from, to, share) {
  return {
    x: from.x + share * (to.x - from.x),
    y: from.y + share * (to.y - from.y),
    radius: from.radius + share * (to.radius - from.radius),
  };
}

/**
 * Between two whole values of `stage`, that generation is on its way out from the one before.
 * @type {(ink: CanvasRenderingContext2D, scene: Scene, spots: Spot[], stage: number, chosen: number) => void}
 */
export function paintScene(ink, scene, spots, stage, chosen) {
  const layers = new Layers();
  for (const [place, node] of scene.nodes.entries()) {
    const grown = Math.min(stage + 1 - node.generation, 1);
    if (grown <= 0) break;
    let spot = spots[place];
    if (node.parent >= 0) {
      const from = spots[node.parent];
      spot = between({ ...from, radius: 0 }, spot, grown);
      const edge = isCase(node.kind)
        ? layers.path(1, BRANCH_COLOUR, false)
        : layers.path(0, FAINT_BRANCH_COLOUR, false);
      edge.moveTo(from.x, from.y);
      curveTo(edge, from.x, from.y, spot.x, spot.y);
    }
    const mark = MARKS[node.kind];
    const radius =
      node.kind === "dosed" ? Math.max(1.2 * spot.radius, 6) : spot.radius * mark.scale;
    if (mark.hollow && radius > 2)
      trace(layers.path(2, "white", true), mark.marker, spot.x, spot.y, radius);
    const order = node.kind === "dosed" ? 5 : isCase(node.kind) ? 4 : 3;
    trace(layers.path(order, mark.colour, isFilled(mark)), mark.marker, spot.x, spot.y, radius);
    if (place === chosen)
      trace(layers.path(6, CHOSEN_COLOUR, false), "o", spot.x, spot.y, 1.3 * radius + 4);
  }
  ink.lineWidth = scene.nodes.length < 150 ? 1.6 : 0.8;
  layers.paint(ink);
}

/** @type {(ink: CanvasRenderingContext2D, scene: Scene, spots: Spot[], bottom: number, unit: number) => void} */
export function paintGenerations(ink, scene, spots, bottom, unit) {
  const left = spots[0].x;
  const right = Math.max(...spots.map((spot) => spot.x));
  const across = (right - left) / scene.width;
  const every = [1, 2, 5, 10, 20].find((step) => step * across > 2.2 * unit) ?? 1;
  Object.assign(ink, {
    fillStyle: TEXT_COLOUR,
    font: `${0.85 * unit}px system-ui, sans-serif`,
    textAlign: "center",
  });
  for (let generation = 0; generation <= (across ? scene.width : 0); generation += every) {
    ink.fillText(`${generation}`, left + generation * across, bottom - 1.5 * unit);
  }
  ink.fillText(say("generation"), Math.max((left + right) / 2, 3 * unit), bottom - 0.4 * unit);
}
