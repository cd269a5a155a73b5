// A thousand runs of one setting, made a few at a time so that the page never freezes.
import { binomial, quantile } from "./distributions.js";
import { Outbreak } from "./outbreak.js";
import { theoryOf } from "./theory.js";

export const RUNS = 1000;
const NEGLIGIBLE = 1e-7;

export class Ensemble {
  /** @param {import("./setting.js").Setting} setting */
  constructor(setting) {
    this.setting = setting;
    this.theory = theoryOf(setting);
    this.runs = 0;
    /** For each generation, the runs that had no case in it. @type {number[]} */
    this.extinct = this.theory.extinct.map(() => 0);
    /** In a finite population, the cases of each run. @type {number[]} */
    this.sizes = [];
    /** Runs that the cap stopped while they might still have died out. */
    this.capped = 0;
  }

  get isComplete() {
    return this.runs === RUNS;
  }

  get diedOut() {
    return this.extinct[this.setting.generations];
  }

  addRun() {
    const isEnough = this.setting.population ? undefined : this.isSureToLast;
    const outbreak = new Outbreak(this.setting, this.runs, { isEnough });
    this.runs += 1;
    if (this.setting.population) this.sizes.push(outbreak.size);
    if (outbreak.infectious === 0) {
      for (let later = outbreak.generation; later < this.extinct.length; later++) {
        this.extinct[later] += 1;
      }
    } else if (outbreak.isCapped && !isEnough?.(outbreak.infectious, outbreak.generation)) {
      this.capped += 1;
    }
  }

  /** Such a run need not be followed further. @param {number} cases @param {number} generation */
  isSureToLast = (cases, generation) =>
    this.theory.lineEnds[this.setting.generations - generation] ** cases < NEGLIGIBLE;

  /** The range that holds `diedOut` at least 19 times in 20, by theory. */
  expectedRange() {
    const diedOut = binomial(this.runs, this.theory.extinct[this.setting.generations]);
    return { low: quantile(diedOut, 0.025), high: quantile(diedOut, 0.975) };
  }
}
