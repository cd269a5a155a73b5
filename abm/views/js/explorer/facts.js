// The run's size, and what theory says, in words.
import { legendEntry } from "../drawing/marks.js";
import { element } from "../drawing/page.js";
import { setText } from "./card.js";
import { sum } from "./model/distributions.js";
import { capOf } from "./model/setting.js";
import { theoryOf } from "./model/theory.js";
import { MARKS } from "./painting.js";
import { unvaccinatedRun } from "./runs.js";
import { state } from "./state.js";
import { formatCoverage, formatNumber, formatShare, say } from "./words.js";

/** @import { Outbreak } from "./model/outbreak.js" */
/** @import { Scene } from "./scene.js" */

/** @type {(id: string, value: number, text: string, meaning: string) => void} */
function showFact(id, value, text, meaning) {
  element(id).dataset.value = `${value}`;
  setText(id, text);
  setText(`${id}-meaning`, meaning);
}

export function showFacts() {
  const { R, R0, extinctionProbability, criticalCoverage } = theoryOf(state.setting);
  const side = Math.abs(R - 1) < 1e-9 ? "R at 1" : R < 1 ? "R below 1" : "R above 1";
  // Enough digits to show which side of 1 it is on.
  const digits = side === "R at 1" ? 3 : Math.max(3, 1 - Math.floor(Math.log10(Math.abs(R - 1))));
  showFact("R", R, `R = ${formatNumber(R, digits)}`, say(side));
  const diesOut = state.setting.population ? "dies out early" : "dies out";
  showFact("extinction", extinctionProbability, formatShare(extinctionProbability), say(diesOut));
  const isEndless = theoryOf({ ...state.setting, coverage: 0 }).extinctionProbability === 0;
  if (R0 <= 1)
    showFact(
      "critical",
      0,
      formatShare(0),
      say(isEndless && state.setting.efficacy ? "any coverage" : "no coverage needed"),
    );
  else if (criticalCoverage > 1)
    showFact("critical", criticalCoverage, "—", say("no coverage enough"));
  else
    showFact(
      "critical",
      criticalCoverage,
      formatCoverage(criticalCoverage),
      say("coverage needed"),
    );
}

/** @type {(outbreak: Outbreak) => string} */
export function sizeInWords(outbreak) {
  const { size: n, generation: last } = outbreak;
  if (outbreak.infectious === 0) return say("size died out", { n, last: last - 1 });
  return say("size going on", { n, last });
}

/** Whatever is needed to read the picture rightly. @type {(outbreak: Outbreak, scene: Scene) => string} */
export function notesOn(outbreak, scene) {
  const notes = [];
  if (outbreak.isCapped && outbreak.generation < state.setting.generations) {
    const isOwnCap = capOf(state.setting) === state.setting.max_cases;
    notes.push(say(isOwnCap ? "capped as asked" : "capped", { cap: capOf(state.setting) }));
  }
  if (scene.lastGeneration < outbreak.generation) {
    const n = sum(outbreak.counts.slice(0, scene.lastGeneration + 1));
    notes.push(say("partly drawn", { n, last: scene.lastGeneration }));
  }
  // Two runs that were both capped stopped at different generations, and cannot be compared.
  const hasVaccine = state.setting.coverage > 0 || state.touches.doses.length > 0;
  if (hasVaccine && !outbreak.isCapped) {
    const { size, isCapped } = unvaccinatedRun(state);
    notes.push(say(isCapped ? "unvaccinated at least" : "unvaccinated", { n: size }));
  }
  return notes.join(" ");
}

/** @type {(scene: Scene) => string[]} */
export function kindsIn(scene) {
  const kinds = new Set(scene.nodes.map((node) => node.kind));
  return Object.keys(MARKS).filter((kind) => kinds.has(kind));
}

/** @param {Scene} scene */
export function showLegend(scene) {
  element("legend").replaceChildren(
    ...kindsIn(scene).map((kind) => legendEntry(MARKS[kind], say(`mark ${kind}`))),
  );
}
