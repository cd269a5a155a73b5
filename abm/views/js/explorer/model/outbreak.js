// One outbreak, generation by generation. A seed and a run give the very cases that Python does.
import { distributionOf, quantile } from "./distributions.js";
import { branch, chance, isSameKey, purpose, runKey, uniform } from "./draws.js";
import { capOf, isLeaky } from "./setting.js";

/** @import { Key } from "./draws.js" */
/** @import { Setting } from "./setting.js" */

// The purposes of outbreak/rules.py.
const CONTACTS = purpose(1719675622);
const VACCINATED = purpose(2019690802);
const PROTECTED = purpose(3640447332);
const WHOM = purpose(2149412441);
const TRANSMITS = purpose(282575351);
const HOLDS = purpose(8510250137);
const PRIORITY = purpose(3310205007);

export const STRANGER = -1;
const CEILING = 300_000;
const MOST_CONTACTS_KEPT = 5000;

/**
 * @typedef {object} Contact A meeting with somebody. One that infected stands for that new case.
 * @property {Contact | null} infector The case who made it. An index case has none.
 * @property {number} place Which of that case's contacts it was, or which index case this is.
 * @property {number} generation
 * @property {Key} key
 * @property {Key} person The key of the person met.
 * @property {number} number Theirs in a finite population, or else STRANGER.
 * @property {string} outcome "case", "blocked", "no transmission" or "already infected".
 *
 * @typedef {object} Options
 * @property {Key[]} [doses] People who are given a vaccine that always holds.
 * @property {Key[]} [letThrough] Contacts that no vaccine stops.
 * @property {string[]} [kept] The outcomes of the other contacts to keep.
 * @property {number} [ceiling] At so many cases the run stops at once.
 * @property {(cases: number, generation: number) => boolean} [isEnough] Ends the run early.
 */

export class Outbreak {
  /** @param {Setting} setting @param {number} run @param {Options} [options] */
  constructor(setting, run, options = {}) {
    this.setting = setting;
    this.options = options;
    this.key = runKey(setting.seed, run);
    this.distribution = distributionOf(setting.contacts);
    this.ceiling = options.ceiling ?? CEILING;
    /** In the order of their infection. @type {Contact[]} */
    this.cases = [];
    /** The first of those that did not infect. @type {Contact[]} */
    this.contacts = [];
    /** The cases of each generation. A run that died out ends with a 0. @type {number[]} */
    this.counts = [];
    /** @type {Map<number, Contact>} */
    this.caseOfPerson = new Map();
    this.addIndexCases();
    while (this.goesOn()) this.step();
  }

  get size() {
    return this.cases.length;
  }

  get generation() {
    return this.counts.length - 1;
  }

  get infectious() {
    return this.counts[this.generation];
  }

  get isCapped() {
    return this.size >= Math.min(capOf(this.setting), this.ceiling);
  }

  addIndexCases() {
    for (let place = 0; place < this.setting.index_cases; place++) {
      const key = branch(this.key, place);
      const number = this.setting.population ? place : STRANGER;
      this.addCase({
        infector: null,
        place,
        generation: 0,
        key,
        person: key,
        number,
        outcome: "case",
      });
    }
    this.counts.push(this.size);
  }

  goesOn() {
    if (this.infectious === 0 || this.isCapped) return false;
    if (this.options.isEnough?.(this.infectious, this.generation)) return false;
    return this.generation < this.setting.generations;
  }

  step() {
    const before = this.size;
    for (const infector of this.cases.slice(before - this.infectious)) {
      const contacts = contactsOf(infector.person, this.distribution);
      for (let place = 0; place < contacts && this.size < this.ceiling; place++) {
        this.meet(infector, place);
      }
    }
    this.counts.push(this.size - before);
  }

  /** @param {Contact} infector @param {number} place */
  meet(infector, place) {
    const key = branch(infector.person, place);
    const transmits = chance(key, TRANSMITS, this.setting.p);
    if (!transmits && !this.keeps("no transmission")) return;

    const number = this.whoIsMet(infector, key);
    const person = number === STRANGER ? key : branch(this.key, number);
    const generation = infector.generation + 1;
    const contact = { infector, place, generation, key, person, number, outcome: "case" };
    const earlier = this.caseOfPerson.get(number);
    if (!transmits) this.keep(contact, "no transmission");
    else if (earlier && earlier.generation < generation) this.keep(contact, "already infected");
    else if (this.isBlocked(contact)) this.keep(contact, "blocked");
    else if (earlier) this.drawLots(earlier, contact);
    else this.addCase(contact);
  }

  /** @param {Contact} infector @param {Key} key */
  whoIsMet(infector, key) {
    if (infector.number === STRANGER) return STRANGER;
    const other = Math.floor(uniform(key, WHOM) * (this.setting.population - 1));
    return other >= infector.number ? other + 1 : other;
  }

  /** @param {Contact} contact */
  isBlocked({ key, person }) {
    if (this.options.letThrough?.some((each) => isSameKey(each, key))) return false;
    if (this.options.doses?.some((each) => isSameKey(each, person))) return true;
    if (!isVaccinated(this.setting, person)) return false;
    if (isLeaky(this.setting)) return chance(key, HOLDS, this.setting.efficacy);
    return chance(person, PROTECTED, this.setting.efficacy);
  }

  /** Two cases of one generation have exposed the same person. @param {Contact} earlier @param {Contact} contact */
  drawLots(earlier, contact) {
    const wins = uniform(contact.key, PRIORITY) < uniform(earlier.key, PRIORITY);
    this.keep(wins ? { ...earlier } : contact, "already infected");
    if (wins) Object.assign(earlier, contact);
  }

  /** @param {Contact} contact */
  addCase(contact) {
    this.cases.push(contact);
    if (contact.number !== STRANGER) this.caseOfPerson.set(contact.number, contact);
  }

  /** @param {string} outcome */
  keeps(outcome) {
    return this.contacts.length < MOST_CONTACTS_KEPT && this.options.kept?.includes(outcome);
  }

  /** @param {Contact} contact @param {string} outcome */
  keep(contact, outcome) {
    contact.outcome = outcome;
    if (this.keeps(outcome)) this.contacts.push(contact);
  }
}

/** Before the outbreak began. @type {(setting: Setting, person: Key) => boolean} */
export function isVaccinated(setting, person) {
  return chance(person, VACCINATED, setting.coverage);
}

/** How many people a case meets. @type {(person: Key, distribution: import("./distributions.js").Distribution) => number} */
export function contactsOf(person, distribution) {
  return quantile(distribution, uniform(person, CONTACTS));
}
