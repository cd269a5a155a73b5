// Shapes that look alike share a path, which keeps ten thousand of them quick.

/** Overlaps within one long path are slow to rasterise. */
const SHAPES_A_PATH = 40;

export class Layers {
  /** @type {Map<string, { paths: Path2D[], shapes: number, colour: string, filled: boolean, faded: boolean }>} */
  byLook = new Map();

  /**
   * The path to add one shape to. A higher `order`, from 0 to 9, lies on top.
   * @param {number} order @param {string} colour @param {boolean} filled
   */
  path(order, colour, filled, faded = false) {
    const look = `${faded ? 0 : 1}${order}${colour}${filled}`;
    const layer = this.byLook.get(look) ?? { paths: [], shapes: 0, colour, filled, faded };
    this.byLook.set(look, layer);
    if (layer.shapes % SHAPES_A_PATH === 0) layer.paths.push(new Path2D());
    layer.shapes += 1;
    return layer.paths[layer.paths.length - 1];
  }

  /** @param {CanvasRenderingContext2D} ink */
  paint(ink) {
    const inOrder = [...this.byLook].sort(([a], [b]) => (a < b ? -1 : 1));
    for (const [, { paths, colour, filled, faded }] of inOrder) {
      ink.globalAlpha = faded ? 0.15 : 1;
      ink.fillStyle = colour;
      ink.strokeStyle = colour;
      for (const path of paths) {
        if (filled) ink.fill(path);
        else ink.stroke(path);
      }
    }
    ink.globalAlpha = 1;
  }
}

/** Clears it, and makes it as sharp as the screen. @param {HTMLCanvasElement} canvas @param {CanvasRenderingContext2D} ink */
export function fitCanvas(canvas, ink) {
  const ratio = window.devicePixelRatio || 1;
  canvas.width = canvas.clientWidth * ratio;
  canvas.height = canvas.clientHeight * ratio;
  ink.scale(ratio, ratio);
}
