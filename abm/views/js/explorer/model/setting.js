// What is simulated. The names and defaults are a scenario's.
import { distributionOf } from "./distributions.js";

/**
 * @typedef {object} Setting
 * @property {import("./distributions.js").Contacts} contacts
 * @property {number} p
 * @property {number} coverage
 * @property {number} efficacy
 * @property {string} vaccine "all-or-nothing" or "leaky".
 * @property {number} index_cases
 * @property {number} generations
 * @property {number} population 0 if it is unlimited.
 * @property {number} max_cases 0 leaves it to `capOf`.
 * @property {bigint} seed
 */

/** @type {Setting} */
export const DEFAULT_SETTING = {
  contacts: {
    distribution: "fixed",
    n: 3,
    p: 0.5,
    mean: 3,
    k: 0.5,
    probabilities: [0.25, 0.25, 0.5],
  },
  p: 1,
  coverage: 0,
  efficacy: 1,
  vaccine: "all-or-nothing",
  index_cases: 1,
  generations: 20,
  population: 0,
  max_cases: 0,
  seed: 1n,
};

/** Within these, a run takes a phone only a moment. */
export const LIMITS = {
  contacts: 100,
  leastK: 0.01,
  indexCases: 100,
  generations: 100,
  population: 5000,
  cases: 50_000,
  contactsInAll: 300_000,
  run: 1_000_000_000,
};

/** A run stops after the generation in which it reaches so many cases. @type {(setting: Setting) => number} */
export function capOf({ contacts, max_cases, population }) {
  if (population) return max_cases || Infinity;
  const affordable = 1000 * Math.floor(LIMITS.contactsInAll / distributionOf(contacts).mean / 1000);
  return Math.min(max_cases || Infinity, affordable, LIMITS.cases);
}

/** A stranger is met only once, so for them both kinds are alike. @type {(setting: Setting) => boolean} */
export function isLeaky({ vaccine, population }) {
  return vaccine === "leaky" && population > 0;
}
