// The keys that an address may have, and how each one's value is read.
import { data } from "../drawing/page.js";
import { LESSONS } from "./lessons.js";
import { DISTRIBUTIONS, sum } from "./model/distributions.js";
import { LIMITS } from "./model/setting.js";
import { LANGUAGES, say } from "./words.js";

const MAX_SEED = 2n ** 63n - 1n;
const MAX_TRIALS = 1000;
const MAX_TITLE = 120;
export const MOST_TOUCHES = 100;

/** It is put into words only when shown, in the language that is then in use. */
export class InputError extends Error {
  /** @param {string} key Of its words. @param {Record<string, string | number>} [values] */
  constructor(key, values = {}) {
    super(key);
    this.values = values;
  }

  inWords() {
    return say(this.message, this.values);
  }
}

/** As 0.5, 0,5, 50% or 1/2. @type {(text: string) => number} */
function readNumber(text) {
  const [top, bottom = "1", ...more] = text.replaceAll(",", ".").replace(/ ?%$/, "/100").split("/");
  const isNumber = [top, bottom].every((part) =>
    /^ *[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)? *$/i.test(part),
  );
  if (!isNumber || more.length) throw new InputError("not a number");
  return Number(top) / Number(bottom);
}

/** @type {(least: number, most: number) => (text: string) => number} */
const numberFrom = (least, most) => (text) => {
  const value = readNumber(text);
  if (!(least <= value && value <= most)) throw new InputError("out of range", { least, most });
  return value;
};

/** A comma or point could set off thousands or decimals, so neither is taken. @type {(least: number, most: number) => (text: string) => number} */
const wholeFrom = (least, most) => (text) => {
  const value = Number(text);
  if (!(/^\d+$/.test(text) && least <= value && value <= most))
    throw new InputError("not whole", { least, most });
  return value;
};

/** @type {(names: string[]) => (text: string) => string} */
const oneOf = (names) => (text) => {
  /** @param {string} name */
  const bare = (name) => name.toLowerCase().replace(/[-_ ]/g, "");
  const name = names.find((each) => bare(each) === bare(text));
  if (name === undefined) throw new InputError("not a choice", { names: names.join(", ") });
  return name;
};

const readShare = numberFrom(0, 1);

/** @type {(text: string) => bigint} */
function readSeed(text) {
  if (!/^\d{1,19}$/.test(text) || BigInt(text) > MAX_SEED) {
    throw new InputError("not whole", { least: 0, most: `${MAX_SEED}` });
  }
  return BigInt(text);
}

/** With semicolons between them, they may have decimal commas. @type {(text: string) => number[]} */
function readProbabilities(text) {
  const parts = text.replace(/^\[|\]$/g, "").split(text.includes(";") ? ";" : ",");
  if (parts.length > LIMITS.contacts + 1)
    throw new InputError("too many values", { most: LIMITS.contacts + 1 });
  const shares = parts.map((part) => readShare(part.trim()));
  if (Math.abs(sum(shares) - 1) > 1e-6)
    throw new InputError("not adding up", { total: sum(shares) });
  return shares;
}

/** @type {(text: string) => string[]} */
function readNames(text) {
  const names = [...new Set(text.split(","))];
  if (!names.every((name) => /^\d{1,6}(\.\d{1,6}){0,100}$/.test(name)))
    throw new InputError("not names");
  if (names.length > MOST_TOUCHES) throw new InputError("too many values", { most: MOST_TOUCHES });
  return names;
}

/** @type {Record<string, (text: string) => any>} */
const READERS = {
  lang: (text) => oneOf(Object.keys(LANGUAGES))(text.replace(/[-_]\w+$/, "")),
  title: (text) => text.slice(0, MAX_TITLE),
  lesson: wholeFrom(1, LESSONS.length - 1),
  answer: wholeFrom(0, 2),
  contacts: wholeFrom(0, LIMITS.contacts),
  "contacts.distribution": oneOf(Object.keys(DISTRIBUTIONS).filter((name) => name !== "fixed")),
  "contacts.n": wholeFrom(0, MAX_TRIALS),
  "contacts.p": readShare,
  "contacts.mean": numberFrom(0, LIMITS.contacts),
  "contacts.k": (text) => (/^inf/i.test(text) ? Infinity : numberFrom(LIMITS.leastK, 1e6)(text)),
  "contacts.probabilities": readProbabilities,
  disease: oneOf(Object.keys(data.diseases)),
  p: readShare,
  r0: numberFrom(0, LIMITS.contacts),
  coverage: readShare,
  efficacy: readShare,
  vaccine: oneOf(["all-or-nothing", "leaky"]),
  index_cases: wholeFrom(1, LIMITS.indexCases),
  generations: wholeFrom(0, LIMITS.generations),
  population: wholeFrom(2, LIMITS.population),
  max_cases: wholeFrom(1, LIMITS.cases),
  seed: readSeed,
  run: wholeFrom(0, LIMITS.run),
  doses: readNames,
  through: readNames,
};

/** @type {(key: string, text: string) => any} */
export function readKey(key, text) {
  if (!Object.keys(READERS).includes(key)) {
    throw new InputError(
      data.otherKeys.includes(key.split(".")[0]) ? "python only" : "unknown key",
    );
  }
  return READERS[key](text.trim());
}
