// The guided path. Each right answer is worked out from the model, and none is written down.
import { sum } from "./model/distributions.js";
import { Ensemble } from "./model/ensemble.js";
import { DEFAULT_SETTING } from "./model/setting.js";
import { theoryOf } from "./model/theory.js";
import { firstRunThat } from "./runs.js";
import { FREE_PLAY, UNANSWERED, UNTOUCHED } from "./state.js";

/** @import { Outbreak } from "./model/outbreak.js" */
/** @import { Setting } from "./model/setting.js" */

/**
 * @typedef {object} Lesson
 * @property {string} name Its words are under keys that start with this.
 * @property {Setting} setting
 * @property {(outbreak: Outbreak) => boolean} suits Whether a run is one to show first.
 * @property {string[]} parts Those that it adds to the tree, once the student has answered.
 * @property {string[]} controls
 * @property {number[]} [choices] The answers on offer. The nearest to the truth is right.
 * @property {boolean} [inPercent]
 * @property {(setting: Setting) => number} [truth]
 */

const THREE_CONTACTS = { ...DEFAULT_SETTING, p: 0.5, generations: 10 };
const SCHOOL = {
  ...DEFAULT_SETTING,
  contacts: { ...DEFAULT_SETTING.contacts, distribution: "poisson", mean: 6 },
  p: 0.5,
  coverage: 0.7,
  population: 300,
  generations: 100,
};

/** @type {(least: number, most: number) => (outbreak: Outbreak) => boolean} */
const lastsWith = (least, most) => (outbreak) =>
  outbreak.infectious > 0 && outbreak.size >= least && outbreak.size <= most;
/** @type {(outbreak: Outbreak) => boolean} */
const fizzles = (outbreak) =>
  outbreak.infectious === 0 && outbreak.size >= 5 && outbreak.size <= 20;
/** @type {(setting: Setting) => number} */
const diesOut = (setting) => theoryOf(setting).extinctionProbability;

/** @type {(setting: Setting) => number} */
function meanInfections(setting) {
  const ensemble = new Ensemble(setting);
  while (!ensemble.isComplete) ensemble.addRun();
  return sum(ensemble.sizes) / ensemble.runs - setting.index_cases;
}

/** By their numbers. @type {Lesson[]} */
export const LESSONS = [
  {
    name: "free",
    setting: { ...THREE_CONTACTS, coverage: 0.2, efficacy: 0.9, generations: 12 },
    suits: lastsWith(40, 120),
    parts: ["facts", "chart", "touches"],
    controls: ["coverage"],
  },
  {
    name: "one",
    setting: { ...THREE_CONTACTS, generations: 1 },
    suits: lastsWith(2, 3),
    parts: ["every contact"],
    controls: [],
    choices: [0.5, 1.5, 3],
    truth: (setting) => theoryOf(setting).R,
  },
  {
    name: "tree",
    setting: { ...THREE_CONTACTS, generations: 6 },
    suits: lastsWith(20, 50),
    parts: [],
    controls: [],
    choices: [2, 11, 100],
    truth: (setting) => theoryOf(setting).R ** setting.generations,
  },
  {
    name: "chance",
    setting: THREE_CONTACTS,
    suits: fizzles,
    parts: ["chart"],
    controls: [],
    choices: [0, 0.25, 0.75],
    inPercent: true,
    truth: diesOut,
  },
  {
    name: "R",
    setting: { ...THREE_CONTACTS, p: 0.3, generations: 20 },
    suits: fizzles,
    parts: ["facts", "chart"],
    controls: ["p"],
    choices: [0.4, 0.7, 1],
    inPercent: true,
    truth: diesOut,
  },
  {
    name: "superspreading",
    setting: {
      ...THREE_CONTACTS,
      contacts: { ...DEFAULT_SETTING.contacts, distribution: "negative_binomial", mean: 3, k: 0.2 },
      generations: 6,
    },
    suits: lastsWith(60, 200),
    parts: ["facts", "chart"],
    controls: ["k"],
    choices: [0.05, 0.25, 0.9],
    inPercent: true,
    truth: diesOut,
  },
  {
    name: "vaccine",
    setting: { ...THREE_CONTACTS, generations: 8 },
    suits: lastsWith(70, 130),
    parts: ["facts", "chart", "touches"],
    controls: ["coverage"],
    choices: [0.33, 0.67, 1],
    inPercent: true,
    truth: (setting) => theoryOf(setting).criticalCoverage,
  },
  {
    name: "school",
    setting: SCHOOL,
    suits: fizzles,
    parts: ["facts", "chart", "touches"],
    controls: ["coverage"],
    choices: [5, 45, 85],
    truth: meanInfections,
  },
  {
    name: "game",
    setting: { ...THREE_CONTACTS, p: 0.4, index_cases: 6, generations: 7 },
    suits: isPuzzle,
    parts: ["touches"],
    controls: [],
  },
];
export const GAME = LESSONS.length - 1;
export const DOSES = 3;

/** The cases of generation 1 whose lines reach the last generation. @param {Outbreak} outbreak */
export function lastingLines(outbreak) {
  const founders = new Set();
  for (let ancestor of outbreak.cases.slice(outbreak.size - outbreak.infectious)) {
    while (ancestor.infector?.infector) ancestor = ancestor.infector;
    founders.add(ancestor);
  }
  return founders.size;
}

/** The doses are just enough, and there are many to choose among. @type {(outbreak: Outbreak) => boolean} */
function isPuzzle(outbreak) {
  return outbreak.counts[1] >= 8 && outbreak.size <= 90 && lastingLines(outbreak) === DOSES;
}

/** The state in which it begins. @type {(lesson: number) => Partial<import("./state.js").State>} */
export function startOf(lesson) {
  const { setting, suits } = LESSONS[lesson];
  const answer = lesson === GAME || lesson === FREE_PLAY ? 0 : UNANSWERED;
  return {
    lesson,
    setting,
    run: firstRunThat(setting, suits),
    answer,
    ...UNTOUCHED,
    lowestCoverage: 1,
  };
}
