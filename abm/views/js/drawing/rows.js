// Where a forest's nodes go down the page, and which one a finger is on.

/**
 * A row for each leaf, with each parent in the middle of its own. Parents come before children.
 * @param {number[]} parents Each node's, or -1.
 * @param {(node: number) => boolean} [isPlaced]
 */
export function rowsByLeaves(parents, isPlaced = () => true) {
  const placedNodes = [...parents.keys()].filter(isPlaced);
  const leaves = new Float64Array(parents.length);
  for (const node of [...placedNodes].reverse()) {
    leaves[node] ||= 1;
    if (parents[node] >= 0) leaves[parents[node]] += leaves[node];
  }
  const middles = new Float64Array(parents.length);
  const nextFree = new Float64Array(parents.length);
  let rows = 0;
  for (const node of placedNodes) {
    const parent = parents[node];
    nextFree[node] = parent < 0 ? rows : nextFree[parent];
    if (parent < 0) rows += leaves[node];
    else nextFree[parent] += leaves[node];
    middles[node] = nextFree[node] + leaves[node] / 2;
  }
  return { middles, leaves, rows };
}

/**
 * The one of these nodes that is nearest to the pointer, or -1 if none is near or within `radius`.
 * @param {MouseEvent} event @param {number[]} nodes @param {(node: number) => { x: number, y: number }} placeOf
 */
export function nearestNode(event, nodes, placeOf, radius = 0) {
  const isFinger = event instanceof PointerEvent && event.pointerType === "touch";
  let least = Math.max(isFinger ? 24 : 14, radius);
  let nearest = -1;
  for (const node of nodes) {
    const place = placeOf(node);
    const distance = Math.hypot(place.x - event.offsetX, place.y - event.offsetY);
    if (distance < least) {
      least = distance;
      nearest = node;
    }
  }
  return nearest;
}
