// The marks of views/trees/marks.py on a canvas. Their shapes alone tell them apart.

/** @typedef {{ name: string, marker: string, colour: string, scale: number, hollow: boolean }} Mark */

const ARM = 0.35;
/** By matplotlib's name: x and y of each corner in turn. @type {Record<string, number[]>} */
const CORNERS = {
  s: [-1, -1, 1, -1, 1, 1, -1, 1],
  D: [0, -1.35, 1.35, 0, 0, 1.35, -1.35, 0],
  v: [-1, -0.8, 1, -0.8, 0, 1],
  "^": [-1, 0.8, 1, 0.8, 0, -1],
  "|": [-0.2, -1, 0.2, -1, 0.2, 1, -0.2, 1],
  h: [0, -1, 0.87, -0.5, 0.87, 0.5, 0, 1, -0.87, 0.5, -0.87, -0.5],
  "*": [...Array(10).keys()].flatMap((corner) => {
    const reach = corner % 2 ? 0.45 : 1;
    return [reach * Math.sin((Math.PI * corner) / 5), -reach * Math.cos((Math.PI * corner) / 5)];
  }),
  P: [
    -ARM,
    -1,
    ARM,
    -1,
    ARM,
    -ARM,
    1,
    -ARM,
    1,
    ARM,
    ARM,
    ARM,
    ARM,
    1,
    -ARM,
    1,
    -ARM,
    ARM,
    -1,
    ARM,
    -1,
    -ARM,
    -ARM,
    -ARM,
  ],
};

/** @type {(path: Path2D, marker: string, x: number, y: number, radius: number) => void} */
export function trace(path, marker, x, y, radius) {
  const corners = CORNERS[marker];
  if (corners) {
    path.moveTo(x + radius * corners[corners.length - 2], y + radius * corners[corners.length - 1]);
    for (let i = 0; i < corners.length; i += 2) {
      path.lineTo(x + radius * corners[i], y + radius * corners[i + 1]);
    }
  } else if (marker === "x") {
    for (const side of [-radius, radius]) {
      path.moveTo(x - radius, y + side);
      path.lineTo(x + radius, y - side);
    }
  } else {
    path.moveTo(x + radius, y);
    path.arc(x, y, radius, 0, 2 * Math.PI);
  }
}

/** An S from left to right. @type {(path: Path2D, x0: number, y0: number, x1: number, y1: number) => void} */
export function curveTo(path, x0, y0, x1, y1) {
  const middle = (x0 + x1) / 2;
  if (Math.abs(y1 - y0) > 4) path.bezierCurveTo(middle, y0, middle, y1, x1, y1);
  else path.lineTo(x1, y1);
}

/** @type {(mark: Mark) => boolean} */
export function isFilled(mark) {
  return !mark.hollow && mark.marker !== "x";
}

/** @type {(canvas: HTMLCanvasElement) => CanvasRenderingContext2D} */
export function penOf(canvas) {
  return /** @type {CanvasRenderingContext2D} */ (canvas.getContext("2d"));
}

/** @type {(mark: Mark) => HTMLCanvasElement} */
export function iconOf(mark) {
  const icon = document.createElement("canvas");
  icon.width = 36;
  icon.height = 36;
  icon.style.width = "18px";
  const path = new Path2D();
  trace(path, mark.marker, 18, 18, 11 * Math.min(Math.max(mark.scale, 0.7), 1.5));
  const ink = Object.assign(penOf(icon), {
    fillStyle: mark.colour,
    strokeStyle: mark.colour,
    lineWidth: 3,
  });
  if (isFilled(mark)) ink.fill(path);
  else ink.stroke(path);
  return icon;
}

/** @type {(mark: Mark, name: string) => HTMLElement} */
export function legendEntry(mark, name) {
  const entry = document.createElement("span");
  entry.append(iconOf(mark), name);
  return entry;
}
