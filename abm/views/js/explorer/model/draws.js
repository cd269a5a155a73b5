// Keyed draws, bit for bit those of core/draws.py. BigInt would be simpler, and ten times slower.

/** @typedef {{ high: number, low: number }} Key 64 bits, as two 32-bit integers. */

const TWO_TO_32 = 2 ** 32;
const STRIDE = { high: 0x9e3779b9 | 0, low: 0x7f4a7c15 | 0 };
const FIRST = { high: 0xbf58476d | 0, low: 0x1ce4e5b9 | 0 };
const SECOND = { high: 0x94d049bb | 0, low: 0x133111eb | 0 };

/** @type {(a: Key, b: Key) => Key} */
function plus(a, b) {
  const low = (a.low >>> 0) + (b.low >>> 0);
  const carry = low >= TWO_TO_32 ? 1 : 0;
  return { high: (a.high + b.high + carry) | 0, low: low | 0 };
}

/** The last 64 bits of the product. @type {(a: Key, b: Key) => Key} */
function times(a, b) {
  // The carry out of the low halves is found 16 bits at a time, so that nothing is rounded.
  const least = Math.imul(a.low & 0xffff, b.low & 0xffff);
  const middle = (Math.imul(a.low >>> 16, b.low & 0xffff) + (least >>> 16)) | 0;
  const other = (Math.imul(a.low & 0xffff, b.low >>> 16) + (middle & 0xffff)) | 0;
  const carry = Math.imul(a.low >>> 16, b.low >>> 16) + (middle >>> 16) + (other >>> 16);
  const high = carry + Math.imul(a.high, b.low) + Math.imul(a.low, b.high);
  return { high: high | 0, low: Math.imul(a.low, b.low) };
}

/** bits ^ (bits >> places) @type {(bits: Key, places: number) => Key} */
function folded(bits, places) {
  const shiftedLow = (bits.low >>> places) | (bits.high << (32 - places));
  return { high: bits.high ^ (bits.high >>> places), low: bits.low ^ shiftedLow };
}

/** The key of the `index`-th thing that belongs to `key`. @type {(key: Key, index: number) => Key} */
export function branch(key, index) {
  const steps = { high: (index / TWO_TO_32) | 0, low: index | 0 };
  const start = plus(plus(key, times(steps, STRIDE)), FIRST);
  const once = times(folded(start, 30), FIRST);
  const twice = times(folded(once, 27), SECOND);
  return folded(twice, 31);
}

/** @type {(seed: bigint, run: number) => Key} */
export function runKey(seed, run) {
  const high = Number(BigInt.asIntN(32, seed >> 32n));
  const low = Number(BigInt.asIntN(32, seed));
  return branch(branch({ high, low }, 0), run);
}

/** The multiplier of the decisions that have this number in Python. @type {(number: number) => Key} */
export function purpose(number) {
  const { high, low } = branch({ high: 0, low: 0 }, number);
  return { high, low: low | 1 };
}

/** A number from 0 to just under 1. @type {(key: Key, multiplier: Key) => number} */
export function uniform(key, multiplier) {
  const { high, low } = times(key, multiplier);
  return ((high >>> 0) * 2 ** 21 + (low >>> 11)) / 2 ** 53;
}

/** @type {(key: Key, multiplier: Key, probability: number) => boolean} */
export function chance(key, multiplier, probability) {
  return uniform(key, multiplier) < probability;
}

/** @type {(a: Key, b: Key) => boolean} */
export function isSameKey(a, b) {
  return a.high === b.high && a.low === b.low;
}
