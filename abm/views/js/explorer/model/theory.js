// What the branching process says exactly. These mirror outbreak/theory.
import { distributionOf } from "./distributions.js";
import { isLeaky } from "./setting.js";

/** @import { Setting } from "./setting.js" */

/**
 * In a finite population, all but `finalShare` describe the start, before people run out.
 * @typedef {object} Theory
 * @property {number} R
 * @property {number} R0 With nobody vaccinated.
 * @property {number} criticalCoverage Above 1, no coverage is enough.
 * @property {number} extinctionProbability
 * @property {number[]} lineEnds For each generation, the chance that one case's line has no case in it.
 * @property {number[]} extinct The same for all the index cases together.
 * @property {number} finalShare The share of a large population that a major outbreak infects.
 */

/** @type {(setting: Setting) => Theory} */
export function theoryOf(setting) {
  const { mean, survival } = distributionOf(setting.contacts);
  const infects = setting.p * (1 - setting.coverage * setting.efficacy);
  const R0 = mean * setting.p;
  /** A line goes on if any child's does. @param {number} child */
  const goesOn = (child) => survival(infects * child);

  const alive = [1];
  for (let generation = 0; generation < setting.generations; generation++) {
    alive.push(goesOn(alive[generation]));
  }
  const R = mean * infects;
  const forEver = R > 1 || goesOn(1) >= 1 ? largestFixedPoint(goesOn) : 0;
  return {
    R,
    R0,
    criticalCoverage: R0 <= 1 ? 0 : (1 - 1 / R0) / setting.efficacy,
    extinctionProbability: (1 - forEver) ** setting.index_cases,
    lineEnds: alive.map((share) => 1 - share),
    extinct: alive.map((share) => (1 - share) ** setting.index_cases),
    finalShare: setting.population ? finalShareOf(setting, R0) : Number.NaN,
  };
}

/** Kermack and McKendrick's. @type {(setting: Setting, R0: number) => number} */
function finalShareOf(setting, R0) {
  const { coverage, efficacy, index_cases, population } = setting;
  const seeded = index_cases === 1 ? 0 : index_cases / population;
  /** @param {number} exposures */
  const escapes = (exposures) => {
    const unvaccinated = Math.exp(-exposures);
    const vaccinated = isLeaky(setting)
      ? Math.exp(-exposures * (1 - efficacy))
      : efficacy + (1 - efficacy) * unvaccinated;
    return (1 - coverage) * unvaccinated + coverage * vaccinated;
  };
  return largestFixedPoint((share) => 1 - (1 - seeded) * escapes(R0 * share));
}

/** Of a rising, concave function, between 0 and 1. @type {(step: (x: number) => number) => number} */
function largestFixedPoint(step) {
  if (step(1) >= 1) return 1;
  let low = 1e-9;
  let high = 1;
  if (step(low) <= low) return 0;
  while (high - low > 1e-15) {
    const middle = (low + high) / 2;
    if (step(middle) > middle) low = middle;
    else high = middle;
  }
  return low;
}
