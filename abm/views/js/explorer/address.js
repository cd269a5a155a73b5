// The state as the part of the address after #, so that a link shows others just what you see.
import { data } from "../drawing/page.js";
import { InputError, readKey } from "./keys.js";
import { DOSES, GAME, LESSONS, startOf } from "./lessons.js";
import { DISTRIBUTIONS, distributionOf } from "./model/distributions.js";
import { isContact } from "./model/names.js";
import { DEFAULT_SETTING, LIMITS } from "./model/setting.js";
import { firstRunThat } from "./runs.js";
import { FREE_PLAY, UNANSWERED, UNTOUCHED } from "./state.js";

/** @import { Contacts } from "./model/distributions.js" */
/** @import { Setting } from "./model/setting.js" */
/** @import { State } from "./state.js" */
/** @typedef {{ given: string, error: InputError }} Problem */

const MOST_PAIRS = 60;
const PLAIN_KEYS = /** @type {const} */ ([
  "p",
  "coverage",
  "efficacy",
  "vaccine",
  "index_cases",
  "generations",
  "population",
  "max_cases",
  "seed",
]);
const ALWAYS_WRITTEN = ["contacts", "p", "coverage", "seed"];

/** A stray % is kept, as in coverage=50%. @param {string} text */
function decoded(text) {
  try {
    return decodeURIComponent(text.replace(/%(?![0-9a-f]{2})/gi, "%25"));
  } catch {
    return text;
  }
}

