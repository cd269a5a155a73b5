// How many people a case meets. These mirror core/counting.py and core/distributions.py.

/**
 * @typedef {object} Contacts The scenario's key. Each distribution reads only its own numbers.
 * @property {string} distribution One of DISTRIBUTIONS.
 * @property {number} n If fixed or binomial.
 * @property {number} p If binomial.
 * @property {number} mean If geometric, Poisson or negative binomial.
 * @property {number} k If negative binomial.
 * @property {number[]} probabilities If a table.
 *
 * @typedef {object} Distribution
 * @property {number} mean
 * @property {number} least
 * @property {number[]} cumulative The chance of at most 0, 1, 2, ... more than `least`.
 * @property {(u: number) => number} survival The chance that any contact succeeds, if each does
 *   with probability u.
 */

/** The keys of each, as a scenario has them. @type {Record<string, (keyof Contacts)[]>} */
export const DISTRIBUTIONS = {
  fixed: ["n"],
  binomial: ["n", "p"],
  poisson: ["mean"],
  geometric0: ["mean"],
  geometric1: ["mean"],
  negative_binomial: ["mean", "k"],
  table: ["probabilities"],
};

/** @type {WeakMap<Contacts, Distribution>} */
const knownDistributions = new WeakMap();

/** @type {(contacts: Contacts) => Distribution} */
export function distributionOf(contacts) {
  const distribution = knownDistributions.get(contacts) ?? namedDistribution(contacts);
  knownDistributions.set(contacts, distribution);
  return distribution;
}

/** @type {(contacts: Contacts) => Distribution} */
function namedDistribution({ distribution, n, p, mean, k, probabilities }) {
  switch (distribution) {
    case "fixed":
      return binomial(n, 1);
    case "binomial":
      return binomial(n, p);
    case "poisson":
      return negativeBinomial(mean, Infinity, 0);
    case "geometric0":
      return negativeBinomial(mean, 1, 0);
    case "geometric1":
      return negativeBinomial(mean - 1, 1, 1);
    case "negative_binomial":
      return negativeBinomial(mean, k, 0);
    default:
      return tabulated(probabilities);
  }
}

/** The count at `u`, from 0 to 1. @type {(distribution: Distribution, u: number) => number} */
export function quantile({ least, cumulative }, u) {
  let low = 0;
  let high = cumulative.length - 1;
  while (low < high) {
    const middle = (low + high) >> 1;
    if (u >= cumulative[middle]) low = middle + 1;
    else high = middle;
  }
  return least + low;
}

/** @type {(n: number, p: number) => Distribution} */
export function binomial(n, p) {
  /** @param {number} u */
  const survival = (u) => binomialSurvival(n, p * u);
  if (p === 1 || p === 0) return { mean: n * p, least: n * p, cumulative: [1], survival };
  const cumulative = [];
  let total = 0;
  let logMass = n * Math.log1p(-p); // The mass itself may be too small for a number.
  for (let count = 0; count <= n; count++) {
    total += Math.exp(logMass);
    cumulative.push(total);
    logMass += Math.log(((n - count) / (count + 1)) * (p / (1 - p)));
  }
  return { mean: n * p, least: 0, cumulative, survival };
}

/**
 * `least` (0 or 1) plus a negative binomial with mean `extra`: Poisson if k is infinite.
 * @type {(extra: number, k: number, least: number) => Distribution}
 */
function negativeBinomial(extra, k, least) {
  /** @param {number} u */
  const logOfNone = (u) => (k === Infinity ? -extra * u : -k * Math.log1p((extra / k) * u));
  /** @param {number} u */
  const survival = (u) => {
    const some = -Math.expm1(logOfNone(u));
    return least ? u + (1 - u) * some : some;
  };
  const cumulative = [];
  let total = 0;
  let mass = Math.exp(logOfNone(1));
  for (let count = 0; total + mass > total; count++) {
    total += mass;
    cumulative.push(total);
    mass *= (extra * (1 + count / k)) / (1 + extra / k) / (count + 1);
  }
  return { mean: least + extra, least, cumulative, survival };
}

/** @type {(weights: number[]) => Distribution} */
function tabulated(weights) {
  const whole = sum(weights);
  const shares = weights.map((weight) => weight / whole);
  const cumulative = shares.map((_, count) => sum(shares.slice(0, count + 1)));
  const mean = sum(shares.map((share, count) => share * count));
  /** @param {number} u */
  const survival = (u) => sum(shares.map((share, count) => share * binomialSurvival(count, u)));
  return { mean, least: 0, cumulative, survival };
}

/** @type {(count: number, u: number) => number} */
function binomialSurvival(count, u) {
  return count === 0 ? 0 : -Math.expm1(count * Math.log1p(-u));
}

/** @type {(numbers: number[]) => number} */
export function sum(numbers) {
  return numbers.reduce((total, number) => total + number, 0);
}
