// Rows for the layout by generation, worked out again whenever a branch opens or closes.

// A contour is the top and bottom of a branch in each generation, the last generation first.
const contourOf = (rows, generations) => ({
  top: Array(generations).fill(-rows / 2),
  bottom: Array(generations).fill(rows / 2),
  shift: 0,
});

/** Moves `lower` to just under `upper`. Gives the contour of both, and how far down it went. */
function stacked(upper, lower) {
  const shared = Math.min(upper.top.length, lower.top.length);
  let drop = -Infinity;
  for (let back = 1; back <= shared; back++)
    drop = Math.max(drop, upper.bottom.at(-back) + upper.shift - lower.top.at(-back) - lower.shift);
  lower.shift += drop;
  const both = upper.top.length > shared ? upper : lower;
  for (let back = 1; back <= shared; back++) {
    const level = both.top.length - back;
    both.top[level] = upper.top.at(-back) + upper.shift - both.shift;
    both.bottom[level] = lower.bottom.at(-back) + lower.shift - both.shift;
  }
  return { both, drop };
}

/** Each node's row with every branch pushed up. The last of the `families` is the roots. */
function pushedUp(nodes, parents, families, blockOf) {
  const rows = new Float64Array(parents.length);
  const contours = [];
  const gathered = (family) => {
    let contour = contours[family[0]];
    for (const child of family.slice(1)) {
      const { both, drop } = stacked(contour, contours[child]);
      contour = both;
      rows[child] = drop;
    }
    const middle = rows[family.at(-1)] / 2;
    for (const child of family) rows[child] -= middle;
    contour.shift -= middle;
    return contour;
  };
  for (const node of [...nodes].reverse()) {
    const block = blockOf(node);
    const family = families[node];
    const contour = family.length ? gathered(family) : contourOf(block.rows, block.generations);
    contour.top.push(-0.5 - contour.shift);
    contour.bottom.push(0.5 - contour.shift);
    contours[node] = contour;
  }
  gathered(families.at(-1));
  for (const node of nodes) rows[node] += rows[parents[node]] ?? 0;
  return rows;
}

/**
 * As `tidy` in trees/layout.py: the mean of packing up and down, with `isOuter` nodes either side
 * of their siblings. `blockOf` gives the rows and generations that a leaf keeps free after itself.
 */
export function packedRows(nodes, parents, isOuter, blockOf) {
  /** @type {number[][]} */
  const families = Array.from({ length: parents.length + 1 }, () => []);
  for (const node of nodes) if (!isOuter(node)) families.at(parents[node])?.push(node);
  const outer = nodes.filter(isOuter).sort((a, b) => parents[a] - parents[b]);
  for (const [turn, node] of outer.entries()) {
    if (turn % 2) families[parents[node]].push(node);
    else families[parents[node]].unshift(node);
  }
  const forwards = pushedUp(nodes, parents, families, blockOf);
  for (const family of families) family.reverse();
  const backwards = pushedUp(nodes, parents, families, blockOf);
  return forwards.map((row, node) => (row - backwards[node]) / 2);
}

/** Moves these `peers` of one generation apart in `rows`, until each has the rows it `needs`. */
export function spreadOut(peers, rows, needs) {
  peers.sort((a, b) => rows[a] - rows[b]);
  const gapAfter = (at) => (needs(peers[at]) + needs(peers[at + 1])) / 2;
  const down = peers.map((node) => rows[node]);
  const up = [...down];
  for (let at = 1; at < peers.length; at++)
    down[at] = Math.max(down[at], down[at - 1] + gapAfter(at - 1));
  for (let at = peers.length - 2; at >= 0; at--)
    up[at] = Math.min(up[at], up[at + 1] - gapAfter(at));
  for (const [at, node] of peers.entries()) rows[node] = (down[at] + up[at]) / 2;
}