/** A table, as in contacts={distribution="poisson",mean=3}, becomes dotted keys. @type {(hash: string) => string[][]} */
function pairsIn(hash) {
  const parts = hash.replace(/^#\??/, "").split("&").filter(Boolean).slice(0, MOST_PAIRS);
  return parts.flatMap((part) => {
    const [name, ...rest] = decoded(part).split("=");
    const key = name.trim().toLowerCase().replace(/[- ]/g, "_");
    const text = rest.join("=").trim();
    if (key !== "contacts" || !/^\{.+\}$/.test(text)) return [[key, text]];
    const entries = text
      .slice(1, -1)
      .replace(/["']/g, "")
      .split(/,(?=\s*[a-z])/i);
    return entries.map((entry) => {
      const [inner, ...value] = entry.split(/[=:]/);
      return [`contacts.${inner.trim().toLowerCase()}`, value.join("=")];
    });
  });
}

/** The values that an address gives, each of which can be refused with a reason. */
class Given {
  /** @type {Map<string, any>} */
  values = new Map();
  /** @type {Map<string, string>} */
  texts = new Map();
  /** @type {Problem[]} */
  problems = [];

  /** @param {string} hash */
  constructor(hash) {
    for (const [key, text] of pairsIn(hash)) {
      if (this.values.has(key)) this.refuse(key, new InputError("given twice"));
      this.texts.set(key, text);
      try {
        this.values.set(key, readKey(key, text));
      } catch (error) {
        if (!(error instanceof InputError)) throw error;
        this.refuse(key, error);
      }
    }
  }

  /** @param {string} key @param {InputError} error */
  refuse(key, error) {
    const text = this.texts.get(key);
    this.problems.push({ given: text ? `${key}=${text}` : key, error });
    this.values.delete(key);
  }

  /** @param {(key: string) => boolean} isRefused @param {InputError} error */
  refuseAll(isRefused, error) {
    for (const key of [...this.values.keys()].filter(isRefused)) this.refuse(key, error);
  }
}

/** @param {string} key */
const isOfContacts = (key) => key.startsWith("contacts.");

/** @type {(given: Given, usual: Contacts) => Contacts} */
function contactsIn(given, usual) {
  const { values } = given;
  if (values.has("disease")) {
    given.refuseAll(
      (key) => key.startsWith("contacts"),
      new InputError("set by", { key: "disease" }),
    );
    return { ...usual, distribution: "poisson", mean: data.diseases[values.get("disease")] };
  }
  const distribution = values.get("contacts.distribution");
  if (!distribution && values.has("contacts.k") && usual.distribution === "negative_binomial") {
    return { ...usual, k: values.get("contacts.k") };
  }
  if (!distribution) {
    given.refuseAll(isOfContacts, new InputError("needs", { key: "contacts.distribution" }));
    return values.has("contacts")
      ? { ...usual, distribution: "fixed", n: values.get("contacts") }
      : usual;
  }
  given.refuseAll(
    (key) => key === "contacts",
    new InputError("set by", { key: "contacts.distribution" }),
  );
  const least = distribution === "geometric1" ? 1 : 0;
  if (
    distribution.startsWith("geometric") &&
    values.has("contacts.p") &&
    !values.has("contacts.mean")
  ) {
    values.set("contacts.mean", least + (1 - values.get("contacts.p")) / values.get("contacts.p"));
    values.delete("contacts.p");
  }
  const needed = DISTRIBUTIONS[distribution].map((name) => `contacts.${name}`);
  const isForeign = (/** @type {string} */ key) =>
    isOfContacts(key) && ![...needed, "contacts.distribution"].includes(key);
  given.refuseAll(isForeign, new InputError("not of", { distribution }));

  const numbers = Object.fromEntries(
    DISTRIBUTIONS[distribution].map((name) => [name, values.get(`contacts.${name}`)]),
  );
  const contacts = { ...usual, distribution, ...numbers };
  const missing = needed.find((key) => !values.has(key));
  const mean = distribution === "binomial" ? contacts.n * contacts.p : (numbers.mean ?? least);
  if (missing) given.refuse("contacts.distribution", new InputError("needs", { key: missing }));
  else if (least <= mean && mean <= LIMITS.contacts) return contacts;
  else
    given.refuse(
      "contacts.distribution",
      new InputError("mean out of range", { least, most: LIMITS.contacts }),
    );
  return usual;
}

/** @type {(given: Given, usual: Setting) => Setting} */
function settingIn(given, usual) {
  const { values } = given;
  const contacts = contactsIn(given, usual.contacts);
  if (values.has("r0")) {
    const most = distributionOf(contacts).mean;
    if (values.has("p")) given.refuse("r0", new InputError("set by", { key: "p" }));
    else if (values.get("r0") > most)
      given.refuse("r0", new InputError("too few contacts", { most }));
    else values.set("p", values.get("r0") && values.get("r0") / most);
  }
  const people = values.get("population") ?? usual.population;
  if (people && values.get("index_cases") > people) {
    given.refuse("index_cases", new InputError("not whole", { least: 1, most: people }));
  }
  const keys = PLAIN_KEYS.filter((key) => values.has(key));
  return { ...usual, contacts, ...Object.fromEntries(keys.map((key) => [key, values.get(key)])) };
}

/** Whatever cannot be used is left out, and listed. @type {(hash: string) => { changes: Partial<State>, problems: Problem[] }} */
export function readAddress(hash) {
  const given = new Given(hash);
  const { values, problems } = given;
  const lang = values.get("lang") ?? (navigator.language.startsWith("pt") ? "pt" : "en");
  const page = { lang, title: values.get("title") ?? "" };
  const isOfPage = (/** @type {string} */ key) =>
    ["lang", "title", "lesson", "answer"].includes(key);
  const hasScenario = [...given.texts.keys()].some((key) => !isOfPage(key));
  const lesson = values.get("lesson") ?? (hasScenario ? FREE_PLAY : 1);
  const start = { ...startOf(lesson), ...page };
  const answer = lesson === FREE_PLAY ? 0 : (values.get("answer") ?? start.answer);

  const mayChange = keysOpenIn(lesson, answer);
  const isClosed = (/** @type {string} */ key) => !isOfPage(key) && !mayChange.includes(key);
  if (lesson !== FREE_PLAY) given.refuseAll(isClosed, new InputError("set by the lesson"));
  const { setting: own, suits } = LESSONS[lesson];
  const setting = settingIn(given, lesson === FREE_PLAY ? DEFAULT_SETTING : own);
  let run = values.get("run") ?? (lesson === FREE_PLAY ? 0 : start.run);
  if (lesson === GAME) {
    const isNewRound = answer > 0 && !values.has("run");
    run = firstRunThat(own, suits, isNewRound ? run + 1 : run);
    if (run !== (values.get("run") ?? run)) given.refuse("run", new InputError("not a puzzle"));
  }
  const touches = touchesIn(given, setting, run, lesson === GAME ? DOSES : Infinity);
  return { changes: { ...start, ...UNTOUCHED, answer, setting, run, touches }, problems };
}

/** A lesson's words are about its own outbreak. @type {(lesson: number, answer: number) => string[]} */
function keysOpenIn(lesson, answer) {
  if (answer === UNANSWERED) return [];
  if (lesson === GAME) return ["run", "doses"];
  const { controls, parts } = LESSONS[lesson];
  const ofSliders = controls.map((name) => (name === "k" ? "contacts.k" : name));
  return ["run", ...ofSliders, ...(parts.includes("touches") ? ["doses", "through"] : [])];
}

/** @type {(given: Given, setting: Setting, run: number, mostDoses: number) => import("./state.js").Touches} */
function touchesIn(given, setting, run, mostDoses) {
  /** An index case cannot be dosed. @param {string} name */
  const isPerson = (name) =>
    setting.population
      ? Number(name) >= setting.index_cases &&
        Number(name) < setting.population &&
        !name.includes(".")
      : isContact(name, setting, run);
  const doses = given.values.get("doses") ?? [];
  if (doses.length > mostDoses || !doses.every(isPerson))
    given.refuse("doses", new InputError("not in the tree"));
  const through = given.values.get("through") ?? [];
  if (!through.every((/** @type {string} */ name) => isContact(name, setting, run))) {
    given.refuse("through", new InputError("not in the tree"));
  }
  return { doses: given.values.get("doses") ?? [], through: given.values.get("through") ?? [] };
}

/** The keys of a scenario file, with those of its contacts dotted. @type {(setting: Setting) => Map<string, any>} */
export function keysOfSetting(setting) {
  const { contacts } = setting;
  /** @type {[string, any][]} */
  const ofContacts = DISTRIBUTIONS[contacts.distribution].map((name) => [
    `contacts.${name}`,
    contacts[name],
  ]);
  const keys = new Map(
    contacts.distribution === "fixed"
      ? [["contacts", contacts.n]]
      : [["contacts.distribution", contacts.distribution], ...ofContacts],
  );
  for (const key of PLAIN_KEYS) keys.set(key, setting[key]);
  if (!setting.population) keys.delete("population");
  if (!setting.max_cases) keys.delete("max_cases");
  return keys;
}

/** @type {(state: State) => string} */
export function addressOf({ setting, run, touches, lesson, answer, lang, title }) {
  const isFree = lesson === FREE_PLAY;
  const usual = isFree ? DEFAULT_SETTING : LESSONS[lesson].setting;
  const usualKeys = keysOfSetting(usual);
  const pairs = isFree ? [] : [["lesson", lesson]];
  if (answer !== UNANSWERED) {
    if (!isFree) pairs.push(["answer", answer]);
    for (const [key, value] of keysOfSetting(setting)) {
      const isNew = value !== usualKeys.get(key);
      if (isNew || (isFree && ALWAYS_WRITTEN.includes(key))) pairs.push([key, value]);
    }
    // A change of contacts may have left a touch with nobody to apply to.
    const canBe = (/** @type {string} */ name) =>
      !name.includes(".") || isContact(name, setting, run);
    const [doses, through] = [touches.doses, touches.through].map((names) =>
      names.filter(canBe).join(),
    );
    pairs.push(["run", run], ["doses", doses], ["through", through]);
  }
  pairs.push(["title", encodeURIComponent(title)], ["lang", lang]);
  return `#${pairs
    .filter(([, value]) => value !== "")
    .map(([key, value]) => `${key}=${value}`)
    .join("&")}`;
}
