// The tree on the page: it grows, glides to each new shape, and can be walked and touched.
import { fitCanvas } from "../drawing/layers.js";
import { penOf } from "../drawing/marks.js";
import { nearestNode } from "../drawing/rows.js";
import { between, paintGenerations, paintScene, spotsOf } from "./painting.js";

/** @import { Spot } from "./painting.js" */
/** @import { Node, Scene } from "./scene.js" */

const GLIDE_MS = 250;
const GENERATION_MS = 450;
const LONGEST_GROWTH_MS = 2500;
const STILLNESS = matchMedia("(prefers-reduced-motion: reduce)");

export class Picture {
  /** @type {Scene | null} */
  scene = null;
  /** Where the nodes are now. @type {Spot[]} */
  spots = [];
  /** Where they were when the scene last changed, by name. @type {Map<string, Spot>} */
  formerSpots = new Map();
  changedAt = -Infinity;
  plantedAt = -Infinity;
  chosenName = "";
  frame = 0;

  /** @param {HTMLCanvasElement} canvas @param {(node: Node) => void} onTouch @param {(node: Node) => void} onVisit */
  constructor(canvas, onTouch, onVisit) {
    this.canvas = canvas;
    this.ink = penOf(canvas);
    this.onTouch = onTouch;
    this.onVisit = onVisit;
    canvas.onclick = (event) => this.touch(this.nodeAt(event));
    canvas.onpointermove = (event) => {
      canvas.style.cursor = this.nodeAt(event) < 0 ? "" : "pointer";
    };
    canvas.onkeydown = (event) => this.press(event);
    new ResizeObserver(() => this.paint()).observe(canvas);
  }

  get nodes() {
    return this.scene?.nodes ?? [];
  }

  get chosen() {
    return this.nodes.findIndex((node) => node.name === this.chosenName);
  }

  /** @param {Scene} scene @param {boolean} grows */
  show(scene, grows) {
    this.formerSpots = new Map(
      grows ? [] : this.spots.map((spot, place) => [this.nodes[place].name, spot]),
    );
    this.scene = scene;
    this.changedAt = performance.now();
    if (grows) {
      this.plantedAt = this.changedAt;
      this.chosenName = "";
    }
    this.paint();
  }

  paint() {
    const { canvas, ink, scene } = this;
    if (!scene) return;
    const now = STILLNESS.matches ? Infinity : performance.now();
    const glided = Math.min((now - this.changedAt) / GLIDE_MS, 1);
    const stage = (now - this.plantedAt) / Math.min(GENERATION_MS, LONGEST_GROWTH_MS / scene.width);
    const unit = Number.parseFloat(getComputedStyle(canvas).fontSize);
    const homes = spotsOf(scene, canvas.clientWidth, canvas.clientHeight, unit);
    this.spots = homes.map((home, place) =>
      between(this.formerSpots.get(scene.nodes[place].name) ?? home, home, glided * (2 - glided)),
    );
    fitCanvas(canvas, ink);
    paintScene(ink, scene, this.spots, stage, this.chosen);
    paintGenerations(ink, scene, homes, canvas.clientHeight, unit);

    const isMoving = glided < 1 || stage < scene.width;
    canvas.ariaBusy = `${isMoving}`;
    cancelAnimationFrame(this.frame);
    if (isMoving) this.frame = requestAnimationFrame(() => this.paint());
  }

  /** A ghost cannot be touched, so a finger goes to the nearest node that can. @param {MouseEvent} event */
  nodeAt(event) {
    const real = [...this.nodes.keys()].filter((place) => this.nodes[place].kind !== "averted");
    const reach = Math.max(...this.spots.slice(0, 1).map((spot) => spot.radius), 0);
    return nearestNode(event, real, (place) => this.spots[place], reach);
  }

  /** @param {number} place */
  touch(place) {
    if (place >= 0) this.onTouch(this.nodes[place]);
  }

  /** @param {KeyboardEvent} event */
  press(event) {
    if (event.ctrlKey || event.metaKey || event.altKey) return;
    if (event.key === "Enter" || event.key === " ") this.touch(this.chosen);
    else if (event.key.startsWith("Arrow")) this.walk(event.key);
    else return;
    event.preventDefault();
  }

  /** @param {string} key */
  walk(key) {
    const { nodes, chosen } = this;
    const from = nodes[chosen];
    /** One generation's nodes are in a row, from the top down. @param {number} place */
    const peerAt = (place) =>
      nodes[place]?.generation === from.generation ? nodes[place] : undefined;
    const to = from
      ? {
          ArrowLeft: nodes[from.parent],
          ArrowRight: from.children[0],
          ArrowUp: peerAt(chosen - 1),
          ArrowDown: peerAt(chosen + 1),
        }[key]
      : nodes[0];
    if (!to) return;
    this.chosenName = to.name;
    this.onVisit(to);
    this.paint();
  }
}
