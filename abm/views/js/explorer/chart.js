// A thousand runs beside theory: when they die out or, in a finite population, how large they get.
import { data, element } from "../drawing/page.js";
import { Ensemble, RUNS } from "./model/ensemble.js";
import { formatNumber, formatShare, say } from "./words.js";

const SLICE_MS = 8;
const BARS = 25;
const { simulated: SIMULATED, exact: EXACT, limit: LIMIT } = data.colours;

/** @type {Ensemble | null} */
let ensemble = null;
let nextSlice = 0;

/** No run of an earlier setting stays in view. @param {import("./model/setting.js").Setting} setting */
export function showChart(setting) {
  if (ensemble?.setting !== setting) ensemble = new Ensemble(setting);
  clearTimeout(nextSlice);
  drawChart();
  if (!ensemble.isComplete) nextSlice = setTimeout(addRuns);
}

function addRuns() {
  if (!ensemble) return;
  const end = performance.now() + SLICE_MS;
  while (!ensemble.isComplete && performance.now() < end) ensemble.addRun();
  showChart(ensemble.setting);
}

/** @type {(tag: string, attributes: Record<string, string | number>, text?: string) => SVGElement} */
function shape(tag, attributes, text = "") {
  const made = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, `${value}`);
  made.textContent = text;
  return made;
}

export function drawChart() {
  const chart = element("chart");
  if (!ensemble || !chart.clientWidth) return;
  const hasLimit = ensemble.setting.population > 0;
  element("chart-title").textContent = say(hasLimit ? "sizes title" : "extinct title", {
    runs: RUNS,
  });
  chart.replaceChildren(...(hasLimit ? sizesOf(ensemble) : extinctionOf(ensemble)));
  const finding = element("finding");
  finding.dataset.runs = `${ensemble.runs}`;
  finding.textContent = ensemble.isComplete
    ? findingOf(ensemble)
    : say("running", { n: ensemble.runs, runs: RUNS });
  chart.setAttribute("aria-label", element("chart-title").textContent ?? "");
}

/** Axes from 0 to `right`, and from 0 to the share `top`. @param {number} right @param {number} top @param {string} label */
function axesOf(right, top, label) {
  const { clientWidth: width, clientHeight: height } = element("chart");
  const unit = Number.parseFloat(getComputedStyle(element("chart")).fontSize);
  /** @param {number} value */
  const x = (value) => 3.2 * unit + (value / right) * (width - 4.8 * unit);
  /** @param {number} share */
  const y = (share) => height - 2.6 * unit - (share / top) * (height - 4.6 * unit);
  const shapes = [
    shape("text", { x: x(right / 2), y: height - 0.2 * unit, "text-anchor": "middle" }, label),
  ];
  for (const share of [0, top / 2, top]) {
    shapes.push(
      shape("line", { x1: x(0), x2: x(right), y1: y(share), y2: y(share), class: "grid" }),
    );
    shapes.push(
      shape(
        "text",
        { x: x(0) - 6, y: y(share) + unit / 3, "text-anchor": "end" },
        formatShare(share),
      ),
    );
  }
  const every =
    [1, 2, 5, 10, 20, 50, 100, 200, 500, 1000].find((step) => right / step <= 6) ?? right;
  for (let value = 0; value <= right; value += every) {
    shapes.push(
      shape(
        "text",
        { x: x(value), y: y(0) + 1.2 * unit, "text-anchor": "middle" },
        formatNumber(value),
      ),
    );
  }
  /** @param {[string, string][]} entries Each one's text and colour. */
  const key = (entries) => {
    const line = shape("text", { x: x(0), y: unit });
    line.append(
      ...entries.map(([text, fill], i) => shape("tspan", { fill, dx: i ? unit : 0 }, text)),
    );
    return line;
  };
  return { x, y, shapes, key };
}

/** @param {Ensemble} ensemble */
function extinctionOf({ setting, theory, extinct, runs }) {
  const last = Math.max(setting.generations, 1);
  const { x, y, shapes, key } = axesOf(last, 1, say("generation"));
  const limit = y(theory.extinctionProbability);
  shapes.push(
    shape("line", {
      x1: x(0),
      x2: x(last),
      y1: limit,
      y2: limit,
      stroke: LIMIT,
      "stroke-dasharray": "5 4",
    }),
  );
  const points = theory.extinct
    .map((share, generation) => `${x(generation)},${y(share)}`)
    .join(" ");
  shapes.push(shape("polyline", { points, fill: "none", stroke: EXACT, "stroke-width": 1.5 }));
  const radius = last > 30 ? "0.15em" : "0.28em";
  for (const [generation, count] of runs ? extinct.entries() : []) {
    shapes.push(
      shape("circle", { cx: x(generation), cy: y(count / runs), r: radius, fill: SIMULATED }),
    );
  }
  const entries = /** @type {[string, string][]} */ ([
    [`● ${say("key runs")}`, SIMULATED],
    [`— ${say("key exact")}`, EXACT],
    [`- - ${say("key in the end")}`, LIMIT],
  ]);
  return [...shapes, key(entries)];
}

/** @param {Ensemble} ensemble */
function sizesOf({ setting, theory, sizes, runs }) {
  const { population } = setting;
  const width = Math.ceil(population / BARS);
  const shares = new Array(Math.ceil(population / width)).fill(0);
  for (const size of sizes) shares[Math.floor((size - 1) / width)] += 1 / runs;
  const top = Math.max(Math.ceil(5 * Math.max(...shares) - 1e-9) / 5, 0.2);
  const { x, y, shapes, key } = axesOf(population, top, say("sizes axis"));
  for (const [bar, share] of shares.entries()) {
    const left = x(bar * width);
    const right = x(Math.min((bar + 1) * width, population));
    shapes.push(
      shape("rect", {
        x: left,
        y: y(share),
        width: 0.9 * (right - left),
        height: y(0) - y(share),
        fill: SIMULATED,
      }),
    );
  }
  /** @type {[string, string][]} */
  const entries = [[`■ ${say("key runs")}`, SIMULATED]];
  if (theory.R > 1) {
    const at = x(theory.finalShare * population);
    shapes.push(
      shape("line", {
        x1: at,
        x2: at,
        y1: y(0),
        y2: y(top),
        stroke: LIMIT,
        "stroke-dasharray": "5 4",
      }),
    );
    entries.push([`- - ${say("key epidemic")}`, LIMIT]);
  }
  return [...shapes, key(entries)];
}

/** @param {Ensemble} ensemble */
function findingOf(ensemble) {
  const { setting, theory, sizes, diedOut, capped } = ensemble;
  const last = setting.generations;
  if (setting.population) {
    const sorted = [...sizes].sort((a, b) => a - b);
    const sentences = [
      say("sizes found", { median: sorted[RUNS / 2 - 1], most: sorted[RUNS - 1] }),
    ];
    if (theory.R > 1)
      sentences.push(
        say("sizes theory", { n: Math.round(theory.finalShare * setting.population) }),
      );
    if (diedOut < RUNS) sentences.push(say("sizes unfinished", { n: RUNS - diedOut }));
    return sentences.join(" ");
  }
  const found = say("extinct found", { n: diedOut, runs: RUNS, last });
  if (capped) return `${found} ${say("extinct capped", { n: capped })}`;
  const { low, high } = ensemble.expectedRange();
  const verdict =
    low === high
      ? "extinct certain"
      : low <= diedOut && diedOut <= high
        ? "extinct within"
        : "extinct outside";
  return `${found} ${say(verdict, { low, high })}`;
}
